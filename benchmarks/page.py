"""Putting generated tables into a page of the docs, between two marks."""

import re
from pathlib import Path

from benchmarks.common import Table
from nltt_core.files import markdown_table

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table_text(table: Table) -> str:
    """A Markdown table in which backticks mark code."""
    return markdown_table(table).replace("\\`", "`")


def fill_in(name: str, text: str) -> None:
    """Replace what stands between the marks of that name, on whichever page has them."""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    pages = [path for path in DOCS.rglob("*.md") if start in path.read_text("utf-8")]
    if len(pages) != 1:
        raise SystemExit(f"Exactly one page in {DOCS} must have the marks {start} and {end}.")
    old, marked = pages[0].read_text("utf-8"), f"{start}\n{text}{end}"
    pages[0].write_text(re.sub(f"{start}.*?{end}", lambda _: marked, old, flags=re.S), "utf-8")
