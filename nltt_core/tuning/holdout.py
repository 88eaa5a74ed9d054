"""Scores without a truth: hide known pixels in the shape of the mask, and fill those."""

import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from nltt_core.arrays import Floats, Mask, any_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.metrics import psnr
from nltt_core.project import Scene
from nltt_core.runs import Settings

_SHIFTS_TRIED = 24
_SCATTERED_SHARE = 0.1
_GAP = 5
_CELL = 20
_STANDARD_ERRORS = 2


def is_scattered(mask: Mask) -> bool:
    """Whether a copy of the mask would find no room beside it."""
    return bool(scipy.ndimage.maximum_filter(any_per_pixel(mask), _GAP).mean() > 0.7)


def hidden_copy(mask: Mask, wanted: int, seed: int) -> Mask:
    """Known entries to hide: about `wanted` pixels, as copies of the mask that lie beside it."""
    rng = np.random.default_rng(seed)
    if is_scattered(mask):
        return np.asarray(~mask & (rng.random(mask.shape) < _SCATTERED_SHARE))
    pixels, hidden = any_per_pixel(mask), np.zeros_like(mask)
    width = 2 * int(scipy.ndimage.distance_transform_cdt(pixels).max())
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
    score: float
    """PSNR on the hidden entries."""
    errors: Floats
    """Their squared errors, summed in square cells."""

    def surely_beats(self, other: "Trial") -> bool:
        """Whether it wins in so many places that a lucky edge or two cannot be the reason."""
        wins = other.errors - self.errors
        return bool(wins.sum() > _STANDARD_ERRORS * np.linalg.norm(wins))


class Holdout:
    """One test of a scene, the same for every candidate."""

    def __init__(self, scene: Scene, wanted: int, cancel: threading.Event) -> None:
        self._cancel, self._hidden = cancel, hidden_copy(scene.mask, wanted, seed=0)
        if not self._hidden.any() or (self._hidden | scene.mask).all():
            raise InputError(
                "There are too few known pixels here to test on. Choose a larger region."
            )
        # The scores must not depend on what lies under the mask, so that is filled first.
        self._truth = scene.run(Settings(), cancel).finish()
        mask = self._hidden | scene.mask if is_scattered(scene.mask) else self._hidden
        self._scene = replace(
            scene, photo=replace(scene.photo, pixels=self._truth), mask=mask, accepted=()
        )

    def trial(self, settings: Settings) -> Trial:
        filled = self._scene.run(replace(settings, grain=0), self._cancel).finish()
        gaps = np.where(self._hidden, as_4d(filled.astype(np.float64) - self._truth), 0)
        errors = (gaps**2).sum(axis=(2, 3))
        for axis, side in enumerate(errors.shape):
            errors = np.add.reduceat(errors, np.arange(0, side, _CELL), axis)
        return Trial(psnr(self._truth, filled, self._hidden), errors)
