"""Scores without a truth: hide known pixels in the shape of the mask, and fill those."""

import math
import threading
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from nltt_core.arrays import Array, Floats, Mask, any_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.metrics import psnr, texture_ratio
from nltt_core.project import Project
from nltt_core.runs import Settings
from nltt_core.tuning.windows import hole_width, is_scattered, windows

_SHIFTS_TRIED = 24
_SCATTERED_SHARE = 0.1
_GAP = 5
_CELL = 20
_HIDDEN_PIXELS = 5000
_STANDARD_ERRORS = 2
# The first steps of a run say little about how long it will take.
_SECONDS_BEFORE_JUDGING = 0.3


def hidden_copy(mask: Mask, wanted: int, seed: int) -> Mask:
    """Known entries to hide: about `wanted` pixels, as copies of a 4-D mask that lie beside it.

    If the mask is scattered or empty, they are a random tenth.
    """
    rng = np.random.default_rng(seed)
    if is_scattered(mask) or not mask.any():
        return np.asarray(~mask & (rng.random(mask.shape) < _SCATTERED_SHARE))
    pixels, hidden = any_per_pixel(mask), np.zeros_like(mask)
    width = hole_width(pixels)
    for copy in range(4):
        taken = scipy.ndimage.maximum_filter(pixels | any_per_pixel(hidden), _GAP)
        angles = rng.uniform(0, 2 * np.pi, _SHIFTS_TRIED)
        lengths = (width + _GAP) * rng.uniform(1, 2 + copy, _SHIFTS_TRIED)
        shifts = np.rint(lengths * [np.sin(angles), np.cos(angles)]).astype(int).T
        best = max(shifts, key=lambda shift: (np.roll(pixels, shift, (0, 1)) & ~taken).sum())
        hidden |= np.roll(mask, best, (0, 1)) & ~as_4d(taken)
        if any_per_pixel(hidden).sum() > 0.7 * wanted:
            break
    return hidden


class Trial(NamedTuple):
    """How well one setting filled the hidden entries."""

    score: float
    """Their PSNR in dB."""
    errors: Floats
    """Their squared errors, summed in square cells."""
    texture: float = 1.0
    """The fill's mean gradient over that of the hidden pixels. A blur is below 1."""

    def surely_beats(self, other: "Trial") -> bool:
        """Whether the errors are lower by over two standard errors, taken across the cells."""
        wins = other.errors - self.errors
        return bool(wins.sum() > _STANDARD_ERRORS * np.linalg.norm(wins - wins.mean()))


class _Test(NamedTuple):
    target: Project
    """Its photo is the truth, and its mask includes `hidden`."""
    hidden: Mask


class Holdout:
    """One test on windows across a project's mask, the same for every setting."""

    def __init__(self, target: Project, cancel: threading.Event) -> None:
        self._cancel, self._tests = cancel, list[_Test]()
        parts = windows(target)
        for part in parts:
            hidden = hidden_copy(part.mask, _HIDDEN_PIXELS // len(parts), seed=0)
            if hidden.any() and not (hidden | part.mask).all():
                # The scores must not depend on what lies under the mask, so that is filled first.
                photo = replace(part.photo, pixels=part.run(Settings(), cancel).finish())
                mask = hidden | part.mask if is_scattered(part.mask) else hidden
                self._tests.append(_Test(replace(part, photo=photo, mask=mask), hidden))
        if not self._tests:
            raise InputError("Too few pixels are known around the mask to test settings on.")

    def unused(self, settings: Settings) -> set[str]:
        """The options that the method reports as having no effect at any of six hidden pixels."""
        reports = []
        for target, hidden in self._tests:
            run, places = target.run(settings, self._cancel), np.argwhere(any_per_pixel(hidden))
            count = math.ceil(6 / len(self._tests))
            for index in ((np.arange(count) + 0.5) / count * len(places)).astype(int):
                choice = run.inspect(*places[index]).choice
                reports.append(set(choice.unused if choice else ()))
                if not reports[-1]:
                    return set()
        return set.intersection(*reports)

    def trial(self, settings: Settings, seconds: float = math.inf) -> Trial:
        """Raises TimeoutError as soon as it is clear that this takes longer than `seconds`."""
        began, fills = time.perf_counter(), []
        for index, test in enumerate(self._tests):
            for snapshot in test.target.run(settings, self._cancel):
                spent = time.perf_counter() - began
                done = (index + snapshot.step.progress) / len(self._tests)
                hopeless = spent > _SECONDS_BEFORE_JUDGING and spent > 3 * seconds * done
                if done < 1 and (spent > seconds or hopeless):
                    raise TimeoutError
            fills.append(snapshot.picture.render())
        return self._judged(fills)

    def _judged(self, fills: list[Array]) -> Trial:
        columns: list[tuple[Array, Array, Mask]] = []
        errors, textures = [], []
        for (target, hidden), fill in zip(self._tests, fills, strict=True):
            truth, filled = as_4d(target.image), as_4d(fill)
            where = np.broadcast_to(hidden, truth.shape)
            cells = (np.where(where, filled.astype(np.float64) - truth, 0) ** 2).sum(axis=(2, 3))
            counts = any_per_pixel(hidden).astype(int)
            for axis, side in enumerate(cells.shape):
                starts = np.arange(0, side, _CELL)
                cells, counts = (np.add.reduceat(plane, starts, axis) for plane in (cells, counts))
            errors.append(cells[counts > 0])
            textures.append(texture_ratio(truth, filled, hidden) if min(truth.shape[:2]) > 1 else 1)
            # Windows differ in size, so they are scored together as one column of pixels.
            shape = -1, 1, *truth.shape[2:]
            columns.append((truth.reshape(shape), filled.reshape(shape), where.reshape(shape)))
        score = psnr(*(np.concatenate(arrays) for arrays in zip(*columns, strict=True)))
        return Trial(score, np.concatenate(errors), float(np.nan_to_num(textures, nan=1).mean()))
