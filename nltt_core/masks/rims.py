"""Finding the soft rim of what a mask covers, from the pixels outside the mask alone.

Damage fades out at its edge, so along rays that leave a tight mask the picture changes in the same
direction all round, and then settles. That direction of colour is the damage's tint.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, as_4d
from nltt_core.masks.outline import Outline, is_inside, sums_by, values_at, widened

WIDEST_RIM = 14
"""In pixels."""
RIM_MARGIN = 2 * WIDEST_RIM + 8
"""A crop that reaches this far beyond a mask gives the same rim as the whole picture."""

# The slope that the background has by itself is measured this far beyond a rim.
_BEYOND = 3
_RAY = WIDEST_RIM + _BEYOND + 1
_DISTANCES = np.arange(_RAY - 1)
_MOST_RAYS, _MOST_FRAMES = 60_000, 4
# Neighbouring rays are alike, so about this many count as one measurement.
_RAYS_PER_SAMPLE = 3
# On 0..255: a rim ends where it falls by less than this per pixel.
_FLAT = 0.6
_LINE_STEPS = np.array([(0, 1), (1, 1), (1, 0), (1, -1)])


class Evidence(NamedTuple):
    """How plain a rim must be to count."""

    errors: float
    """Its first slope, in standard errors."""
    height: float
    """How far it falls in all, on 0..255."""
    steepness: float
    """Its first slope, over the mean size of the slopes beyond it."""
    share: float
    """If this share of a mask's outline has such slopes, its regions are judged together."""


PLAIN = Evidence(7, 6, 2, 0.4)
"""For a mask that may lie on clean pixels."""
LIKELY = Evidence(3, 2, 0.5, 0.3)
"""For a mask that is known to cover damage."""


class _Rims(NamedTuple):
    """A row for each connected region of the mask. A width of 0 is no rim."""

    widths: Ints
    tints: Floats
    """Regions x channels. The product with a grey step gives the size of that step."""
    cuts: Floats
    """The least contrast of a line that belongs to the damage, on 0..255."""


def soft_rim(
    mask: Mask,
    image: Array,
    evidence: Evidence = LIKELY,
    nodata: float | None = None,
    ignored: Mask | None = None,
) -> Mask:
    """H x W: the pixels outside an H x W mask that the damage under it tints.

    `image` is H x W [x channels [x frames]], of any type. Its values under the mask, its NaNs,
    its `nodata` values and the H x W pixels `ignored` have no effect.

    >>> spot = np.zeros((41, 41), np.uint8)
    >>> spot[14:27, 14:27], spot[15:26, 15:26] = 90, 255
    >>> bool((soft_rim(spot == 255, spot) == (spot == 90)).all())
    True
    """
    rim = np.zeros(mask.shape, bool)
    if (box := Box.around(mask)) is None:
        return rim
    near = box.grown(RIM_MARGIN, mask.shape).slices
    mask, planes = np.ascontiguousarray(mask[near]), as_4d(image)[near]
    hidden = mask if ignored is None else mask | ignored[near]
    planes = planes[..., :: -(-planes.shape[3] // _MOST_FRAMES)]
    outline = Outline.of(mask)
    if not len(outline.starts):
        return rim
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    regions = values_at(labels, outline.starts) - 1
    sample = np.random.default_rng(0).permutation(len(regions))[:_MOST_RAYS]
    profiles = _profiles(outline.some(sample), planes, hidden, nodata)
    level = _level(profiles, image.dtype.kind != "f")
    rims = _measured(profiles / level, regions[sample], count, evidence)
    if not rims.widths.any():
        return rim

    def read(places: Ints) -> Floats:
        return _colours(planes, hidden, nodata, places) / level

    soft = rims.widths[regions] > 0
    edge, widths = outline.starts[soft], rims.widths[regions[soft]]
    lines, regions = _lines(edge, regions[soft], rims, read, mask.shape)
    # Close to the mask, the rim of a corner looks like a line.
    apart = ~values_at(_discs(edge, (widths + 1) // 2, mask.shape), lines)
    widths = np.concatenate([widths, rims.widths[regions[apart]]])
    rim[near] = _discs(np.concatenate([edge, lines[apart]]), widths, mask.shape)
    rim[near] &= ~hidden
    return rim


def _discs(places: Ints, radii: Ints, shape: tuple[int, ...]) -> Mask:
    covered = np.zeros(shape, bool)
    for radius in np.unique(radii).tolist():
        disc = np.argwhere(widened(np.pad([[True]], radius), radius)) - radius
        centres = places[radii == radius]
        for offset in disc:
            moved = centres + offset
            covered[*moved[is_inside(moved, shape)].T] = True
    return covered


def _colours(planes: Array, hidden: Mask, nodata: float | None, places: Ints) -> Floats:
    """The mean over the frames at rows and columns, in at most four channels. NaN if unusable."""
    values = values_at(planes, places)
    with np.errstate(all="ignore"):
        colours = values.mean(axis=-1, dtype=np.float32)
        if colours.shape[-1] > 4:
            colours = np.stack([part.mean(-1) for part in np.array_split(colours, 3, -1)], -1)
        unusable = values_at(hidden, places) | ~is_inside(places, hidden.shape)
        unusable |= ~(np.abs(colours) < 1e18).all(axis=-1)
        if nodata is not None:
            unusable |= (values == nodata).any(axis=(-1, -2))
    colours[unusable] = np.nan
    return np.asarray(colours)


def _profiles(outline: Outline, planes: Array, hidden: Mask, nodata: float | None) -> Floats:
    """Rays x distances from 1 x channels. A ray is NaN from where it stops leading away."""
    places = outline.along(range(1, 2 * _RAY + 1))
    blocked = values_at(hidden, places)
    # It stops halfway to the next masked pixel, where the rim of that one begins to count.
    lengths = np.where(blocked.any(axis=1), (blocked.argmax(axis=1) + 1) // 2, _RAY)
    places = places[:, :_RAY]
    sideways = outline.steps[:, None, ::-1]
    # A ray that runs along the edge would make the rim seem wider than it is.
    for reach, first in ((1, 1), (2, 3), (3, 5)):
        at = places[:, first : first + 1]
        beside = values_at(hidden, at + reach * sideways) | values_at(hidden, at - reach * sideways)
        lengths[beside[:, 0]] = np.minimum(lengths[beside[:, 0]], first)
    colours = _colours(planes, hidden, nodata, places)
    ended = np.logical_or.accumulate(np.isnan(colours[..., 0]), axis=1)
    colours[ended | (np.arange(_RAY) >= lengths[:, None])] = np.nan
    return colours


def _level(profiles: Floats, is_whole: bool) -> float:
    """The size of one level of 0..255, in the image's units."""
    sizes = np.abs(profiles[:, :2][np.isfinite(profiles[:, :2])])
    level = float(np.percentile(sizes, 99)) / 255 if sizes.size else 0
    return max(level, 1) if is_whole else level or 1


class _Slopes(NamedTuple):
    """Regions x distances: how the picture falls along its tint, from each pixel to the next."""

    mean: Floats
    error: Floats
    size: Floats
    """The mean without signs."""
    rays: Floats

    @classmethod
    def of(cls, slopes: Floats, regions: Ints, count: int) -> Self:
        rays, slopes = sums_by(regions, ~np.isnan(slopes), count), np.nan_to_num(slopes)

        def means(values: Floats) -> Floats:
            return np.asarray(sums_by(regions, values, count) / np.maximum(rays, 1))

        # An edge of the scene gives a few large slopes, which must not decide.
        limit = 3 * means(np.abs(slopes))[regions]
        slopes = np.clip(slopes, -limit, limit)
        mean = means(slopes)
        variance = np.maximum(means(slopes**2) - mean**2, 0) + _FLAT**2
        error = np.sqrt(variance * _RAYS_PER_SAMPLE / np.maximum(rays - 2, 1e-3))
        trend = _mean_where(mean, rays, _DISTANCES >= WIDEST_RIM)
        return cls(mean - np.maximum(trend, 0)[:, None], error, means(np.abs(slopes)), rays)

    @property
    def widths(self) -> Ints:
        """For how many pixels each region's slope lasts."""
        falling = self.mean > np.maximum(_FLAT, 2 * self.error)
        # A steep slope has a tail, even if the texture hides it.
        falling[:, 1:] |= (self.mean[:, :-1] > 4 * self.error[:, :-1]) & (self.mean[:, 1:] > _FLAT)
        return _leading(falling)


def _leading(rows: Mask) -> Ints:
    return np.asarray(rows[:, :WIDEST_RIM].cumprod(axis=1).sum(axis=1))


def _mean_where(values: Floats, weights: Floats, chosen: Mask) -> Floats:
    weights = weights * chosen
    return np.asarray((values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1))


def _measured(profiles: Floats, regions: Ints, count: int, evidence: Evidence) -> _Rims:
    falls = profiles[:, :-1] - profiles[:, 1:]
    first = np.nan_to_num(falls[:, 0]) + np.nan_to_num(falls[:, 1])
    # Every ray has about one vote, however far it falls.
    tints = sums_by(regions, first / (np.linalg.norm(first, axis=1, keepdims=True) + 4), count)
    tints /= np.linalg.norm(tints, axis=1, keepdims=True) * np.sqrt(tints.shape[1]) + 1e-9
    along = np.einsum("rdc,rc->rd", falls, tints[regions].astype(np.float32))
    slopes = _Slopes.of(along, regions, count)
    widths, start, rays = slopes.widths, slopes.mean[:, 0], slopes.rays[:, 0]

    beyond = _DISTANCES - widths[:, None]
    rim = slopes.mean * (beyond < 0)
    roughness = _mean_where(slopes.size, slopes.rays, (beyond >= 0) & (beyond < _BEYOND))
    height, errors = rim.sum(axis=1), start / slopes.error[:, 0]
    # A flat margin that ends in an edge is part of the scene.
    likely = (start > 0.3 * rim.max(axis=1)) & (height > evidence.height) & (errors > 2)
    steep = likely & (start > evidence.steepness * roughness)
    # Among hundreds of regions, one lies on a bright line by chance.
    found = steep & (errors > evidence.errors)
    if rays[found].sum() < 0.15 * evidence.share * rays.sum():
        found &= errors > 3 * evidence.errors

    # A letter or a speck proves little alone. Where rims are common, the regions share evidence.
    is_common = rays[steep].sum() > evidence.share * rays.sum()
    if is_common and np.linalg.norm(errors[steep]) > 1.5 * evidence.errors:
        shared = likely[regions]
        usual = _Slopes.of(along[shared], np.zeros(shared.sum(), int), 1)
        possible = slopes.mean + 2 * slopes.error > 0.25 * usual.mean
        widths = np.maximum(widths * likely, np.minimum(_leading(possible), usual.widths))
        found = widths > 0
    cuts = np.maximum(0.25 * height, 4 * roughness + 3)
    return _Rims(widths * found, tints, np.where(likely, cuts, np.inf))


def _lines(
    places: Ints, regions: Ints, rims: _Rims, read: Callable[[Ints], Floats], shape: tuple[int, ...]
) -> tuple[Ints, Ints]:
    """The places, and the thin lines of their regions' tint that lead on from them.

    A mask cut at half opacity leaves out the hairlines of letters, which never get that strong.
    """
    visited = np.zeros(shape, bool)
    found = [(places, regions)]
    around = np.concatenate([_LINE_STEPS, -_LINE_STEPS])
    for _ in range(WIDEST_RIM):
        places, regions = (places[:, None] + around).reshape(-1, 2), regions.repeat(len(around))
        new = np.flatnonzero(is_inside(places, shape) & ~values_at(visited, places))
        new = new[np.unique(places[new] @ (shape[1], 1), return_index=True)[1]]
        places, regions = places[new], regions[new]
        visited[*places.T] = True
        reach = np.minimum(rims.widths[regions] + 1, 5)[:, None, None]
        drops = read(places)[:, None] - read(places[:, None] + reach * around)
        drops = np.einsum("pdc,pc->pd", drops, rims.tints[regions])
        on_line = (np.minimum(drops[:, :4], drops[:, 4:]) > rims.cuts[regions, None]).any(axis=1)
        places, regions = places[on_line], regions[on_line]
        if not len(places):
            break
        found.append((places, regions))
    return np.concatenate([p for p, _ in found]), np.concatenate([r for _, r in found])
