"""Seeded masks: every kind in the paper, and brush strokes."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from numbers import Real

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from nltt_core.arrays import Mask
from nltt_core.errors import InputError
from nltt_core.masks.kinds import MASK_KINDS

_Size = tuple[int, int]
_BLOCK = 16
_GRID_BLOCK = 8
_WORDS = "low rank tensor train similar patch group stack unfold shrink average missing pixel"


def generate_mask(
    shape: tuple[int, ...], kind: str, rate: float | None = None, seed: int = 0
) -> Mask:
    """Make a mask that damages an image on purpose. True marks what is missing.

    Parameters
    ----------
    shape : the image's shape, with rows and columns first.
    kind : "random" drops single entries, and its mask has `shape`. The others drop whole pixels,
        and their masks are H x W: "tube" (at random), "text", "curves", "lines" (whole rows and
        columns), "blocks", "grid" and "strokes".
    rate : the share that stays known, above 0 and at most 1. By default 0.2 for "random" and
        "tube", and 0.8 to 0.93 for the others, which only come close to it.
    seed : the same seed gives the same mask, here and in `nltt mask` and studies.

    Examples
    --------
    >>> mask = generate_mask((10, 10, 3), "random", rate=0.3, seed=1)
    >>> mask.shape, int((~mask).sum())
    ((10, 10, 3), 90)
    >>> generate_mask((64, 48, 3), "text").shape
    (64, 48)
    """
    sides = shape if isinstance(shape, tuple | list) else ()
    if len(sides) < 2 or not all(isinstance(side, int | np.integer) and side > 0 for side in sides):
        raise InputError("The shape must be two or more whole numbers above 0. Pass image.shape.")
    if not isinstance(kind, str) or kind not in MASK_KINDS:
        raise InputError(f"There is no mask kind {kind!r}. Choose one of: {', '.join(MASK_KINDS)}.")
    rate = MASK_KINDS[kind].default_rate if rate is None else rate
    if not (isinstance(rate, Real) and 0 < float(rate) <= 1):
        raise InputError(
            f"The rate is the share that stays known: above 0 and at most 1, not {rate!r}."
        )
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    rng, size = np.random.default_rng(seed), (shape[0], shape[1])
    if kind in ("random", "tube"):
        return _scattered(shape if kind == "random" else size, rate, rng)
    if kind == "lines":
        rows, columns = (_scattered((side,), rate**0.5, rng) for side in size)
        return rows[:, None] | columns
    if kind == "grid":
        return _grid(size, rate, rng)
    return _stamped(size, rate, rng, _STAMPS[kind])


def _scattered(shape: tuple[int, ...], rate: float, rng: Generator) -> Mask:
    missing = np.ones(prod(shape), bool)
    missing[: max(round(rate * missing.size), 1)] = False
    rng.shuffle(missing)
    return missing.reshape(shape)


def _grid(size: _Size, rate: float, rng: Generator) -> Mask:
    def stripes(length: int) -> Mask:
        covered = (1 - rate) ** 0.5
        period = min(_GRID_BLOCK / max(covered, 1e-9), length)
        return np.asarray((np.arange(length) + rng.uniform(0, period)) % period < covered * period)

    return stripes(size[0])[:, None] & stripes(size[1])


def _stamped(
    size: _Size, rate: float, rng: Generator, stamps: Callable[[Generator, int], Iterator[Mask]]
) -> Mask:
    """Lay stamps at random places until enough is covered, or a stamp would overshoot by more."""
    mask = np.zeros(size, bool)
    wanted = min(round((1 - rate) * mask.size), mask.size - 1)
    covered = 0
    # Stamps overlap ever more as the mask fills, so rates near 0 are only approached.
    budget = 8 * mask.size
    for stamp in stamps(rng, min(size)):
        if covered >= wanted or budget < 0:
            break
        top, left = (int(rng.integers(n)) - m // 2 for n, m in zip(size, stamp.shape, strict=True))
        view = mask[max(top, 0) : top + stamp.shape[0], max(left, 0) : left + stamp.shape[1]]
        part = stamp[max(-top, 0) :, max(-left, 0) :][: view.shape[0], : view.shape[1]]
        gain = int((part & ~view).sum())
        budget -= max(int(part.sum()), 1)
        if covered + gain == mask.size or (covered and covered + gain - wanted > wanted - covered):
            break
        view |= part
        covered += gain
    return mask


def _blocks(rng: Generator, side: int) -> Iterator[Mask]:
    block = np.ones((max(min(_BLOCK, side // 4), 1),) * 2, bool)
    while True:
        yield block


def _words(rng: Generator, side: int) -> Iterator[Mask]:
    font = ImageFont.load_default(max(min(22, side // 5), 6))
    stamps = []
    for word in _WORDS.split():
        _, _, right, bottom = font.getbbox(word)
        canvas = Image.new("L", (int(right) + 1, int(bottom) + 1))
        ImageDraw.Draw(canvas).text((0, 0), word, fill=255, font=font)
        stamps.append(np.asarray(canvas) > 64)
    while True:
        yield stamps[rng.integers(len(stamps))]


def curve_stamp(rng: Generator, length: float, width: int, bend: float = 0.12) -> Mask:
    """A smooth random curve with round ends, in the smallest array that holds it."""
    count = max(int(length / 4), 2)
    turns = np.cumsum(rng.normal(0, bend / 4, count)) + rng.normal(0, bend / 2, count)
    angles = rng.uniform(0, 2 * np.pi) + np.cumsum(turns) / max(count / 16, 1)
    points = np.cumsum(length / count * np.stack([np.cos(angles), np.sin(angles)], 1), axis=0)
    points = np.rint(points - points.min(axis=0) + width)
    canvas = Image.new("1", [int(end) + width + 1 for end in points.max(axis=0)])
    draw = ImageDraw.Draw(canvas)
    draw.line(points.ravel().tolist(), fill=1, width=width)
    if width > 2:
        for point in points.tolist():
            draw.circle(point, (width - 1) / 2, fill=1)
    return np.asarray(canvas, bool)


def _curves(rng: Generator, side: int, width: int, longest: int) -> Iterator[Mask]:
    while True:
        length = rng.uniform(0.4, 1) * min(longest, side * 0.7)
        yield curve_stamp(rng, length, max(min(width, side // 10), 1))


_STAMPS: dict[str, Callable[[Generator, int], Iterator[Mask]]] = {
    "blocks": _blocks,
    "text": _words,
    "curves": partial(_curves, width=3, longest=220),
    "strokes": partial(_curves, width=11, longest=110),
}
