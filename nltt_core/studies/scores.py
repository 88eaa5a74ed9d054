"""A study's tables: the mean and spread over the seeds, with the best of each case in bold."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nltt_core.files import Bold, latex_table
from nltt_core.studies.running import Row

Table = list[list[object]]
_BySeed = dict[int, float | None]
"""A score for each seed. None where the case failed."""

_LINES_ON_A_PAGE = 40
_KEYS = ("image", "mask", "rate")


class Score(NamedTuple):
    """A field of `Measures` that gets a table."""

    name: str
    title: str
    digits: int
    higher_is_better: bool = True


SCORES = (
    Score("psnr", "PSNR in dB", 2),
    Score("ssim", "SSIM", 4),
    Score("seconds", "Time in seconds", 2, False),
)


def score_table(rows: Sequence[Row], score: Score) -> Table:
    """A heading, then a line for each image, mask and rate, and their mean if there are several."""
    labels = list(dict.fromkeys(row.case.variant.label for row in rows))
    lines: dict[tuple[object, ...], dict[str, _BySeed]] = {}
    for case, measures, *_ in rows:
        line = lines.setdefault((case.subject.name, case.mask, case.rate), defaultdict(dict))
        line[case.variant.label][case.seed] = getattr(measures, score.name, None)
    if len(lines) > 1:
        means = {label: _means([line[label] for line in lines.values()]) for label in labels}
        lines["mean", "", ""] = means
    body = [
        [*key, *_cells([line[label] for label in labels], score)] for key, line in lines.items()
    ]
    return [[*_KEYS, *labels], *body]


def _means(column: list[_BySeed]) -> _BySeed:
    """Each seed's mean over the lines. There is none for a method that failed anywhere."""
    if any(None in scores.values() for scores in column):
        return {}
    return {seed: float(np.mean([scores[seed] or 0 for scores in column])) for seed in column[0]}


def _cells(line: list[_BySeed], score: Score) -> list[str]:
    texts, printed = [], {}
    for place, scores in enumerate(line):
        found = [value for value in scores.values() if value is not None]
        text = f"{np.mean(found):.{score.digits}f}" if found else "failed" * bool(scores)
        if found and len(found) == len(scores):
            printed[place] = float(text)
        if len(found) > 1 and np.isfinite(found).all():
            text += f" ± {np.std(found, ddof=1):.{score.digits}f}"
        texts.append(
            text + f" ({len(scores) - len(found)} failed)" * (0 < len(found) < len(scores))
        )
    best = (max if score.higher_is_better else min)(printed.values(), default=None)
    winners = [place for place, value in printed.items() if value == best and len(line) > 1]
    return [Bold(text) if place in winners else text for place, text in enumerate(texts)]


def explanation(rows: Sequence[Row]) -> str:
    """The sentences that say how to read a table."""
    seeds = len({row.case.seed for row in rows})
    spread = f"Mean ± standard deviation over {seeds} seeds. " if seeds > 1 else ""
    return f"{spread}The best is in bold. A rate is the share of entries that is known."


def as_latex(table: Table, caption: str) -> str:
    """With the methods as rows if that makes the table narrower, and cut where a page is full."""
    heading_rows, label_columns = 1, len(_KEYS)
    # A mask or rate that every line shares is said once, in the caption.
    for column in (2, 1):
        if len({line[column] for line in table[1:]} - {""}) == 1:
            caption = f"{caption} The {table[0][column]} is {table[1][column]}."
            table = [line[:column] + line[column + 1 :] for line in table]
            label_columns -= 1
    if len(table) <= len(table[0]) - label_columns:
        table = [list(column) for column in zip(*table, strict=True)]
        heading_rows, label_columns = label_columns, heading_rows
    heading, body = table[:heading_rows], table[heading_rows:]
    return "\n".join(
        latex_table(
            heading + body[start : start + _LINES_ON_A_PAGE],
            caption + " (Continued.)" * (start > 0),
            heading_rows,
            label_columns,
        )
        for start in range(0, len(body), _LINES_ON_A_PAGE)
    )
