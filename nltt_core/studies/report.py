"""Writing everything that a finished study gives: its CSV, tables, plots and figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nltt_core.files import csv_bytes, markdown_table, markdown_text, write_bytes
from nltt_core.studies.comparison import write_comparisons
from nltt_core.studies.definition import DAMAGE_COLUMNS, RUN_COLUMNS, Study
from nltt_core.studies.differences import difference_table, what_is_tested
from nltt_core.studies.plots import write_plots
from nltt_core.studies.running import Row
from nltt_core.studies.scoring import TIME
from nltt_core.studies.tables import as_latex, explanation, score_table, scores_as_latex


def in_study_order(study: Study, rows: Sequence[Row]) -> list[Row]:
    order = {case: index for index, case in enumerate(study.cases)}
    return sorted(rows, key=lambda row: order[row.case])


def records(study: Study, rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The lines of results.csv, all with the same keys. None stands for an empty cell."""
    settings = [row.case.settings.to_dict() for row in rows]
    keys = list(dict.fromkeys(key for values in settings for key in values))
    lines = []
    for (case, measures, scores, error, _), values in zip(rows, settings, strict=True):
        damage = case.damage
        cells = damage.mask_name, damage.rate, damage.noise, damage.outliers, case.variant.label
        line: dict[str, Any] = dict(zip(DAMAGE_COLUMNS, (case.subject.name, *cells), strict=True))
        outcome: dict[str, Any] = {m.name: scores.get(m.name) for m in study.metrics}
        outcome |= {name: getattr(measures, name, None) for name in RUN_COLUMNS} | {"error": error}
        for key in keys:
            # A plug-in may name an option like one of the other columns.
            is_taken = key in line or key in outcome
            value = "auto" if values.get(key, "") is None else values.get(key)
            line[f"option {key}" if is_taken else key] = value
        lines.append(line | outcome)
    return lines


def write_report(study: Study, rows: Sequence[Row], folder: Path) -> list[Path]:
    """Write the files of docs/studies.md. Returns the PNG file of each comparison figure."""
    rows = in_study_order(study, rows)
    lines = records(study, rows)
    cells = [list(lines[0]), *(list(line.values()) for line in lines)]
    write_bytes(folder / "results.csv", csv_bytes(cells))
    for name, text in zip(("tables.md", "tables.tex"), _tables(study, rows), strict=True):
        write_bytes(folder / name, text.encode(errors="replace"))
    write_plots(rows, study.metrics, folder / "plots")
    return write_comparisons(study, rows, folder)


def _tables(study: Study, rows: Sequence[Row]) -> tuple[str, str]:
    """As Markdown and as LaTeX: the scores and the times, then the paired tests."""
    markdown, latex = [f"# {markdown_text(study.title)}\n", f"{explanation(rows)}\n"], []
    methods = len({row.case.variant.label for row in rows})
    for metric in (*study.metrics, TIME):
        table, caption = score_table(rows, metric), f"{study.title}: {metric.title}."
        markdown += [f"## {markdown_text(metric.title)}\n", markdown_table(table)]
        caption += f" {explanation(rows, bool(metric.better))}"
        latex.append(scores_as_latex(table, methods, caption))
    if methods > 1:
        tested = what_is_tested(study.reference)
        markdown += ["## Paired tests\n", f"{markdown_text(tested)}\n"]
        for metric in study.metrics:
            table = difference_table(rows, metric, study.reference)
            title = metric.title + f" ({metric.better} is better)" * bool(metric.better)
            markdown.append(f"### {markdown_text(title)}\n")
            markdown.append(markdown_table(table) if table[1:] else "A test needs two images.\n")
            caption = f"{study.title}: paired tests of {title}. {tested}"
            latex.append(as_latex(table, caption, 1, 2))
    return "\n".join(markdown), "\n".join(latex)
