"""A hole that other frames do not have, such as a cloud on one date, is predicted from them.

The prediction is a linear regression that is learned around the hole, so each band and date may
have its own gain and offset.
"""

from collections.abc import Iterator

import numpy as np

from nltt_core.arrays import Box, Floats, Ints, Mask, as_4d
from nltt_core.engine import Region, Workers, split
from nltt_core.methods.planes.reader import PlaneFill, PlaneReader
from nltt_core.numerics import smooth_fill
from nltt_core.numerics.tensor import fit_gaussian

_MARGIN, _TILE = 32, 256
_MOST_PREDICTORS = 24
_MOST_SEARCHED = 240
_SAMPLES_PER_PREDICTOR = 12
_WANTED_SAMPLES, _MOST_SAMPLES = 2000, 12_000
_STRIP_PIXELS = 1 << 15
# A scene is still if the regression leaves less than this share of its detail, 4 pixels wide.
_STILL, _DETAIL_PIXELS = 0.15, 4
# Frames have their own gains if fitting those leaves less than this share of their difference.
# Where things only move, the fit leaves at least the root of 1/2.
_OWN_GAIN = 0.65


def predict_holes(
    reader: PlaneReader, band: int, frame: int, holes: Mask, workers: Workers
) -> Iterator[PlaneFill]:
    """Fills for those parts of one plane's `holes` that the other planes predict well."""
    for region in split(as_4d(holes), _MARGIN, _TILE):
        workers.check()
        box = _with_enough_known(region.box, reader.unusable[:, :, band, frame])
        planes = _predictors(reader, band, frame, region, box)
        if not len(planes):
            continue
        hole, target = region.pixels_in(box), reader.read(*box.slices, band, frame)
        predicted = _predicted(reader, planes, target, box, workers)
        residual, hole = target - predicted, hole & np.isfinite(predicted)
        if not hole.any() or not _is_best(reader, band, planes, box, target, residual):
            continue
        estimate = np.where(hole, predicted + _continued(residual), np.nan)
        yield PlaneFill(region.core, band, frame, estimate[region.core.within(box).slices].copy())


def _with_enough_known(box: Box, unusable: Mask) -> Box:
    while (~unusable[box.slices]).sum() < _WANTED_SAMPLES and box.area < unusable.size:
        box = box.grown(max(box.shape) // 2, unusable.shape)
    return box


def _predictors(reader: PlaneReader, band: int, frame: int, region: Region, box: Box) -> Ints:
    """Count x 2: the band and frame of the nearest planes that are known in the hole and around."""
    bands, frames = np.indices(reader.values.shape[2:]).reshape(2, -1)
    # The same band in another frame says more than another band.
    order = np.argsort(2 * np.abs(bands - band) + np.abs(frames - frame), kind="stable")
    planes = np.stack([bands, frames], axis=1)[order[1:_MOST_SEARCHED]]
    inside = _sampled(region.pixels, 500) + np.array(region.core[:2])
    around = _sampled(~reader.unusable[(*box.slices, band, frame)], 500) + np.array(box[:2])
    if not len(around):
        return planes[:0]
    seen = [~reader.unusable[at[:, :1], at[:, 1:], *planes.T] for at in (inside, around)]
    useful = (seen[0].mean(axis=0) > 0.05) & (seen[1].mean(axis=0) > 0.3)
    samples = (~reader.unusable[(*box.slices, band, frame)]).sum()
    return np.asarray(planes[useful][: min(_MOST_PREDICTORS, samples // _SAMPLES_PER_PREDICTOR)])


def _sampled(pixels: Mask, most: int) -> Ints:
    """Count x 2: the rows and columns of at most `most` set pixels, the same at every call."""
    places = np.flatnonzero(pixels)
    if len(places) > most:
        places = np.sort(np.random.default_rng(0).choice(places, most, replace=False))
    return np.stack(np.unravel_index(places, pixels.shape), axis=1)


def _predicted(
    reader: PlaneReader, planes: Ints, target: Floats, box: Box, workers: Workers
) -> Floats:
    """The target plane in `box` as the predictors give it. NaN where none of them is known."""
    at = _sampled(np.isfinite(target), _MOST_SAMPLES)
    table = reader.read(at[:, :1] + box.top, at[:, 1:] + box.left, *planes.T)
    table = np.column_stack([target[*at.T], table])
    model = fit_gaussian(table, np.isnan(table), workers.check)
    predicted, height = np.empty(box.shape), _STRIP_PIXELS // box.shape[1] + 1
    for top in range(0, box.shape[0], height):
        rows = slice(box.top + top, min(box.top + top + height, box.bottom))
        table = reader.read(rows, box.slices[1], *planes.T).reshape(-1, len(planes))
        table = np.column_stack([np.full(len(table), np.nan), table])
        unknown = np.isnan(table)
        strip = model.filled(table, unknown, workers.check)[:, 0]
        strip[unknown.all(axis=1)] = np.nan
        predicted[top : top + height] = strip.reshape(-1, box.shape[1])
    return predicted


def _is_best(
    reader: PlaneReader, band: int, planes: Ints, box: Box, target: Floats, residual: Floats
) -> bool:
    """Whether the regression should fill the hole, and not the matching of patches.

    Matching is better where things move from frame to frame and keep their values.
    """
    if not np.isfinite(residual).any():
        return False
    if _detail(residual, _DETAIL_PIXELS) < _STILL * _detail(target, _DETAIL_PIXELS) < np.inf:
        return True
    frames = [frame for same, frame in planes.tolist() if same == band][:4]
    return any(_has_own_gain(target, reader.read(*box.slices, band, frame)) for frame in frames)


def _has_own_gain(target: Floats, other: Floats) -> bool:
    both = np.isfinite(target + other)
    if not both.any():
        return False
    x, y = other[both] - other[both].mean(), target[both] - target[both].mean()
    return _rms(y - x * (x @ y / (x @ x or 1))) < _OWN_GAIN * _rms(target - other)


def _rms(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(finite**2))) if finite.size else np.inf


def _detail(plane: Floats, reach: int) -> float:
    """The RMS difference between pixels that lie `reach` apart."""
    steps = plane[reach:] - plane[:-reach], plane[:, reach:] - plane[:, :-reach]
    return _rms(np.concatenate([step.ravel() for step in steps]))


def _continued(residual: Floats) -> Floats:
    """What the regression misses around the hole, carried into it as far as it is not noise."""
    size, unknown = _rms(residual), np.isnan(residual)
    if not size:
        return np.zeros_like(residual)
    smoothness = np.clip(1 - (_detail(residual, 1) / size) ** 2 / 2, 0, 1)
    values = np.nan_to_num(residual / size).astype(np.float32)
    return np.asarray(smoothness * size * smooth_fill(as_4d(values), as_4d(unknown))[:, :, 0, 0])
