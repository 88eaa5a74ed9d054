"""A hole and its surroundings at one size, and the features by which places are compared."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, as_4d
from nltt_core.methods.exemplar.costs import FEATURES, Scene
from nltt_core.methods.exemplar.geometry import means_of_four, three_bands
from nltt_core.methods.exemplar.structure import Structure
from nltt_core.methods.refined.morphology import grown_by_square
from nltt_core.numerics import box_blur, doubled, enlarged, halved, smooth_fill

COLOURS, SLOPES, TEXTURES = slice(0, 3), slice(3, 5), slice(5, 8)
RIM = 2
"""The width of the rim that a copy must match. Nothing this near to a hole is copied."""
RIM_TRUST = np.array([4] * 5 + [1] * 3, np.float32)
"""The weights of a known pixel's features. Beside a hole, its texture is only half seen."""

_SLOPE_WEIGHT = 1.3
# A flat source matches anything fairly well, and would take over. So the strength of texture is
# compared too, with this weight, after this power.
_TEXTURE_WEIGHT, _TEXTURE_POWER = 70.0, 0.7
# Texture is carried into the hole up to this many times the least nearby, which leaves out edges.
_TEXTURE_LIFT, _FLAT = 2.6, 0.5
# Texture of this many levels per step halves the squared differences that it hides.
_MASKING = 18.0
# The weights of a departure from the structure, in units of its tolerance: off and on a line.
_SHADING_TRUST, _LINE_TRUST = 0.3, 100.0
_TEXTURE_TRUST = 0.01
_LEAST_TOLERANCE = 4.0
# In a deeper hole the structure counts less, down to this share, as its averages would make mush.
_TRUSTED_DEPTH, _LEAST_SAY = 32, 0.15
# A pixel costs this much if its colour's share of the surroundings is well below this.
_STRANGE, _RARE, _BINS = 150.0, 5e-5, 16


@dataclass(frozen=True, eq=False)
class Level:
    """`own` marks the pixels of the `hole` to fill, and `barred` those that may not be copied."""

    structure: Structure
    hole: Mask
    own: Mask
    barred: Mask
    gap: int = RIM
    """How far from a hole the sources lie at least."""
    factor: int = 1
    """How many times smaller than the image this is."""
    finer_roughness: Floats | None = None

    def coarser(self, keep_roughness: bool) -> "Level":
        """The level of half the size. A pixel is unknown or barred if any of its four is."""
        barred = halved(self.barred)
        # A last row or column that stands alone cannot be the source of two.
        barred[len(self.own) // 2 :] = barred[:, self.own.shape[1] // 2 :] = True
        return replace(
            self,
            structure=self.structure.coarser(),
            hole=halved(self.hole),
            own=halved(self.own),
            barred=barred,
            factor=2 * self.factor,
            finer_roughness=means_of_four(self._roughness) if keep_roughness else None,
        )

    @property
    def depth(self) -> int:
        return self.structure.depth // self.factor

    @property
    def say(self) -> float:
        """How much the structure's colours count, up to 1."""
        return min(max((_TRUSTED_DEPTH / self.structure.depth) ** 3, _LEAST_SAY), 1)

    @cached_property
    def core(self) -> Box:
        box = Box.around(self.own)
        assert box is not None
        return box

    @cached_property
    def usable(self) -> Mask:
        return np.asarray(~(grown_by_square(self.hole, self.gap) | self.barred))

    @cached_property
    def _bands(self) -> list[Floats]:
        return three_bands(self.structure.colours)

    @cached_property
    def _grey(self) -> Floats:
        return np.asarray(sum(self._bands) / np.float32(3))

    @cached_property
    def _seen(self) -> Mask:
        """Where texture is measured. An edge that hides along the rim must count too."""
        return np.asarray(~self.hole | self.structure.on_line)

    @cached_property
    def _roughness(self) -> Floats:
        """At half this size: the mean step down and across, in the finest level that is used."""
        if self.finer_roughness is not None:
            return self.finer_roughness
        planes = []
        for axis in (0, 1):
            known = self._seen & np.roll(self._seen, -1, axis)
            steps = np.diff(self._grey, axis=axis, append=self._grey.take([-1], axis))
            planes.append(_local_means(abs(steps), known))
        return np.dstack(planes)

    def _textures(self) -> Floats:
        """At half this size: the roughness, and the contrast at this size, also in the hole."""
        mean, square = (_local_means(self._grey**power, self._seen) for power in (1, 2))
        textures = np.dstack([self._roughness, 0.7 * np.sqrt(np.maximum(square - mean**2, 0))])
        unknown = halved(self.hole)
        box = Box(*(side // 2 for side in self.core)).grown(6, unknown.shape).slices
        near, unknown = textures[box], unknown[box][:, :, None]
        least = ndimage.minimum_filter(np.where(unknown, np.inf, near), 5, axes=(0, 1))
        rim = np.where(unknown, 0, np.minimum(near, _TEXTURE_LIFT * least))
        # In logarithms, or one rough stretch of the rim would draw things into a plain hole.
        inside = smooth_fill(as_4d(np.log(rim + _FLAT)), as_4d(unknown))[..., 0]
        np.copyto(near, np.exp(inside) - _FLAT, where=unknown)
        return np.asarray(np.maximum(textures, 0))

    def _strangeness(self) -> Floats:
        """High for the colours that the hole's surroundings do not have."""
        bins = np.zeros(self.own.shape, np.int16)
        for band in self._bands:
            bins = bins * _BINS + np.clip(band * (_BINS / 256), 0, _BINS - 1).astype(np.int16)
        reach = self.depth // 3 + 2 * RIM
        box = self.core.grown(reach, bins.shape).slices
        near = ndimage.maximum_filter(self.own[box], 2 * reach + 1) & self.usable[box]
        counts = np.bincount(bins[box][near], minlength=_BINS**3).reshape(3 * [_BINS])
        shares = ndimage.gaussian_filter(counts / max(counts.sum(), 1), 0.7)
        return np.asarray(np.float32(_STRANGE / (1 + (shares / _RARE) ** 2)).take(bins))

    def scene(self, check: Callable[[], None]) -> Scene:
        """What the kernels read, with a frame of one pixel."""
        shape, textures = self.own.shape, self._textures()
        check()
        features = np.empty((shape[0] + 2, shape[1] + 2, FEATURES), np.float32)
        inner = features[1:-1, 1:-1]
        grey = np.pad(self._grey * np.float32(_SLOPE_WEIGHT), 1, "edge")
        slopes = grey[2:, 1:-1] - grey[:-2, 1:-1], grey[1:-1, 2:] - grey[1:-1, :-2]
        for index, plane in enumerate([*self._bands, *slopes]):
            check()
            inner[:, :, index] = plane
        strengths = _TEXTURE_WEIGHT * ((textures + 1) / 10) ** _TEXTURE_POWER
        inner[:, :, TEXTURES] = doubled(strengths, shape)
        features[[0, -1]] = features[[1, -2]]
        features[:, [0, -1]] = features[:, [1, -2]]
        check()
        # An edge alone hides nothing, so the least texture nearby counts.
        power = ndimage.minimum_filter(np.einsum("ijk,ijk->ij", textures, textures) / 3, 3)
        masking = np.pad(enlarged(0.5 + power / _MASKING**2, 2, shape), 1, "edge")
        active = np.pad(grown_by_square(self.own, RIM), 1).ravel()
        return Scene(
            features.reshape(-1, FEATURES),
            *self._trust(active),
            masking.ravel(),
            np.pad(self._strangeness(), 1).ravel(),
            np.pad(self.usable, 1).ravel(),
            active,
            shape[1] + 2,
        )

    def _trust(self, active: Mask) -> tuple[Floats, Floats]:
        """The `trust` and the `allowance` of the scene."""
        trust, allowance = np.zeros((active.size, FEATURES), "f4"), np.zeros(active.size, "f4")
        trust[active] = RIM_TRUST
        # Where two regions cut one hole, each meets the structure, and so they meet each other.
        trust[active & np.pad(self.hole, 1).ravel(), COLOURS.stop :] = 0
        broad, fine = self.structure.tolerance[self.own].T[:, :, None]
        on_line = self.structure.on_line[self.own][:, None]
        lines = on_line * np.minimum(
            self.say**2 * _LINE_TRUST / (broad**2 + _LEAST_TOLERANCE**2), 1
        )
        shading = ~on_line * (self.say * _SHADING_TRUST) / (fine**2 / 4 + _LEAST_TOLERANCE**2)
        own = np.flatnonzero(np.pad(self.own, 1))
        trust[own, COLOURS], trust[own, SLOPES] = lines + shading, lines
        trust[own, TEXTURES] = ~on_line * _TEXTURE_TRUST
        allowance[own] = np.where(on_line[:, 0], 0, 3 * self.say * _SHADING_TRUST)
        return trust, allowance


def _local_means(values: Floats, known: Mask) -> Floats:
    """At half the size: the mean of the known values among 6 x 6."""
    sums, counts = (box_blur(halved(plane), 3) for plane in (values * known, known.astype("f4")))
    return np.asarray(sums / (counts + np.float32(1e-4)))
