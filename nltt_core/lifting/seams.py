"""Hiding the seam that a lifted edge leaves, where the amount of tint is least certain."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.lifting.fields import (
    DARK,
    blurred,
    enlarged,
    logarithm,
    sampled,
    slopes_of,
    spread,
    squared,
    steepest_angle,
    whitening,
    widened,
)
from nltt_core.lifting.tint import Tint

# An edge is where the amount changes by more than this from one pixel to the next.
_LEAST_SLOPE = 0.04
# Added to the picture, so that the steps of its dark parts count no more than they show.
_VEIL = 0.2
# How far hue and lightness may part, as a share of a paint and of a stain. JPEG blurs the hue.
_PAINT_PARTING, _STAIN_PARTING = 0.15, 0.7


def without_seam(picture: Floats, tint: Tint, usual: Floats) -> Tint:
    """The tint, adjusted near its edges so that the picture beneath runs on smoothly through them.

    `usual` is the tint's density at an amount of 1, for each channel.
    """
    before, amount = (_amount(own, usual) for own in (tint, _settled(picture, tint, usual, 0.7)))
    # What runs along an edge belongs to the mark, and what does not belongs to the picture.
    moved = amount != before
    angle = steepest_angle(amount[:, :, None], 1.5)[moved]
    places, tangents = np.array(np.nonzero(moved)), np.array([-np.sin(angle), np.cos(angle)])
    line = [sampled(amount[:, :, None], places + step * tangents)[:, 0] for step in range(-3, 4)]
    along = np.median(line, axis=0)
    if tint.is_paint:
        along = np.clip(0.5 + 1.25 * (along - 0.5), 0, 1)
    density = tint.density.copy()
    density[moved] += (along - before[moved])[:, None] * usual
    return _settled(picture, Tint(density, tint.colour), usual, 0.35)


def _amount(tint: Tint, usual: Floats) -> Floats:
    return np.asarray(tint.density @ usual / (usual @ usual))


def _steepness(amount: Floats) -> Floats:
    return blurred(np.hypot(*np.gradient(amount)), 0.7)


def _settled(picture: Floats, tint: Tint, usual: Floats, doubt: float) -> Tint:
    """Robust least squares on the picture's steps, with the edge `doubt` pixels uncertain."""
    steepness = _steepness(_amount(tint, usual))
    band = widened(steepness > _LEAST_SLOPE, 1)
    if band.all() or not band.any():
        return tint
    lifted, channels = tint.removed_from(picture), len(usual)
    logs = logarithm(lifted + _VEIL)
    metric = whitening(logs, ~band & widened(band, 12), 0.005)
    logs = logs @ metric
    rough = squared(np.dstack(slopes_of(logs)))
    grain = 2 * np.exp(spread(np.log(rough + 1e-6)[:, :, None], ~band, 3)).ravel()

    # The unknowns of a pixel are its shifts along each of these densities.
    parting = _PAINT_PARTING if tint.is_paint else _STAIN_PARTING
    basis = np.vstack([usual, parting * np.sqrt(np.mean(usual**2)) * np.eye(channels)])
    gains = (lifted[band] - tint.colour) / (np.maximum(lifted[band] + _VEIL, 0) + DARK)
    blocks, count = ((gains[:, None] * basis) @ metric).transpose(0, 2, 1), len(gains)
    first, second, differences = _neighbours(band)
    effect = sparse.csr_array(sparse.kron(differences, sparse.eye_array(channels), "csr"))
    effect = effect @ sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
    steps = (logs.reshape(band.size, -1)[first] - logs.reshape(band.size, -1)[second]).ravel()
    prior = sparse.diags_array(((doubt * steepness[band] + 0.02) ** -2.0).repeat(len(basis)))
    # Lifting strengthens the grain too, which must not count against it.
    pull = 0.6 * ((1 - np.maximum(gains, -1)) @ basis.T).ravel()
    shifts = np.zeros(len(pull))
    for _ in range(3):
        left = squared((steps + effect @ shifts).reshape(-1, channels))
        weights = (1.5 / (grain[first] + 0.3 * left)).repeat(channels)
        weighted = (sparse.diags_array(weights) @ effect).T.tocsr()
        matrix = weighted @ effect + prior
        scaling = sparse.diags_array(1 / matrix.diagonal())
        shifts, _ = cg(matrix, pull - weighted @ steps, shifts, rtol=1e-3, maxiter=30, M=scaling)
    density = tint.density.copy()
    density[band] += shifts.reshape(count, -1) @ basis
    return Tint(density, tint.colour)


def _neighbours(band: Mask) -> tuple[Ints, Ints, sparse.csr_array]:
    """The flat places of each pair with a pixel in the band, and the matrix of their differences.

    That has a row for each pair and a column for each pixel of the band.
    """
    above = np.flatnonzero(band[:-1] | band[1:])
    left = np.flatnonzero(np.pad(band[:, :-1] | band[:, 1:], ((0, 0), (0, 1))))
    first, second = np.append(above, left), np.append(above + band.shape[1], left + 1)
    places = np.flatnonzero(band)
    ones = np.ones(len(places), np.float32), (places, np.arange(len(places)))
    placed = sparse.csr_array(ones, (band.size, len(places)))
    return first, second, sparse.csr_array(placed[first] - placed[second])


class SharpEdges:
    """Gives a mark that was found on a reduced picture the edges that it has at full size."""

    def __init__(self, picture: Floats, tint: Tint, factor: int) -> None:
        sizes = squared(tint.density)
        self._usual = tint.density[sizes >= np.median(sizes[sizes > 0.1 * sizes.max()])].mean(0)
        amount, logs = _amount(tint, self._usual), logarithm(tint.removed_from(picture))
        self._factor, self._metric, self._logs = factor, whitening(logs), logs
        self._freedom = np.dstack(
            [
                np.clip(8 * _steepness(amount) - 0.5, 0, 1),
                ndimage.minimum_filter(amount, 5) - amount,
                ndimage.maximum_filter(amount, 5) - amount,
            ]
        )

    def fitted(self, tint: Tint, seen: Floats, corner: tuple[int, int]) -> Tint:
        """The enlarged `tint` of a box, with its edges where those of `seen` are."""
        freedom = enlarged(self._freedom, self._factor, seen.shape, corner)
        if not (band := freedom[:, :, 0] > 0).any():
            return tint
        wanted = enlarged(self._logs, self._factor, seen.shape, corner)[band]
        (share, least, most), density = freedom[band].T, tint.density.copy()
        shifts = np.zeros(len(wanted), np.float32)
        for _ in range(2):
            own = Tint(density[band] + shifts[:, None] * self._usual, tint.colour)
            lifted = own.removed_from(seen[band])
            way = (own.gains(lifted) * self._usual) @ self._metric
            gaps = (wanted - logarithm(lifted)) @ self._metric
            shifts = np.clip(shifts + (gaps * way).sum(1) / (squared(way) + 1e-4), least, most)
        density[band] += (share * shifts)[:, None] * self._usual
        return Tint(density, tint.colour)
