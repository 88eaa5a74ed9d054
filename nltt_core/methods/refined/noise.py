"""The level of the noise in each channel: as the user gave it, or measured in flat places."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from nltt_core.arrays import PEAK, Box, Floats, Mask
from nltt_core.engine import Crop, Problem, Suspects
from nltt_core.methods.refined.held_out import held_out_errors
from nltt_core.methods.refined.lines import faulty_lines
from nltt_core.methods.refined.outliers import Judge

# The noise is measured in at most this many windows along each side, and in this many frames.
_WINDOWS, _WINDOW_SIDE, _FRAMES = 3, 96, 2
_SAMPLES_IN_A_BLOCK = 48
# The blocks that vary the least are taken to hold only noise.
_FLAT_SHARE = 0.15
_MOST_CLIPPED = 0.05
# Less than this many levels is too little for single precision to remove.
_LEAST_NOISE = 0.02


def noise_levels(problem: Problem) -> Floats:
    """For each colour channel, the noise's standard deviation in the image's units."""
    assert problem.correction is not None
    level, outliers = problem.correction.noise, problem.correction.outliers
    if level == "auto":
        return problem.remember(("noise", outliers), lambda: measured_noise(problem, outliers))
    return np.full(problem.shape[2] - problem.alpha, level)


def noise_in(problem: Problem, crop: Crop) -> Floats:
    """For each of the crop's channels, the noise's standard deviation on the solver's scale."""
    levels = noise_levels(problem)
    steps = _steps(crop, len(levels))
    sigmas = np.zeros(crop.values.shape[2])
    np.divide(levels, steps, out=sigmas[: len(levels)], where=steps > 0)
    return np.minimum(sigmas, PEAK) * (sigmas > _LEAST_NOISE)


def _steps(crop: Crop, colours: int) -> Floats:
    """For each colour channel, one level of the solver's scale in the image's units."""
    return np.broadcast_to(np.ravel(crop.scale.high / PEAK - crop.scale.low / PEAK), colours)


def measured_noise(problem: Problem, outliers: bool) -> Floats:
    """Each colour channel's noise, as a standard deviation in the image's units.

    It is the ratio of the held-out errors in the flattest blocks to those of made noise under the
    same mask. With `outliers`, entries that look wrong are left out.
    """
    colours, check = problem.shape[2] - problem.alpha, problem.workers.check
    found: list[list[Floats]] = [[np.zeros((2, 0))] for _ in range(colours)]
    for crop in _windows(problem):
        values, unused = crop.values, crop.missing
        if unused.all():
            continue
        if outliers:
            dead, offsets = faulty_lines(values, unused)
            values, unused = values - offsets, unused | dead
            judge = Judge(values, unused, ~unused, Suspects())
            judge.screen(check)
            unused = unused | (judge.chances > 0.5)
        made = np.random.default_rng(0).standard_normal(values.shape, np.float32)
        own, unit = (held_out_errors(a, unused, None, 1, check)[0] for a in (values, made))
        for c, step in enumerate(_steps(crop, colours)):
            band = values[:, :, c], own[:, :, c], unit[:, :, c], ~unused[:, :, c]
            found[c].append(_block_errors(*band) * [[step], [1]])
    levels = np.zeros(colours)
    for c, blocks in enumerate(np.hstack(parts) for parts in found):
        if blocks.size:
            levels[c] = np.divide(*np.quantile(blocks, _FLAT_SHARE, axis=1))
    return levels


def _windows(problem: Problem) -> Iterator[Crop]:
    rows, columns, _, count = problem.shape
    first = max(count - _FRAMES, 0) // 2
    for (top, bottom), (left, right) in product(_spans(rows), _spans(columns)):
        yield problem.crop(Box(top, left, bottom, right), range(count)[first : first + _FRAMES])


def _spans(length: int) -> list[tuple[int, int]]:
    if length <= _WINDOWS * _WINDOW_SIDE:
        return [(0, length)]
    starts = ((2 * k + 1) * length // (2 * _WINDOWS) - _WINDOW_SIDE // 2 for k in range(_WINDOWS))
    return [(start, start + _WINDOW_SIDE) for start in starts]


def _block_errors(values: Floats, own: Floats, unit: Floats, known: Mask) -> Floats:
    """2 x blocks: the RMS of two kinds of errors in one band, as rows x columns x frames."""
    if not known.any():
        return np.zeros((2, 0))
    side = round((_SAMPLES_IN_A_BLOCK / known.mean()) ** 0.5)
    rows, columns, frames = np.nonzero(known)
    blocks = (rows // side * known.shape[1] + columns // side) * known.shape[2] + frames
    seen = values[known]
    # Where the picture is pure black or white, clipping has hidden the noise.
    fields = None, (seen == seen.min()) | (seen == seen.max()), own[known] ** 2, unit[known] ** 2
    counts, clipped, *squares = (np.bincount(blocks, field) for field in fields)
    usable = (counts >= _SAMPLES_IN_A_BLOCK / 2) & (clipped <= _MOST_CLIPPED * counts)
    return np.asarray(np.sqrt(np.array(squares)[:, usable] / counts[usable]))
