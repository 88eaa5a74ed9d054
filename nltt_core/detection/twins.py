"""Asks whether the picture has the same spot nearby, in places that the network takes for sound.

A glint, a leaf or a strand of hair has such twins. Dust has none, apart from other dust.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.detection.marks import Marks, marks_from
from nltt_core.detection.scores import PER_ODDS, PLAIN, POSSIBLE, shifted, widened
from nltt_core.engine import Workers

_PATCH, _WINDOW = 7, 48  # In pixels, or in steps of several for a wide mark.
_TWINS = 3
_AT_ONCE = 64
# In log-odds for each unit of uniqueness, and the uniqueness that changes nothing. They are near a
# logistic fit to right and wrong marks on simulated dust.
_WEIGHT, _USUAL = 5, 0.7


def _patch_sums(windows: Floats) -> Floats:
    ones = sliding_window_view(np.eye(_WINDOW, dtype=np.float32), _PATCH, axis=1).sum(axis=2)
    return np.asarray(ones.T @ windows @ ones)


def _distances(grey: Array, suspect: Mask, rows: Ints, columns: Ints, steps: Ints) -> Floats:
    offsets = steps[:, None] * (np.arange(_WINDOW) - _WINDOW // 2)
    y, x = (
        np.clip(middle[:, None] + offsets, 0, side - 1)
        for middle, side in zip((rows, columns), grey.shape, strict=True)
    )
    places = y[:, :, None] * grey.shape[1] + x[:, None]
    windows, first = grey.take(places).astype(np.float32), _WINDOW // 2 - _PATCH // 2
    patches = windows[:, first : first + _PATCH, first : first + _PATCH]
    windows -= patches.mean(axis=(1, 2), keepdims=True)
    spectra = fft.rfft2(windows) * fft.rfft2(patches, windows.shape[1:]).conj()
    products = fft.irfft2(spectra)[:, : 1 - _PATCH, : 1 - _PATCH]
    energies = _patch_sums(windows**2) - _patch_sums(windows) ** 2 / _PATCH**2
    own = energies[:, first, first, None, None] + 1
    distances = (energies - 2 * products + own) / own
    distances[
        suspect.take(places[:, _PATCH // 2 : -(_PATCH // 2), _PATCH // 2 : -(_PATCH // 2)])
    ] = 1
    nearest = np.partition(distances.reshape(len(rows), -1), _TWINS, axis=1)[:, :_TWINS]
    return np.asarray(np.minimum(nearest.mean(axis=1), 1))


def _uniqueness(grey: Array, marks: Marks, suspect: Mask, workers: Workers) -> Floats:
    """For each mark, the share of its patch that the most similar patches do not explain, 0..1.

    The patch lies where the mark stands out most. `suspect`, H x W like `grey`, holds no twin.
    """
    levels = grey.take(marks.places) * np.where(marks.is_light, 1, -1)[marks.numbers]
    middles = marks.places[np.lexsort((levels, marks.numbers))[np.cumsum(marks.areas) - 1]]
    steps = (marks.widths // _PATCH).astype(int) + 1
    spots = np.stack([*np.divmod(middles, grey.shape[1]), steps])
    batches = (spots[:, start : start + _AT_ONCE] for start in range(0, len(marks), _AT_ONCE))
    return np.hstack([[], *workers.map(lambda batch: _distances(grey, suspect, *batch), batches)])


def weigh_by_twins(grey: Array, scores: Array, workers: Workers) -> None:
    """Raises the H x W `scores` of marks that have no twin in `grey`, and lowers the others."""
    marks = marks_from(grey, scores, POSSIBLE)
    # No twin would cast doubt on the surest marks.
    marks = marks.only(marks.peaks < PLAIN + PER_ODDS * _WEIGHT * _USUAL)
    uniqueness = _uniqueness(grey, marks, widened(scores >= POSSIBLE), workers)
    shifts = np.rint(PER_ODDS * _WEIGHT * (uniqueness - _USUAL)).astype(np.int16)
    # Only the top is cut off, so that a mark which stays keeps its outline.
    raised = shifted(scores.take(marks.places), np.maximum(shifts, 0)[marks.numbers])
    scores.put(marks.places, np.minimum(raised, shifted(marks.peaks, shifts)[marks.numbers]))
