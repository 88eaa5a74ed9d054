"""`run_study`: a study from Python."""

import base64
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from nltt_core.api import progress_bar
from nltt_core.errors import InputError
from nltt_core.files import html_table
from nltt_core.studies.definition import Study, read_study, study_from
from nltt_core.studies.report import in_study_order, records, write_report
from nltt_core.studies.running import Row, run_cases
from nltt_core.studies.scoring import PSNR
from nltt_core.studies.tables import explanation, score_table


class StudyResults:
    """What `run_study` returns. In Jupyter it shows the PSNR table and the first comparison."""

    def __init__(
        self, study: Study, folder: Path, rows: Sequence[Row], figures: list[Path]
    ) -> None:
        self.folder = folder
        """Holds the tables, plots, figures and result images."""
        self.rows = records(study, rows)
        """One dictionary for each case, with the columns of results.csv."""
        self._table, self._explanation = score_table(rows, PSNR), explanation(rows)
        self._figure = figures[0].read_bytes()

    def __repr__(self) -> str:
        failed = sum(bool(row["error"]) for row in self.rows)
        widths = [
            max(len(str(cell)) for cell in column) for column in zip(*self._table, strict=True)
        ]
        lines = ["  ".join(map(str.ljust, map(str, line), widths)).rstrip() for line in self._table]
        title = f"<StudyResults: {len(self.rows)} cases, {failed} failed, in {self.folder}>"
        return "\n".join([title, "PSNR in dB:", *lines])

    def _repr_html_(self) -> str:
        source = f"data:image/png;base64,{base64.b64encode(self._figure).decode()}"
        picture = f'<img src="{source}" alt="The comparison figure" style="max-width: 100%">'
        return f"<p>PSNR in dB. {self._explanation}</p>{html_table(self._table)}{picture}"


def run_study(
    study: str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str],
    *,
    data: str | PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StudyResults:
    """Damage clean images, fill them with several methods, and write tables and figures.

    This is `nltt study`, but cases run one after another in this process. A case that fails gives
    a warning, and the rest go on.

    Parameters
    ----------
    study : a study file, or a dictionary with the same keys (see docs/studies.md). There, a method
        may also be anything that `inpaint` takes, a metric a function ``metric(truth, result)``,
        and an image ``{"array": array}``, of H x W, H x W x bands, or H x W x channels x frames.
    output : the folder for the results. Cases that are finished there are not run again, except
        those of a plain function.
    data : where the images are. By default beside the study file, or in the current folder.
    overwrite : whether to run finished cases again.
    threads : how many cores to use; all by default.
    scheduler : the address of a Dask scheduler, to run the cases on its workers.
    progress : whether to show a progress bar on stderr.

    Returns
    -------
    An object with `folder`, and `rows`: for each case, a dictionary with the columns of
    results.csv, such as "image", "label", "seed", "psnr" (dB), "ssim" and "seconds".

    Examples
    --------
    >>> import numpy as np, tempfile
    >>> def zeros(image, missing):
    ...     return image
    >>> ramp = {"array": np.add.outer(np.arange(32.0), np.arange(32.0)), "name": "ramp"}
    >>> study = {"images": [ramp], "masks": [{"kind": "tube"}], "methods": ["biharmonic", zeros]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     results = run_study(study, folder)
    >>> [(row["label"], row["psnr"] > 30) for row in results.rows]
    [('biharmonic', True), ('zeros', False)]
    """
    images, folder = None if data is None else Path(data), Path(output)
    if isinstance(study, Mapping):
        checked = study_from(study, "Study", images or Path())
    elif isinstance(study, str | PathLike):
        checked = read_study(Path(study), images)
    else:
        raise InputError(f"A study is a file's name or a dictionary, not a {type(study).__name__}.")
    rows = []
    where: Any = {"scheduler": scheduler, "cores": threads, "in_process": True}
    with progress_bar("study", progress) as advance:
        for row in run_cases(checked, folder, overwrite, **where):
            rows.append(row)
            if row.error:
                warnings.warn(f"{row.case.describe()} failed: {row.error}", stacklevel=2)
            advance(len(rows) / len(checked.cases))
    figures = write_report(checked, rows, folder)
    return StudyResults(checked, folder, in_study_order(checked, rows), figures)
