"""A study's tables: the mean and spread over the seeds, with the best of each case in bold."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from nltt_core.files import Bold, latex_table
from nltt_core.studies.damage import Damage
from nltt_core.studies.running import Row
from nltt_core.studies.scoring import Metric

Table = list[list[object]]
_BySeed = dict[int, float | None]
"""A score for each seed. None where the case failed."""

_LINES_ON_A_PAGE = 40
_KEYS = ("image", "mask", "rate", "noise", "outliers")


def pools(rows: Sequence[Row]) -> dict[Damage | None, list[Row]]:
    """The rows of each damage, and under None all rows if there are several kinds of damage.

    Only pools of two or more images are given.
    """
    found: dict[Damage | None, list[Row]] = defaultdict(list)
    for row in rows:
        found[row.case.damage].append(row)
    if len(found) > 1:
        found[None] = list(rows)
    return {
        damage: pool
        for damage, pool in found.items()
        if len({row.case.subject.name for row in pool}) > 1
    }


def score_table(rows: Sequence[Row], metric: Metric) -> Table:
    """A heading, a line for each image and damage, then the means of each damage and of all."""
    rows = [row for row in rows if metric.name in row.scores]
    labels = list(dict.fromkeys(row.case.variant.label for row in rows))
    lines: dict[tuple[str, Damage], dict[str, _BySeed]] = {}
    for case, _, scores, *_ in rows:
        line = lines.setdefault((case.subject.name, case.damage), defaultdict(dict))
        line[case.variant.label][case.seed] = scores[metric.name]
    damages = {damage for _, damage in lines}
    keys = [k for k in _KEYS if k == "image" or any(_damage_cells(d).get(k) for d in damages)]

    def body_line(name: str, damage: Damage | None, scores: list[_BySeed]) -> list[object]:
        cells = _damage_cells(damage) if damage else {}
        return [name, *(cells.get(key, "") for key in keys[1:]), *_cells(scores, metric)]

    body = [body_line(*key, [line[label] for label in labels]) for key, line in lines.items()]
    averaged: list[Damage | None] = [d for d in pools(rows) if d and len(damages) > 1]
    for damage in averaged + [None] * (len(lines) > 1):
        chosen = [line for key, line in lines.items() if damage in (None, key[1])]
        means = [_means([line[label] for line in chosen]) for label in labels]
        body.append(body_line("mean", damage, means))
    return [[*keys, *labels], *body]


def _damage_cells(damage: Damage) -> dict[str, object]:
    return {"mask": damage.mask_name, **damage.amounts}


def _means(column: list[_BySeed]) -> _BySeed:
    """Each seed's mean over the lines. There is none for a method that failed anywhere."""
    if any(None in scores.values() for scores in column):
        return {}
    return {seed: float(np.mean([scores[seed] or 0 for scores in column])) for seed in column[0]}


def _cells(line: list[_BySeed], metric: Metric) -> list[str]:
    texts, printed = [], {}
    for place, scores in enumerate(line):
        found = [value for value in scores.values() if value is not None]
        text = f"{np.mean(found):{metric.style}}" if found else "failed" * bool(scores)
        if found and len(found) == len(scores):
            printed[place] = float(text)
        if len(found) > 1 and np.isfinite(found).all():
            text += f" ± {np.std(found, ddof=1):{metric.style}}"
        texts.append(
            text + f" ({len(scores) - len(found)} failed)" * (0 < len(found) < len(scores))
        )
    best = (max if metric.better == "higher" else min)(printed.values(), default=None)
    has_winner = metric.better and len(line) > 1
    winners = [place for place, value in printed.items() if value == best and has_winner]
    return [Bold(text) if place in winners else text for place, text in enumerate(texts)]


def explanation(rows: Sequence[Row], has_best: bool = True) -> str:
    """The sentences that say how to read a table."""
    seeds, damages = len({row.case.seed for row in rows}), {row.case.damage for row in rows}
    sentences = {
        f"Mean ± standard deviation over {seeds} seeds.": seeds > 1,
        "The best is in bold.": has_best,
        "A rate is the share of entries that is known.": any(d.rate for d in damages),
        "Noise is a standard deviation in the image's units.": any(d.noise for d in damages),
        "Outliers are the share of entries with random values.": any(d.outliers for d in damages),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def scores_as_latex(table: Table, methods: int, caption: str) -> str:
    """A `score_table`, with the methods as rows if that makes it narrower."""
    heading_rows, label_columns = 1, len(table[0]) - methods
    # What every line shares of its damage is said once, in the caption.
    for column in reversed(range(1, label_columns)):
        cells = {line[column] for line in table[1 : max(len(table) - 1, 2)]}
        if len(cells) == 1:
            name = "share of outliers" if table[0][column] == "outliers" else table[0][column]
            caption = f"{caption} The {name} is {cells.pop()}."
            table = [line[:column] + line[column + 1 :] for line in table]
            label_columns -= 1
    if len(table) <= methods:
        table = [list(column) for column in zip(*table, strict=True)]
        heading_rows, label_columns = label_columns, heading_rows
    return as_latex(table, caption, heading_rows, label_columns)


def as_latex(table: Table, caption: str, heading_rows: int, label_columns: int) -> str:
    """Cut into several tables where a page is full."""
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
