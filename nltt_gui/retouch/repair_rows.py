"""Which repairs share a row of the list, and what each row says."""

from itertools import groupby

from nltt_core.project import Inpaint, Repair, Stack

Row = tuple[int, ...]
"""The numbers of its repairs, the topmost first."""

_FEWEST_SMALL, _FEWEST_LARGER = 5, 10
# A repair is small up to this many pixels across, or this share of the photo's longer side.
_SMALL_PIXELS, _SMALL_SHARE = 32, 0.02


def _kind(repair: Repair) -> tuple[str, object]:
    operation = repair.operation
    return operation.name, isinstance(operation, Inpaint) and operation.values.get("method")


def _is_small(repair: Repair) -> bool:
    longer_side = max(repair.fill.image_shape[:2], default=0)
    return max(repair.area.box.shape) <= max(_SMALL_PIXELS, _SMALL_SHARE * longer_side)


def rows_of(stack: Stack) -> list[Row]:
    """Where many repairs of a kind follow each other, the small share a row, as do the others."""
    rows: list[Row] = []
    for _, alike in groupby(stack.repairs[::-1], _kind):
        small, larger = list[int](), list[int]()
        for repair in alike:
            (small if _is_small(repair) else larger).append(repair.number)
        for numbers, fewest in ((small, _FEWEST_SMALL), (larger, _FEWEST_LARGER)):
            rows += [(*numbers,)] if len(numbers) >= fewest else [(number,) for number in numbers]
    return sorted(rows, key=lambda row: -stack.places[row[0]])


def describe_row(stack: Stack, row: Row) -> str:
    """Two lines."""
    top, stale = stack[row[0]], len(stack.stale.intersection(row))
    what = top.operation.describe()
    if len(row) == 1:
        height, width = top.area.box.shape
        return f"{what}\n#{top.number} · {width} × {height}" + " · ⚠ stale" * stale
    size = "small" if _is_small(top) else "larger"
    # What follows the colon are settings, in which the repairs may differ.
    detail = f"⚠ {stale} stale" if stale else f"#{min(row)} to #{max(row)}"
    return f"{len(row)} {size} repairs\n{what.partition(':')[0]} · {detail}"
