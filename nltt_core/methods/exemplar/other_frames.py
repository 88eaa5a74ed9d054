"""Filling a hole in a clip with what other frames show at the same place in the scene."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from nltt_core.arrays import Box, Floats, Mask, any_per_pixel
from nltt_core.engine import Crop, Picture, Problem
from nltt_core.methods.exemplar.geometry import is_known_at, sample
from nltt_core.numerics import membrane_fill

# Frames this far before and after are tried, the nearest first.
_DISTANCES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
# The scene's motion is measured on a ring of this width around the hole.
_RING = 12
_LEAST_OVERLAP = 0.35
# Whole shifts alone leave a step at the rim when the camera pans slowly.
_FRACTIONS = np.array([(y, x) for y in (0, -1, 1) for x in (0, -1, 1)]) / 3
_LIGHTING_BLUR = 2.0


def borrow(problem: Problem, crop: Crop, estimate: Floats, earlier: Picture) -> Mask:
    """Fill what other frames show of a one-frame crop's hole, in place. Returns those pixels.

    `estimate` is rows x columns x channels. Pixels that no frame shows come from `earlier`, the
    fill of the frame before, so that a still scene does not flicker.
    """
    hole, own = any_per_pixel(crop.missing), crop.owned_pixels[0]
    ring = ndimage.maximum_filter(own, 2 * _RING + 1) & ~hole
    left = own.copy()
    if ring.sum() < _RING**2:
        return np.zeros(own.shape, bool)
    matcher = _Matcher(estimate, ring)
    for values, unknown, is_fill in _other_frames(problem, crop, earlier):
        problem.workers.check()
        # A fill is moved by whole pixels, as interpolating it in every frame would blur it.
        shift = matcher.shift_to(values, unknown, whole=is_fill)
        if shift is None:
            continue
        pixels = np.argwhere(left)
        shown = pixels[is_known_at(unknown, pixels + shift)]
        if len(shown):
            lighting = _lighting(estimate, values, unknown, shift, own, ring)
            estimate[tuple(shown.T)] = sample(values, shown + shift) + lighting[tuple(shown.T)]
            left[tuple(shown.T)] = False
        if not left.any():
            break
    return np.asarray(own & ~left)


def _other_frames(
    problem: Problem, crop: Crop, earlier: Picture
) -> Iterator[tuple[Floats, Mask, bool]]:
    """The same box in other frames: its colours, its unknown pixels, and whether it is filled."""
    now, count = crop.frames.start, problem.shape[3]
    others = [now + sign * distance for distance in _DISTANCES for sign in (-1, 1)]
    for frame, is_fill in [*((frame, False) for frame in others), (now - 1, True)]:
        if 0 <= frame < count:
            other = problem.crop(crop.box, range(frame, frame + 1), like=crop)
            if is_fill:
                values, unknown = other.seen_in(earlier), _unfilled(other, earlier)
            else:
                values, unknown = other.values, any_per_pixel(other.missing)
            if values.shape == crop.values.shape and not unknown.all():
                yield values[..., 0], unknown, is_fill


def _unfilled(crop: Crop, picture: Picture) -> Mask:
    unknown = any_per_pixel(crop.missing).copy()
    for piece in picture.pieces:
        if shared := piece.box.overlap(crop.box):
            unknown[shared.within(crop.box).slices] &= ~piece.pixels[
                shared.within(piece.box).slices
            ]
    return unknown


class _Matcher:
    """Finds where the ring around a hole lies in another frame."""

    def __init__(self, colours: Floats, ring: Mask) -> None:
        self._places, self._colours = np.argwhere(ring), colours[ring]
        grey = colours.mean(axis=2, dtype=np.float64) * ring
        self._size = [fft.next_fast_len(side * 3 // 2, real=True) for side in ring.shape]
        self._spectra = fft.rfft2(np.stack([ring, grey, grey**2]), self._size).conj()
        steps = [np.diff(grey, axis=a)[np.diff(ring * 1, axis=a) == 0] for a in (0, 1)]
        one_pixel_off = sum((step**2).sum() for step in steps) / (2 * ring.sum())
        self._most_error = max(1.7 * one_pixel_off, 0.15 * grey[ring].var()) + 1

    def shift_to(self, colours: Floats, unknown: Mask, whole: bool) -> Floats | None:
        """The rows and columns to add to a place, or None if the frame does not show the ring."""
        grey = colours.mean(axis=2, dtype=np.float64) * ~unknown
        known, other, squares = fft.rfft2(np.stack([~unknown, grey, grey**2]), self._size)
        ring, own, own_squares = self._spectra
        products = ring * known, own * known - ring * other
        squared = own_squares * known + ring * squares - 2 * own * other
        counts, sums, errors = fft.irfft2(np.stack([*products, squared]), self._size)
        # A change of brightness counts for little, as `_lighting` removes it.
        errors = (errors - 0.9 * sums**2 / np.maximum(counts, 1)) / np.maximum(counts, 1)
        errors[counts < _LEAST_OVERLAP * len(self._places)] = np.inf
        moves = np.meshgrid(*(fft.fftfreq(n, 1 / n) for n in self._size), indexing="ij")
        errors[(np.abs(moves[0]) > len(grey) / 2) | (np.abs(moves[1]) > grey.shape[1] / 2)] = np.inf
        # Small overlaps match by chance, so a shift must do better the less of the ring it shows.
        costs = (errors + 0.5) * (2 - counts / len(self._places))
        best = np.unravel_index(costs.argmin(), costs.shape)
        if not errors[best] < self._most_error:
            return None
        shift = np.array([moves[0][best], moves[1][best]])
        return shift if whole or not shift.any() else self._refined(shift, colours, unknown)

    def _refined(self, shift: Floats, colours: Floats, unknown: Mask) -> Floats:
        """`shift` to a third of a pixel."""
        places = self._places + shift + _FRACTIONS[:, None]
        usable = is_known_at(unknown, places).all(axis=0)
        if not usable.any():
            return shift
        errors = (
            (sample(colours, places[:, usable]) - self._colours[usable]).var(axis=1).sum(axis=1)
        )
        return np.asarray(shift + _FRACTIONS[errors.argmin()])


def _lighting(
    estimate: Floats, colours: Floats, unknown: Mask, shift: Floats, own: Mask, ring: Mask
) -> Floats:
    """How much brighter this frame is than the other on the ring, carried across the hole.

    Without it, the fill shows as a patch whenever the exposure changes.
    """
    places = np.argwhere(ring)
    places = places[is_known_at(unknown, places + shift)]
    sums = np.zeros((*own.shape, estimate.shape[2] + 1), np.float32)
    gaps = estimate[tuple(places.T)] - sample(colours, places + shift)
    sums[tuple(places.T)] = np.column_stack([gaps, np.ones(len(gaps))])
    core = Box.around(ring | own)
    assert core is not None
    near = ndimage.gaussian_filter(sums[core.slices], _LIGHTING_BLUR, axes=(0, 1))
    measured = (near[:, :, -1] > 0.2) & ring[core.slices]
    means = near[:, :, :-1] / np.maximum(near[:, :, -1:], 0.2)
    sums[core.slices][:, :, :-1] = membrane_fill(means, own[core.slices], source=measured)
    return sums[:, :, :-1]
