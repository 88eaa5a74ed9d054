"""A study's CSV, and its tables of means and spreads."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nltt_core.files import csv_bytes, latex_table, markdown_table, markdown_text, write_bytes
from nltt_core.studies.definition import Study
from nltt_core.studies.plots import write_plots
from nltt_core.studies.running import Row

_COLUMNS = ("psnr", "ssim", "hole_psnr", "seconds", "threads", "versions", "result")
_TABLES = {"psnr": ("PSNR in dB", 2), "ssim": ("SSIM", 4), "seconds": ("Time in seconds", 1)}


def _csv(rows: Sequence[Row]) -> bytes:
    keys = list(dict.fromkeys(key for row in rows for key in row.case.settings.to_dict()))
    lines: list[list[object]] = [["image", "mask", "rate", "label", *keys, *_COLUMNS, "error"]]
    for case, measures, error, _ in rows:
        values = {k: "auto" if v is None else v for k, v in case.settings.to_dict().items()}
        lines.append(
            [
                *(case.subject.name, case.mask, case.rate, case.variant.label),
                *(values.get(key, "") for key in keys),
                *(getattr(measures, name, "") for name in _COLUMNS),
                error,
            ]
        )
    return csv_bytes(lines)


def _cell(values: list[float | None], digits: int) -> str:
    found = [value for value in values if value is not None]
    if not found:
        return "failed" if values else ""
    text = f"{np.mean(found):.{digits}f}"
    if len(found) > 1 and np.isfinite(found).all():
        text += f" ± {np.std(found, ddof=1):.{digits}f}"
    return text + f" ({len(values) - len(found)} failed)" * (len(found) < len(values))


def _table(rows: Sequence[Row], measure: str, digits: int) -> list[list[object]]:
    labels = list(dict.fromkeys(row.case.variant.label for row in rows))
    cells: dict[tuple[object, ...], dict[str, list[float | None]]] = {}
    for case, measures, *_ in rows:
        line = cells.setdefault((case.subject.name, case.mask, case.rate), defaultdict(list))
        line[case.variant.label].append(getattr(measures, measure, None))
    body = [
        [*key, *(_cell(line[label], digits) for label in labels)] for key, line in cells.items()
    ]
    return [["image", "mask", "rate", *labels], *body]


def write_report(study: Study, rows: Sequence[Row], folder: Path) -> None:
    order = {case: index for index, case in enumerate(study.cases)}
    rows = sorted(rows, key=lambda row: order[row.case])
    write_bytes(folder / "results.csv", _csv(rows))
    markdown = [f"# {markdown_text(study.title)}\n", "Mean ± standard deviation over the seeds.\n"]
    latex = []
    for measure, (title, digits) in _TABLES.items():
        table = _table(rows, measure, digits)
        markdown += [f"## {title}\n", markdown_table(table)]
        latex.append(latex_table(table, f"{study.title}: {title}"))
    for name, parts in (("tables.md", markdown), ("tables.tex", latex)):
        write_bytes(folder / name, "\n".join(parts).encode(errors="replace"))
    write_plots(rows, folder / "plots")
