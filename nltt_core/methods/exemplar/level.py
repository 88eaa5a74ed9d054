"""One level of the pyramid: its image, its hole, and the source of every patch in the hole."""

from typing import Self

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Ints, Mask
from nltt_core.engine import Workers
from nltt_core.methods.exemplar.blend import integrate
from nltt_core.methods.exemplar.structure import Structure
from nltt_core.numerics import halved, smooth_fill
from nltt_core.numerics.groups import MatchImages, NeighbourField, best_steps, improve, vote

# Work is cut into bands of about this many patches, whatever the thread count.
_BAND = 3000
# A patch's vote falls by this factor over the distance of half a patch into the hole.
# Without that, and without `_GUESS_TRUST`, a printed screen grows in out of phase.
_RIM_BIAS = 2.0
# The weight in a distance of a pixel that is only a guess, beside a known one.
_GUESS_TRUST = 0.02


def _corners_touching(pixels: Mask, side: int) -> Mask:
    """The top left corners of the patches that hold any of `pixels`."""
    return np.asarray(ndimage.maximum_filter(pixels, side, mode="constant", origin=-(side // 2)))


class Level:
    """An image at one size, with the patch that each patch in its hole copies.

    `values` is rows x columns x features: the colours, then the strength of texture down and
    across. `hole` marks every unknown pixel, `own` those to fill, and `barred` the known ones
    that may not be copied. `pool` and `targets` are the flat corners of the patches that may be
    copied, and of those to fill.
    """

    def __init__(
        self,
        values: Floats,
        hole: Mask,
        own: Mask,
        barred: Mask,
        least_texture: Floats,
        side: int,
        structure: Structure,
    ) -> None:
        self.structure = structure
        self.values, self.hole, self.own, self.barred = values, hole, own, barred
        self._least_texture, self.side = least_texture, side
        self.channels = values.shape[2] - least_texture.shape[2]
        fits = np.zeros(hole.shape, bool)
        fits[: max(len(hole) - side + 1, 0), : max(hole.shape[1] - side + 1, 0)] = True
        self._usable = (fits & ~_corners_touching(hole | barred, side)).ravel()
        self.pool = np.flatnonzero(self._usable)
        self.targets = np.flatnonzero(fits & _corners_touching(own, side))
        self.field = NeighbourField(np.full(hole.size, -1), np.zeros(hole.size, np.float32))
        near = Box.around(own)
        assert near is not None
        self._box = near.grown(2, hole.shape)
        self._near = self._box.slices
        self.depth = np.zeros(hole.shape, np.float32)
        self.depth[self._near] = ndimage.distance_transform_cdt(own[self._near])
        self._rim = np.zeros_like(own)
        self._rim[self._near] = ndimage.binary_dilation(own[self._near]) & ~hole[self._near]
        self._trust = np.empty_like(values)
        self.trust_to(np.inf)
        # A patch counts most at its middle. With even weights the fill is blurrier.
        hill = np.hanning(side + 4)[2:-2].astype(np.float32)
        self._window = np.outer(hill, hill)
        self.spread = np.zeros(hole.shape, np.float32)

    def coarser(self) -> Self:
        """The level of half the size. A pixel is unknown if any of its four is."""
        known = (~self.hole).astype(np.float32)
        values = np.dstack([halved(plane * known) for plane in np.moveaxis(self.values, 2, 0)])
        values /= np.maximum(halved(known), 1)[:, :, None]
        hole, own, barred = (halved(mask) for mask in (self.hole, self.own, self.barred))
        return type(self)(
            values,
            hole,
            own,
            barred,
            self._least_texture[::2, ::2],
            self.side,
            self.structure.coarser(),
        )

    @property
    def _scene(self) -> MatchImages:
        _, columns, features = self.values.shape
        flat = self.values.ravel(), self._trust.ravel()
        return MatchImages(*flat, self._usable, columns, features, self.side)

    def trust_to(self, depth: float) -> None:
        """Let distances count the hole's pixels up to `depth` from the rim, and its lines."""
        guessed = (self.depth > depth) | (self.hole & ~self.own)
        self._trust[:] = np.where(guessed, np.float32(_GUESS_TRUST), np.float32(1))[:, :, None]
        # Lines are no guess: the search is to find patches that continue them.
        self._trust[self.structure.on_line & self.own, : self.channels] = 1

    def start(self, rng: np.random.Generator) -> None:
        """Begin with the structure in the hole, and with random sources."""
        hole = np.broadcast_to(self.hole[:, :, None, None], (*self.values.shape, 1))
        self.values[:] = smooth_fill(self.values[..., None], hole)[..., 0]
        self.values[self.own, : self.channels] = self.structure.colours[self.own]
        self.field.sources[self.targets] = rng.choice(self.pool, len(self.targets))

    def inherit(self, coarse: Self, rng: np.random.Generator) -> None:
        """Take over the coarser level's sources, at twice their offsets."""
        columns, half = self.hole.shape[1], self.side // 2
        y, x = np.divmod(self.targets, columns)
        last = np.array(coarse.hole.shape) - self.side
        up, left = (
            np.clip((at + half) // 2 - half, 0, end) for at, end in zip((y, x), last, strict=True)
        )
        parents = up * coarse.hole.shape[1] + left
        found = coarse.field.sources[parents]
        from_y, from_x = np.divmod(found, coarse.hole.shape[1])
        sources = (y + 2 * (from_y - up)) * columns + x + 2 * (from_x - left)
        good = (found >= 0) & self._usable[np.clip(sources, 0, self.hole.size - 1)] & (sources >= 0)
        self.field.sources[self.targets] = np.where(good, sources, rng.choice(self.pool, len(y)))
        distances = coarse.field.distances[parents]
        self.field.distances[self.targets] = np.where(good, distances, 10 * distances.max())
        others = np.nonzero(self.hole & ~self.own)
        self.values[others] = coarse.values[others[0] // 2, others[1] // 2]

    def search(self, workers: Workers, rng: np.random.Generator, reach: int) -> float:
        """Improve every source within `reach` pixels. Returns the mean distance, in levels."""
        scene, bands = self._scene, _bands(self.targets)
        seeds = rng.integers(2**62, size=len(bands)).tolist()

        def scan(index: int) -> None:
            improve(scene, self.field, bands[index], self.pool, reach, seeds[index])

        list(workers.map(scan, range(len(bands))))
        entries = self.side**2 * scene.features
        return float(np.sqrt(self.field.distances[self.targets] / entries).mean())

    def rebuild(self, workers: Workers) -> None:
        """Vote. Then spread the error on the rim across the hole, or uneven light leaves a seam."""
        scene, features = self._scene, self.values.shape[2]
        distances = self.field.distances[self.targets]
        middles = self.targets + self.side // 2 * (scene.columns + 1)
        depth = np.minimum(self.depth.ravel()[middles] / (self.side / 2), 40)
        weights = np.zeros(self.hole.size, np.float32)
        # Without this weight, bad matches blur thin lines.
        fit = 1 / (1 + distances / (np.median(distances) + 1)) ** 3
        weights[self.targets] = (fit + 1e-6) * _RIM_BIAS**-depth
        pixels = np.flatnonzero(self.own | self._rim)
        votes = workers.map(
            lambda band: vote(scene, self.field, weights, self._window, band), _bands(pixels)
        )
        near = self.values[self._near]
        voted = np.zeros((*near.shape[:2], features + 1), np.float32)
        own, rim = self.own[self._near], self._rim[self._near]
        voted[own | rim] = np.concatenate(list(votes))
        colours = np.s_[:, :, : self.channels]
        error = ((near[colours] - voted[colours]) * rim[:, :, None])[..., None]
        if rim.any():
            elsewhere = np.broadcast_to(~rim[:, :, None, None], error.shape)
            voted[colours] += smooth_fill(error, elsewhere)[..., 0]
        texture = voted[:, :, self.channels : features]
        np.maximum(texture, self._least_texture[self._near], out=texture)
        near[own] = voted[own, :features]
        self.spread[self._near] = voted[:, :, features] * own

    def sharpen(self, workers: Workers) -> None:
        """Undo the blur of voting: take each gradient from one patch, and integrate them."""
        scene, near = self._scene, self.values[self._near][:, :, : self.channels]
        chosen = self.own | self._rim
        bands = _bands(np.flatnonzero(chosen))

        def steps(down: bool) -> Floats:
            found = workers.map(
                lambda band: best_steps(scene, self.field, self._window, band, down), bands
            )
            result = np.zeros_like(near)
            result[chosen[self._near]] = np.concatenate(list(found))[:, : self.channels]
            return result

        near[:] = integrate(near, self.own[self._near], steps(True), steps(False), workers)

    def limit(self, pull: float, slack: float = 1) -> None:
        """Bring the fill within the structure's tolerance. See `Structure.limited`."""
        own, near = self.own[self._near], self.values[self._near][:, :, : self.channels]
        near[own] = self.structure.limited(near, own, self._box, pull, slack)[own]

    def enlarged(self, factor: int, pixels: Mask) -> Floats:
        """Count x channels: the colours at the `pixels` of an image `factor` times as large."""
        rows, columns = np.nonzero(pixels)
        return self.values[rows // factor, columns // factor, : self.channels]


def _bands(indices: Ints) -> list[Ints]:
    return np.array_split(indices, -(-len(indices) // _BAND))
