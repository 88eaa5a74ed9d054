"""Writing everything that a finished study gives: its CSV, tables, plots and figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nltt_core.files import csv_bytes, markdown_table, markdown_text, write_bytes
from nltt_core.studies.comparison import write_comparisons
from nltt_core.studies.definition import Study
from nltt_core.studies.plots import write_plots
from nltt_core.studies.running import Row
from nltt_core.studies.scores import SCORES, as_latex, explanation, score_table

_COLUMNS = ("psnr", "ssim", "hole_psnr", "seconds", "threads", "versions", "result")


def in_study_order(study: Study, rows: Sequence[Row]) -> list[Row]:
    order = {case: index for index, case in enumerate(study.cases)}
    return sorted(rows, key=lambda row: order[row.case])


def records(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The lines of results.csv, all with the same keys. None stands for an empty cell."""
    settings = [row.case.settings.to_dict() for row in rows]
    keys = list(dict.fromkeys(key for values in settings for key in values))
    lines = []
    for (case, measures, error, _), values in zip(rows, settings, strict=True):
        line: dict[str, Any] = {"image": case.subject.name, "mask": case.mask, "rate": case.rate}
        line["label"] = case.variant.label
        for key in keys:
            # A plug-in may name an option like one of the other columns.
            is_taken = key in (*line, *_COLUMNS, "error")
            value = "auto" if values.get(key, "") is None else values.get(key)
            line[f"option {key}" if is_taken else key] = value
        line |= {name: getattr(measures, name, None) for name in _COLUMNS}
        lines.append(line | {"error": error})
    return lines


def write_report(study: Study, rows: Sequence[Row], folder: Path) -> list[Path]:
    """Write the files of docs/studies.md. Returns the PNG file of each comparison figure."""
    rows = in_study_order(study, rows)
    lines = records(rows)
    cells = [list(lines[0]), *(list(line.values()) for line in lines)]
    write_bytes(folder / "results.csv", csv_bytes(cells))
    markdown, latex = [f"# {markdown_text(study.title)}\n", f"{explanation(rows)}\n"], []
    for score in SCORES:
        table = score_table(rows, score)
        markdown += [f"## {score.title}\n", markdown_table(table)]
        latex.append(as_latex(table, f"{study.title}: {score.title}. {explanation(rows)}"))
    for name, parts in (("tables.md", markdown), ("tables.tex", latex)):
        write_bytes(folder / name, "\n".join(parts).encode(errors="replace"))
    write_plots(rows, folder / "plots")
    return write_comparisons(study, rows, folder)
