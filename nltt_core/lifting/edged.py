"""A mark with an edge, on any picture: a water stain, tape, a hard shadow or a stamp."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import *
from nltt_core.lifting.outline import REACH, Edges, Outline
from nltt_core.lifting.tint import *

_SCALES = 1, 2, 4
_LEAST_SIDE = 12
GATE=True

def edged_tint(picture: Floats, inside: Mask, check: Callable[[], None]) -> Tint | None:
    found = []
    for scale in _SCALES:
        small = reduced(inside, scale) > 0.5
        if min(small.shape) < _LEAST_SIDE or not small.any():
            break
        edges = Edges(reduced(picture, scale), small)
        for tint, follows_mask in edges.guesses():
            check()
            if outline := edges.outline(tint, follows_mask):
                found.append((outline.score * scale**0.25, scale, outline, edges, follows_mask))
    if not found:
        return None
    _, scale, outline, edges, follows_mask = max(found, key=lambda entry: entry[0])
    rays = _Rays(picture, outline, scale)
    if len(rays.places[0]) < 20: return None
    tint = rays.fitted_tint()
    # The fitted tint tells the outline better than the guess did.
    again = edges.outline(tint, follows_mask)
    if again and again.score > outline.score:
        outline = again
        rays = _Rays(picture, outline, scale)
        if len(rays.places[0]) < 20: return None
        tint = rays.fitted_tint()
    DEBUG.update(scale=scale,score=outline.score,like=outline.likeness,cover=outline.cover,chance=outline.chance,share=outline.share,dens=tint.density.max(),col=np.mean(tint.colour))
    if GATE and not(outline.likeness - 3*outline.chance>0.9 and outline.cover>.75 and outline.score>15 and tint.density.max()<1.4): return None
    amount = rays.amounts(tint) * inside
    band = (abs(rays.depth) < 2 * scale + 1) & inside
    amount = settled(picture, tint, amount, band)
    if not shows_picture(tint, amount, picture) and GATE:
        return None
    return tint.times(amount)


class _Rays:
    """Short lines that cross an outline at right angles."""

    def __init__(self, picture: Floats, outline: Outline, scale: int) -> None:
        self.picture, self.reach = blurred(picture, 0.4 * scale), REACH * scale
        self.sharp = picture
        self.metric = whitening(logarithm(picture))
        soft = enlarged(outline.region, scale, picture.shape)
        region = blurred(soft, 0.6 * scale) > 0.5
        edt = ndimage.distance_transform_edt
        self.depth = blurred(np.where(region, edt(region) - 0.5, 0.5 - edt(~region)), 0.7 * scale).astype(np.float32)
        """How far each pixel lies inside the outline."""
        on_line = abs(self.depth) < 0.5
        normals = np.array(np.gradient(blurred(self.depth, 1)))[:, on_line]
        self.normals = normals / (np.hypot(*normals) + 1e-6)
        self.places = np.array(np.nonzero(on_line)) - self.depth[on_line] * self.normals

    def at(self, depth: float, field: Floats) -> Floats:
        return sampled(field, self.places + depth * self.normals)

    def fitted_tint(self) -> Tint:
        """The dye or the translucent paint that takes the outer side to the inner one."""
        inner, outer = (self.at(way * self.reach, self.picture) for way in (1, -1))
        calm = 1 / (0.003 + sum(
            squared((logarithm(self.at(way * (self.reach + 1.5), self.picture)) - logarithm(side)) @ self.metric)
            for way, side in ((1, inner), (-1, outer))))
        calm = np.sqrt(calm)

        def misfit(tint: Tint) -> float:
            # Half of the way from each side, as both are equally uncertain.
            half = tint.density / 2
            gaps = Tint(half, tint.colour).removed_from(inner) - Tint(-half, tint.colour).removed_from(outer)
            return float(np.average(np.log(squared(gaps @ self.metric) + 0.01**2), weights=calm))

        def towards(colour: float) -> Tint:
            ratios = (abs(outer - colour) + 0.002) / (abs(inner - colour) + 0.002)
            weights = calm * np.minimum(abs(outer - colour).min(axis=1) + 0.01, 0.3)
            return Tint(weighted_median(np.log(ratios), weights).astype(np.float32), colour)

        def paint(kept: float) -> Tint:
            colour = weighted_median(inner - kept * outer, calm) / (1 - kept)
            return Tint(np.full(len(colour), -np.log(kept), np.float32), np.clip(colour, 0, 1).astype(np.float32))

        simple = towards(float(np.median((inner - outer).sum(axis=1)) > 0))
        free = min(map(paint, np.arange(0.1, 0.92, 0.02)), key=misfit)
        return free if misfit(free) < misfit(simple) - 0.12 else simple

    def amounts(self, tint: Tint) -> Floats:
        """The amount at each pixel, from the usual amount at its depth. A tide line has over 1."""
        depths = np.arange(-self.reach - 1, 2 * self.reach + 7, 0.5)
        outer = self.at(depths[0], self.picture)
        seen = self.at(self.reach, self.picture)
        way = (logarithm(tint.removed_from(seen)) - logarithm(seen)) @ self.metric
        levels, errors = [], []
        first = logarithm(self.at(self.reach, self.picture))
        for depth in depths:
            seen = self.at(depth, self.sharp)
            valid = abs(self.at(depth, self.depth[:, :, None])[:, 0] - depth) < 1 + 0.15 * abs(depth)
            if valid.mean() < 0.3 and depth > 0:
                break
            amounts = np.zeros(len(seen), np.float32)
            for _ in range(3):
                lifted = tint.times(amounts).removed_from(seen)
                gaps = (logarithm(outer) - logarithm(lifted)) @ self.metric
                way = (tint.density * (lifted - tint.colour) / (np.maximum(lifted, 0) + 0.02)) @ self.metric
                amounts = np.clip(amounts + (gaps * way).sum(axis=1) / (squared(way) + 1e-4), -2, 4)
            weights = valid * np.minimum(squared(way), 0.3) / (squared(gaps) + 0.003) 
            weights = np.sqrt(weights) + 1e-9
            level = float(weighted_median(amounts, weights))
            scatter = float(weighted_median(abs(amounts - level), weights))
            levels.append(level)
            errors.append(scatter * 2 * np.sqrt((4 + 2 * abs(depth)) / max(valid.sum(), 1)))
        depths, profile = depths[: len(levels)], np.array(levels)
        if np.any(tint.colour):
            profile = np.where(depths >= self.reach, 1, np.minimum(profile, 1))
        else:
            gaps = profile - 1
            sure = gaps**2 / (gaps**2 + np.square(errors) + 1e-9)
            profile = np.where(depths >= self.reach, 1 + gaps * sure, profile)
        DEBUG['profile']=profile.round(2)
        return np.interp(self.depth, depths, np.maximum(profile, 0), left=0).astype(np.float32)


def settled(picture: Floats, tint: Tint, amount: Floats, band: Mask) -> Floats:
    """The amounts in `band` adjusted so that the picture beneath runs on smoothly through it."""
    if not band.any():
        return amount
    lifted = tint.times(amount).removed_from(picture)
    logs = logarithm(lifted)
    metric = whitening(logs)
    logs = (logs @ metric).reshape(band.size, -1)
    ways = (tint.density * (lifted - tint.colour) / (np.maximum(lifted, 0) + 0.02)) @ metric
    ways = ways.reshape(band.size, -1)[band.ravel()]
    numbers = np.arange(band.size).reshape(band.shape)
    first = np.concatenate([numbers[1:].ravel(), numbers[:, 1:].ravel()])
    second = np.concatenate([numbers[:-1].ravel(), numbers[:, :-1].ravel()])
    own = band.ravel()[first] | band.ravel()[second]
    first, second = first[own], second[own]
    rough = sum(squared(part) for part in np.gradient(logs.reshape(*band.shape, -1), axis=(0, 1)))
    usual = np.exp(spread(np.log(rough + 1e-5)[:, :, None], ~widened(band, 1), 3)).ravel()[first] * 2
    channels, places = logs.shape[1], np.flatnonzero(band)
    rows = (places[:, None] * channels + np.arange(channels)).ravel()
    change = sparse.csr_array((ways.ravel(), (rows, np.arange(len(places)).repeat(channels))), (logs.size, len(places)))
    ends = [(side[:, None] * channels + np.arange(channels)).ravel() for side in (first, second)]
    change, steps = change[ends[0]] - change[ends[1]], (logs[first] - logs[second]).ravel()
    doubt = (0.7 * blurred(np.hypot(*np.gradient(amount)), 0.7)[band] + 0.03) ** 2
    shifts = np.zeros(len(places))
    for _ in range(4):
        left = squared((steps + change @ shifts).reshape(-1, channels))
        weighted = change.T @ sparse.diags_array((K / (usual + 0.3 * left)).repeat(channels))
        matrix = weighted @ change + sparse.diags_array(1 / doubt)
        shifts, _ = cg(matrix, -weighted @ steps, shifts, rtol=1e-3, maxiter=100, M=sparse.diags_array(1 / matrix.diagonal()))
    amount = amount.copy()
    amount[band] = np.maximum(amount[band] + shifts, 0)
    return amount
K=0.7
