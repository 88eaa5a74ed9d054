"""Noise like that around each hole. A fill is cleaner than film, which gives a repair away."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.solving.parts import Part, parts_of
from nltt_core.solving.pieces import Picture, Piece
from nltt_core.solving.problem import Problem

_MARGIN = 20
_TILE = 256
# The strength of the grain is measured over about this many pixels each way.
_NEIGHBOURHOOD = 41
# Detail beyond this many times the typical size is an edge, not grain.
_EDGE = 4.0
_GRAIN_SIZES = (0.0, 0.45, 0.55, 0.65, 0.8, 1.0, 1.3)


def add_grain(problem: Problem, picture: Picture, amount: float) -> tuple[Piece, ...]:
    parts = parts_of(problem, _MARGIN, _TILE)
    return tuple(problem.workers.map(lambda part: _grainy(problem, picture, amount, part), parts))


def _grainy(problem: Problem, picture: Picture, amount: float, part: Part) -> Piece:
    crop = part.crop(problem)
    estimate = crop.seen_in(picture)
    rng = np.random.default_rng([problem.seed, *part.region.core, part.frames.start])
    colours = min(estimate.shape[2], problem.shape[2] - problem.alpha)
    for frame in range(estimate.shape[3]):
        plane, missing = estimate[:, :, :colours, frame], crop.missing[:, :, :colours, frame]
        plane += np.float32(amount) * _lacking(plane, missing, rng) * missing
    return crop.piece(estimate)


def _blur(values: Floats, sigma: float) -> Floats:
    return np.asarray(ndimage.gaussian_filter(values, (sigma, sigma, 0)))


def _detail(values: Floats) -> Floats:
    return values - _blur(values, 1)


def _neighbour_likeness(detail: Floats, where: Mask) -> float:
    kept = detail * where
    pairs = (where[1:] & where[:-1]).sum() + (where[:, 1:] & where[:, :-1]).sum()
    together = (kept[1:] * kept[:-1]).sum() + (kept[:, 1:] * kept[:, :-1]).sum()
    return float(together / max(pairs, 1) / ((kept**2).sum() / max(where.sum(), 1) + 1e-9))


def _local_mean(values: Floats, where: Mask) -> Floats:
    """Deep in a wide hole, where nothing is near, the mean of everything stands in."""
    size, weight = (_NEIGHBOURHOOD, _NEIGHBOURHOOD, 1), where.astype(np.float32)
    overall = (values * weight).sum(axis=(0, 1)) / np.maximum(weight.sum(axis=(0, 1)), 1)
    sums = ndimage.uniform_filter(values * weight, size) + 1e-3 * overall
    return np.asarray(sums / (ndimage.uniform_filter(weight, size) + 1e-3), np.float32)


def _lacking(image: Floats, missing: Mask, rng: np.random.Generator) -> Floats:
    """Noise of the surroundings' size and colour that makes up what the fill's detail lacks."""
    detail, known = _detail(image), ~missing
    limit = _EDGE * 1.48 * np.median(np.abs(detail[known])) if known.any() else 0
    detail = np.clip(detail, -limit, limit)
    around, inside = (_local_mean(detail**2, where) for where in (known, missing))

    samples = detail[known.all(axis=2)] if known.all(axis=2).sum() > 50 else detail
    samples = samples.reshape(-1, image.shape[2]).astype(np.float64)
    strengths, axes = np.linalg.eigh(samples.T @ samples)
    mixing = (axes * np.sqrt(np.maximum(strengths, 0))).T.astype(np.float32)
    white = rng.standard_normal(image.shape, np.float32) @ mixing

    wanted, probe = _neighbour_likeness(detail, known), rng.standard_normal((48, 48, 1), np.float32)
    everywhere = np.ones(probe.shape, bool)
    likeness = [_neighbour_likeness(_detail(_blur(probe, s)), everywhere) for s in _GRAIN_SIZES]
    noise = _blur(white, _GRAIN_SIZES[int(np.abs(np.subtract(likeness, wanted)).argmin())])
    unit = (_detail(noise * missing) ** 2 * missing).sum(axis=(0, 1))
    unit /= np.maximum(missing.sum(axis=(0, 1)), 1)
    return np.asarray(noise * np.sqrt(np.maximum(around - inside, 0) / (unit + 1e-12)))
