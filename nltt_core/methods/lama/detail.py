"""Enlarging a fill with detail that is copied from around its hole.

The fill grows by at most a factor of two at a time. What enlarging cannot give is the detail of
that size, and outside the hole it is known. Each patch of the hole takes the detail of the patch
that looks most like it without. So the fill gets sharper, and keeps its shapes and colours.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Ints, Mask, as_4d
from nltt_core.engine import Workers
from nltt_core.methods.lama.resizing import reduced, resized, touched
from nltt_core.numerics import smooth_fill
from nltt_core.numerics.groups import MatchImages, NeighbourField, improve, vote

_SIDE = 9
_FIRST_ROUNDS, _LATER_ROUNDS = 5, 2
_LATER_REACH = 8
# Work is cut into bands of about this many patches, whatever the thread count.
_BAND = 12_000
# Right beside the hole, the enlarged picture is partly the fill's, so its detail is not copied.
_UNSURE = 3
# Shapes count more than colour in a match: this share of the mean nearby is taken away.
_MEAN_SHARE, _MEAN_WIDTH = 0.6, 11
# A network's fill is smoother than a photo, and would draw the weakest detail. So a match also
# counts the strength of detail, against that on the rim: this many times the least nearby.
_STRENGTH_WEIGHT, _STRENGTH_LIFT, _STRENGTH_WIDTH = 2.0, 1.6, 13
# Patches that disagree cancel out in their mean. It is strengthened by at most this factor.
_MOST_GAIN = 2.0
# Where the network's own finest octaves are weaker than the rim's, they get detail too. Fine detail
# alone on a blur looks like canvas.
_DRAWN_OCTAVES, _DRAWN_BLUR = 2, 2.5


def with_detail(
    structure: Floats,
    values: Floats,
    hole: Mask,
    own: Mask,
    barred: Mask,
    rng: np.random.Generator,
    workers: Workers,
) -> Iterator[tuple[Floats, float]]:
    """Ever larger pictures from `structure`, each with the progress, up to the size of `values`.

    `values` is rows x columns x channels on 0..255 and zero in the `hole`; `structure` is the same
    picture, smaller and filled. The `own` part of the hole gets detail, never from `barred` pixels.
    """
    if structure.shape == values.shape:
        return
    first, *shapes = _sizes(structure.shape[:2], hole.shape)
    picture, coarser, done = resized(structure, first), None, 0
    for index, shape in enumerate(shapes):
        workers.check()
        known, unknown = reduced(values, hole, shape)
        wanted, before = touched(own, shape) & unknown, picture
        picture = resized(before, shape)
        layer = _DetailLayer(picture, known, unknown, wanted, touched(barred, shape), workers)
        if index < _DRAWN_OCTAVES:
            drawn = resized(structure, shape) - resized(resized(structure, before.shape[:2]), shape)
            layer.top_up(drawn, coarser, rng)
            picture += layer.detail
        else:
            layer.copy(coarser, rng)
            picture += layer.detail
            # Reduced again, the picture should be what it was.
            picture[wanted] += resized(before - resized(picture, before.shape[:2]), shape)[wanted]
        coarser, done = layer.matches, done + math.prod(shape)
        del layer
        if index >= _DRAWN_OCTAVES:
            yield picture, done / sum(map(math.prod, shapes))


def _sizes(small: tuple[int, ...], full: tuple[int, ...]) -> list[tuple[int, ...]]:
    """From `_DRAWN_OCTAVES` below `small` up to `full`, each at most twice the one before."""

    def divided(shape: tuple[int, ...], by: float) -> tuple[int, ...]:
        return tuple(max(round(length / by), 1) for length in shape)

    factor = max(full) / max(small)
    count = math.ceil(math.log2(factor))
    return [
        *(divided(small, 2**octave) for octave in range(_DRAWN_OCTAVES, -1, -1)),
        *(divided(full, factor ** (left / count)) for left in reversed(range(count))),
    ]


class _DetailLayer:
    """The detail of one size. Patches are named by the flat index of their top left pixel."""

    def __init__(
        self, plain: Floats, known: Floats, hole: Mask, own: Mask, barred: Mask, workers: Workers
    ) -> None:
        self._hole, self._own, self._workers, channels = hole, own, workers, plain.shape[2]
        features = np.empty((*hole.shape, 2 * channels + 1), np.float32)
        self.detail = features[:, :, :channels]
        for channel, plane in enumerate(np.moveaxis(plain, 2, 0)):
            workers.check()
            self.detail[:, :, channel] = (known[:, :, channel] - plane) * ~hole
            mean = ndimage.uniform_filter(plane, _MEAN_WIDTH)
            features[:, :, channels + channel] = plane - _MEAN_SHARE * mean
        features[:, :, -1] = _STRENGTH_WEIGHT * _strength(self.detail, hole, workers)
        self._rim_energy = (features[own, -1] / _STRENGTH_WEIGHT) ** 2
        self._trust = np.ones_like(features)
        self._trust[hole, :channels] = 0
        fits = np.zeros(hole.shape, bool)
        fits[: 1 - _SIDE, : 1 - _SIDE] = True
        unfit = ndimage.maximum_filter(hole, 2 * _UNSURE + 1) | barred
        usable = (fits & ~_corners_touching(unfit)).ravel()
        self._pool = np.flatnonzero(usable)
        self._targets = np.flatnonzero(fits & _corners_touching(own))
        self.matches = np.full(hole.shape, -1)
        """For each corner, the patch whose detail it takes, or -1."""
        flat = features.ravel(), self._trust.ravel()
        self._scene = MatchImages(*flat, usable, hole.shape[1], features.shape[2], _SIDE)
        self._field = NeighbourField(self.matches.ravel(), np.zeros(hole.size, np.float32))

    def copy(self, coarser: Ints | None, rng: np.random.Generator) -> None:
        """Fill in the detail, starting from the `matches` of the size before."""
        if not (self._pool.size and self._targets.size):
            return
        self._field.sources[self._targets] = rng.choice(self._pool, len(self._targets))
        if coarser is None:
            rounds, reach = _FIRST_ROUNDS, max(self._own.shape)
        else:
            rounds, reach = _LATER_ROUNDS, _LATER_REACH
            self._inherit(coarser)
        for _ in range(rounds):
            self._search(rng, reach)
            self.detail[self._own] = self._voted()
            self._trust[self._own] = 1

    def top_up(self, drawn: Floats, coarser: Ints | None, rng: np.random.Generator) -> None:
        """Take the network's `drawn` detail, and add a like copy up to the rim's strength."""
        own = self._own
        self.detail[self._hole], self._trust[:] = drawn[self._hole], 1
        self.copy(coarser, rng)
        has, copied = (
            ndimage.gaussian_filter(detail.mean(axis=2) ** 2, _DRAWN_BLUR)[own]
            for detail in (drawn, self.detail)
        )
        lacking = np.clip((self._rim_energy - has) / (copied + 1e-3), 0, 1)
        self.detail[own] = drawn[own] + np.sqrt(lacking)[:, None] * self.detail[own]

    def _inherit(self, coarser: Ints) -> None:
        shape, usable = self._own.shape, self._scene.usable
        if min(coarser.shape) < _SIDE:
            return
        zoom, half = shape[0] / len(coarser), _SIDE // 2
        corners = np.array(np.unravel_index(self._targets, shape))
        last = np.array(coarser.shape)[:, None] - _SIDE
        parents = np.clip(((corners + half) / zoom).astype(int) - half, 0, last)
        found = coarser[tuple(parents)]
        offsets = np.array(np.divmod(found, coarser.shape[1])) - parents
        sources = np.ravel_multi_index(corners + np.rint(zoom * offsets).astype(int), shape, "clip")
        good = (found >= 0) & usable[sources]
        self._field.sources[self._targets[good]] = sources[good]

    def _search(self, rng: np.random.Generator, reach: int) -> None:
        def scan(job: tuple[Ints, int]) -> None:
            improve(self._scene, self._field, job[0], self._pool, reach, job[1])

        bands = _bands(self._targets)
        seeds = rng.integers(2**62, size=len(bands)).tolist()
        list(self._workers.map(scan, zip(bands, seeds, strict=True)))

    def _voted(self) -> Floats:
        """Own pixels x channels: the mean of what their patches propose, as strong as each is."""
        distances, weights = self._field.distances[self._targets], np.zeros(self._own.size, "f4")
        weights[self._targets] = (1 + distances / (np.median(distances) + 1)) ** -3 + 1e-6
        hill = np.hanning(_SIDE + 2)[1:-1].astype(np.float32)
        cast = partial(vote, self._scene, self._field, weights, np.outer(hill, hill))
        votes = np.concatenate(list(self._workers.map(cast, _bands(np.flatnonzero(self._own)))))
        near = Box.around(self._own)
        assert near is not None
        own = self._own[near.slices]

        def mean_nearby(squares: Floats) -> Floats:
            plane = np.zeros(own.shape, np.float32)
            plane[own] = squares
            return np.asarray(np.abs(ndimage.uniform_filter(plane, _SIDE)[own]))

        kept, lost = mean_nearby(votes[:, 0] ** 2), mean_nearby(votes[:, -1] ** 2)
        gain = np.minimum(np.sqrt(1 + lost / (kept + 0.01)), _MOST_GAIN)
        return np.asarray(votes[:, : self.detail.shape[2]] * gain[:, None])


def _strength(detail: Floats, hole: Mask, workers: Workers) -> Floats:
    """How strong the detail is around each pixel, carried smoothly across the hole.

    It is held near the least value nearby, so that an edge that meets the hole does not count.
    """
    energy, share = (
        ndimage.uniform_filter(plane, _SIDE, np.float32)
        for plane in (detail.mean(axis=2) ** 2, ~hole)
    )
    workers.check()
    strength = np.where(hole, np.inf, np.sqrt(np.abs(energy) / (np.abs(share) + 1e-3)))
    least = ndimage.minimum_filter(strength, _STRENGTH_WIDTH)
    strength = np.where(hole, 0, np.minimum(_STRENGTH_LIFT * least, strength))
    return smooth_fill(as_4d(strength), as_4d(hole), workers.check)[:, :, 0, 0]


def _corners_touching(pixels: Mask) -> Mask:
    return np.asarray(ndimage.maximum_filter(pixels, _SIDE, mode="constant", origin=-(_SIDE // 2)))


def _bands(indices: Ints) -> list[Ints]:
    return np.array_split(indices, -(-len(indices) // _BAND))
