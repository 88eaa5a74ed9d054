"""Tables as CSV, Markdown, HTML and LaTeX. In each, a name stays text, whatever it contains."""

import csv
import html
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@")
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_GREEK += " upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_LATEX = {
    **{
        c: f"$\\{name}$"
        for c, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
    },
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
}


class Bold(str):
    """A cell that a table sets in bold."""


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8. A text that starts like a formula gets an apostrophe, so no spreadsheet runs it."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if risky else value

    text = io.StringIO()
    csv.writer(text).writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def markdown_text(text: object) -> str:
    """Text on one line that Markdown shows as it stands."""
    plain = re.sub(r"([\\`*_\[\]|#$~])", r"\\\1", " ".join(str(text).split()))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_table(rows: Sequence[Sequence[object]]) -> str:
    """The first row is the heading."""

    def cell(text: object) -> str:
        return f"**{markdown_text(text)}**" if isinstance(text, Bold) else markdown_text(text)

    lines = ["| " + " | ".join(map(cell, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]]) + "\n"


def html_table(rows: Sequence[Sequence[object]]) -> str:
    """The first row is the heading."""

    def cell(text: object, tag: str) -> str:
        # A notebook would typeset what stands between two dollar signs.
        plain = html.escape(str(text)).replace("$", "<span>$</span>")
        return f"<{tag}>{f'<b>{plain}</b>' if isinstance(text, Bold) else plain}</{tag}>"

    lines = ("".join(cell(text, "td" if n else "th") for text in row) for n, row in enumerate(rows))
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def latex_text(text: object) -> str:
    r"""Text that LaTeX prints as it stands.

    >>> print(latex_text("50% of a_b, β"))
    50\% of a\_b, $\beta$
    """
    printable = "".join(
        c if c.isprintable() else " " for c in unicodedata.normalize("NFC", str(text))
    )
    escaped = "".join(_LATEX.get(c, c) for c in " ".join(printable.split()))
    return re.sub("-(?=-)", "-{}", escaped)


def latex_table(
    rows: Sequence[Sequence[object]], caption: str, heading_rows: int = 1, label_columns: int = 1
) -> str:
    """A floating table that needs no package. With graphicx, a wide one shrinks to fit."""

    def line(row: Sequence[object]) -> str:
        cells = (
            rf"\textbf{{{latex_text(c)}}}" if isinstance(c, Bold) else latex_text(c) for c in row
        )
        return " & ".join(cells) + r" \\"

    columns = "l" * label_columns + "r" * (len(rows[0]) - label_columns)
    lines = [
        *(r"\begin{table}", r"\centering", rf"\caption{{{latex_text(caption)}}}", r"\medskip"),
        r"\providecommand{\resizebox}[3]{#3}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        *(rf"\begin{{tabular}}{{{columns}}}", r"\hline", *map(line, rows[:heading_rows])),
        *(r"\hline", *map(line, rows[heading_rows:]), r"\hline"),
        *(r"\end{tabular}}", r"\end{table}"),
    ]
    return "\n".join(lines) + "\n"
