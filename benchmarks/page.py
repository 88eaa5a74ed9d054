"""Putting generated tables into a page of the docs, between two marks."""

import re
from pathlib import Path

from benchmarks.common import Table
from nltt_core.files import markdown_table

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table_text(table: Table) -> str:
    """A Markdown table in which backticks mark code."""
    return markdown_table(table).replace("\\`", "`")


def fill_in(page: str, name: str, text: str) -> None:
    path, start, end = DOCS / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    old = path.read_text("utf-8")
    new, count = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}\n{text}{end}", old, flags=re.DOTALL
    )
    if count != 1:
        raise SystemExit(f"{path} needs exactly one pair of marks {start} and {end}.")
    path.write_text(new, "utf-8")
