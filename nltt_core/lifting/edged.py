"""A mark with an edge, on any picture: a water stain, tape, a hard shadow or a stamp.

The tint is measured across the mark's outline, where the picture on both sides is much the same.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import (
    blurred,
    enlarged,
    logarithm,
    reduced,
    sampled,
    squared,
    weighted_median,
    whitening,
)
from nltt_core.lifting.outline import REACH, Edges, MarkOutline
from nltt_core.lifting.seams import without_seam
from nltt_core.lifting.tint import Tint, is_mark

# A soft edge is sharp in a reduced picture.
_SCALES = 1, 2, 4
_LEAST_SIDE, _LEAST_RAYS, _MOST_RAYS = 12, 16, 1500
# With more pixels than this, a scale only refines the outline that a coarser one found.
_MOST_SEARCHED = 150_000
# An outline that scores less is not worth refining.
_LEAST_SCORE = 3


def edged_tint(picture: Floats, inside: Mask, check: Callable[[], None]) -> Tint | None:
    """The mark that best fills the mask, or None if no outline is clear enough."""
    levels, found = [], []
    for scale in _SCALES:
        small = reduced(inside, scale) > 0.5
        if min(small.shape) >= _LEAST_SIDE and small.any():
            levels.append(edges := Edges(reduced(picture, scale), small, scale))
            for guess, follows_mask in edges.guesses() if small.size < _MOST_SEARCHED else ():
                check()
                found.append(edges.outline(guess, follows_mask))
    outline = max(found, key=lambda outline: (outline.is_clear, outline.score), default=None)
    if outline is None or outline.score < _LEAST_SCORE:
        return None
    if not (rays := _Rays(picture, outline)):
        return None
    # The fitted tint tells the outline better than the guess did, and a finer one is preferred.
    tint = rays.fitted_tint()
    for edges in [edges for edges in levels[::-1] if edges.scale <= outline.scale]:
        check()
        again = edges.outline(tint, outline.follows_mask)
        share = 0.7 if edges.scale < outline.scale else 1
        if (again.is_clear, again.score) > (outline.is_clear, share * outline.score):
            outline = again
    if not outline.is_clear or not (rays := _Rays(picture, outline)):
        return None
    tint = rays.fitted_tint()
    if not is_mark(tint, rays.depth > 0, picture):
        return None
    density = rays.density_by_depth(tint) * inside[:, :, None]
    return without_seam(picture, Tint(density, tint.colour), tint.density)


class _Rays:
    """Short lines that cross an outline at right angles. False if there are too few."""

    def __init__(self, picture: Floats, outline: MarkOutline) -> None:
        scale = outline.scale
        self._sharp, self._smooth = picture, blurred(picture, 0.4 * scale)
        self._reach, self._metric = REACH * scale, whitening(logarithm(picture))
        region = blurred(enlarged(outline.region, scale, picture.shape), 0.6 * scale) > 0.5
        inwards, outwards = map(ndimage.distance_transform_edt, (region, ~region))
        depth = np.where(region, inwards - 0.5, 0.5 - outwards).astype(np.float32)
        self.depth = blurred(depth, 0.7 * scale)
        """How far each pixel lies inside the outline."""
        rows, columns = np.nonzero(abs(self.depth) < 0.5)
        rows, columns = (places[:: len(places) // _MOST_RAYS + 1] for places in (rows, columns))
        normals = np.array(np.gradient(blurred(self.depth, 1)))[:, rows, columns]
        self._normals = normals / (np.hypot(*normals) + 1e-6)
        self._places = np.array([rows, columns]) - self.depth[rows, columns] * self._normals

    def __bool__(self) -> bool:
        return bool(self._places.shape[1] >= _LEAST_RAYS)

    def _at(self, depth: float, field: Floats) -> Floats:
        return sampled(field, self._places + depth * self._normals)

    def _gaps(self, first: Floats, second: Floats) -> Floats:
        return np.asarray((logarithm(first) - logarithm(second)) @ self._metric)

    def fitted_tint(self) -> Tint:
        """The even stain or paint that takes the outer side to the inner one."""
        inner, outer, deeper, further = (
            self._at(way * reach, self._smooth)
            for reach in (self._reach, self._reach + 1.5)
            for way in (1, -1)
        )
        busy = squared(self._gaps(inner, deeper)) + squared(self._gaps(outer, further))
        calm = 1 / np.sqrt(busy + 0.003)

        def misfit(tint: Tint) -> float:
            # Half of the way from each side, as both are equally uncertain.
            forth, back = (Tint(way * tint.density, tint.colour) for way in (0.5, -0.5))
            gaps = (forth.removed_from(inner) - back.removed_from(outer)) @ self._metric
            return float(np.average(np.log(squared(gaps) + 0.01**2), weights=calm))

        def paint(kept: float) -> Tint:
            colour = np.clip(weighted_median(inner - kept * outer, calm) / (1 - kept), 0, 1)
            return Tint(np.full(len(colour), -np.log(kept), np.float32), colour.astype(np.float32))

        black_or_white = float(np.median((inner - outer).sum(axis=1)) > 0)
        beneath, above = (abs(side - black_or_white) + 0.002 for side in (outer, inner))
        weights = calm * np.minimum(beneath.min(axis=1) + 0.01, 0.3)
        simple = Tint(weighted_median(np.log(beneath / above), weights), black_or_white)
        coloured = min(map(paint, np.arange(0.1, 0.92, 0.02).tolist()), key=misfit)
        is_simple = simple.density.min() > -0.15 and misfit(simple) < misfit(coloured) + 0.12
        return simple if is_simple else coloured

    def density_by_depth(self, tint: Tint) -> Floats:
        """For each pixel, the usual density at its depth. It shows a soft edge and a tide line."""
        reach, start = self._reach, -self._reach - 1
        edge = np.arange(start, 2 * reach, reach / 4)
        deep = np.arange(2 * reach, min(2 * reach + 11, self.depth.max()), reach)
        clean, depths, densities = self._at(start, self._smooth), list[float](), list[Floats]()
        for depth in (*(start - reach * np.array([3, 2, 1])), *edge, *deep):
            # In a thin stroke, a ray soon comes out on the other side.
            own = abs(self._at(depth, self.depth[:, :, None])[:, 0] - depth) < 1 + 0.15 * abs(depth)
            if own.mean() > 0.3:
                seen = self._at(depth, self._sharp)[own]
                if depth > 2 * reach >= max(depths, default=np.inf) and not tint.is_paint:
                    # Behind a tide line, the stain's own hue shows.
                    tint = Tint(densities[-1])
                depths.append(depth)
                densities.append(self._density_at(depth, tint, seen, clean[own]))
        if not depths:
            return tint.times((self.depth > 0).astype(np.float32)).density
        # The rays may start within the soft edge of a shadow.
        profile = np.array(densities) - densities[0] * (depths[0] < 0)
        planes = [np.interp(self.depth, depths, channel, left=0) for channel in profile.T]
        return np.stack(planes, axis=2, dtype=np.float32)

    def _density_at(self, depth: float, tint: Tint, seen: Floats, clean: Floats) -> Floats:
        amounts = np.zeros(len(seen), np.float32)
        for _ in range(3):
            lifted = tint.times(amounts).removed_from(seen)
            gaps, way = self._gaps(clean, lifted), tint.density * tint.gains(lifted) @ self._metric
            amounts = np.clip(amounts + (gaps * way).sum(axis=1) / (squared(way) + 1e-4), -2, 4)
        weights = np.sqrt(np.minimum(squared(way), 0.3) / (squared(gaps) + 0.003))
        # Neighbouring rays cross the same things, the more so the longer they are.
        independent = len(seen) / (4 + 2 * abs(depth + self._reach + 1))
        amount = np.array(float(depth > 0))
        if abs(depth) < self._reach:
            amount = weighted_median(amounts, weights)
        elif not tint.is_paint:
            amount = amount + _clear_part(amounts - amount, weights, independent)
        density = amount * tint.density
        if abs(depth) <= 2 * self._reach and not tint.is_paint:
            # A tide line may have a hue of its own.
            rest = logarithm(clean) - logarithm(Tint(density).removed_from(seen))
            density = density + _clear_part(rest, weights, independent)
        return np.asarray(density)


def _clear_part(samples: Floats, weights: Floats, independent: float) -> Floats:
    """The median along the first axis, drawn towards 0 as far as chance could explain it."""
    middle = weighted_median(samples, weights)
    error = 2 * weighted_median(abs(samples - middle), weights) / np.sqrt(independent)
    return np.asarray(middle**3 / (middle**2 + error**2 + 1e-12))
