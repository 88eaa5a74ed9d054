"""Tables as CSV, Markdown and LaTeX. In each, a name stays text, whatever it contains."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@")
_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
}


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """A spreadsheet would run a text that starts like a formula, so that gets an apostrophe."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if risky else value

    text = io.StringIO()
    csv.writer(text).writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def markdown_text(text: object) -> str:
    plain = re.sub(r"([\\`*_\[\]|#$~])", r"\\\1", " ".join(str(text).split()))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_table(rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]]) + "\n"


def latex_text(text: object) -> str:
    return "".join(_LATEX.get(c, c) for c in " ".join(str(text).split()))


def latex_table(rows: Sequence[Sequence[object]], caption: str) -> str:
    head, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in rows)
    start = [r"\begin{table}", r"\centering", rf"\caption{{{latex_text(caption)}}}"]
    table = [rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}", r"\hline", head, r"\hline", *body]
    return "\n".join([*start, *table, r"\hline", r"\end{tabular}", r"\end{table}"]) + "\n"
