"""Finding the soft rim of what a mask covers, from the pixels outside the mask alone.

Damage fades out at its edge, so along rays that leave a tight mask the picture changes in the same
direction all round, and then settles. That direction of colour is the damage's tint.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, as_4d
from nltt_core.masks.outline import Outline, is_inside, sums_by, values_at, widened

WIDEST_RIM = 14
"""In pixels."""
RIM_MARGIN = 2 * WIDEST_RIM + 8
"""A crop that reaches this far beyond a mask holds all that the search for its rim reads."""

# The slope that the background has by itself is measured this far beyond a rim.
_BEYOND = 3
_RAY = WIDEST_RIM + _BEYOND + 1
_DISTANCES = np.arange(_RAY - 1)
_MOST_RAYS, _RAYS_PER_REGION, _RAYS_AT_ONCE = 100_000, 1000, 4000
_MOST_BANDS, _MOST_FRAMES, _MOST_LABELLED = 12, 4, 4_000_000
# Neighbouring rays are alike, so about this many count as one measurement.
_RAYS_PER_SAMPLE = 3
# On 0..255: a rim ends where it falls by less than this per pixel.
_FLAT = 0.6
_NEIGHBOURS = np.array([step for step in product((-1, 0, 1), repeat=2) if any(step)])
# A stray mark is compared with these pixels around it.
_CIRCLE = np.rint([(6 * np.sin(a), 6 * np.cos(a)) for a in np.arange(16) * np.pi / 8]).astype(int)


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
    width: int
    """The most pixels that it may span."""


PLAIN = Evidence(7, 6, 2, 0.4, 7)
"""For a mask that may lie on clean pixels."""
LIKELY = Evidence(3, 2, 0.3, 0.3, WIDEST_RIM)
"""For a mask that is known to cover damage."""


class _Rims(NamedTuple):
    """A row for each connected region of the mask. A width of 0 is no rim."""

    widths: Ints
    tints: Floats
    """Regions x channels. The product with a grey step gives the size of that step."""
    cuts: Floats
    """The least contrast of a stray mark that belongs to the damage, on 0..255."""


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
    planes = planes[:, :, :: -(-planes.shape[2] // _MOST_BANDS)]
    planes = planes[..., :: -(-planes.shape[3] // _MOST_FRAMES)]
    outline = Outline.of(mask)
    if not len(outline.starts):
        return rim
    regions, count = _regions_of(outline, mask)
    chances = np.minimum(_RAYS_PER_REGION / np.bincount(regions)[regions], 1)
    chances *= min(_MOST_RAYS / chances.sum(), 1)
    sample = np.flatnonzero(np.random.default_rng(0).random(len(regions)) < chances)
    parts = np.array_split(sample, len(sample) // _RAYS_AT_ONCE + 1)
    profiles = np.concatenate([_profiles(outline.some(p), planes, hidden, nodata) for p in parts])
    level = _level(profiles, image.dtype.kind != "f")
    profiles /= level
    rims = _measured(profiles, regions[sample], count, evidence)
    if not rims.widths.any():
        return rim

    soft = rims.widths[regions] > 0
    edge, regions = outline.starts[soft], regions[soft]
    covered = _discs(edge, rims.widths[regions], mask.shape)
    taken = hidden | covered
    # The new outline lies within a rim's width of the old one, whose regions it inherits.
    outer = Outline.of(covered | mask).along(range(1, 2))[:, 0]
    distances, nearest = KDTree(edge).query(outer, distance_upper_bound=WIDEST_RIM + 2)
    outer, regions = outer[np.isfinite(distances)], regions[nearest[np.isfinite(distances)]]
    strays, regions = _strays(
        outer, regions, rims, lambda at: _colours(planes, taken, nodata, at) / level, taken
    )
    rim[near] = covered | _discs(strays, (rims.widths[regions] + 1) // 2, mask.shape)
    rim[near] &= ~hidden
    return rim


def _regions_of(outline: Outline, mask: Mask) -> tuple[Ints, int]:
    """The number of each ray's connected region, from 0, and how many there are."""
    # A large mask is labelled coarsely, to save memory. That only joins regions that nearly touch.
    step = int((mask.size / _MOST_LABELLED) ** 0.5) + 1
    coarse, places = mask[::step, ::step].copy(), outline.starts // step
    coarse[*places.T] = True
    labels, count = ndimage.label(coarse, np.ones((3, 3)))
    return labels[*places.T] - 1, count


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
        # A tail dies away. A gentle slope that lasts is the shading of the scene.
        is_gentle = self.mean[:, 1:] < 0.2 * self.mean[:, :3].max(axis=1, keepdims=True)
        falling[:, 1:] &= ~is_gentle | (self.mean[:, 1:] < 0.75 * self.mean[:, :-1])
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
    roughness = _mean_where(slopes.size, slopes.rays, (beyond >= 0) & (beyond < 2 * _BEYOND))
    height, errors = rim.sum(axis=1), start / slopes.error[:, 0]
    # A flat margin that ends in an edge is part of the scene.
    likely = (start > 0.3 * rim.max(axis=1)) & (height > evidence.height) & (errors > 2)
    # A wide slope may be the flank of a hill, so it must stand out more.
    steep = likely & (start > evidence.steepness * roughness * np.maximum(widths / 2.5, 1) ** 1.5)
    steep &= widths <= evidence.width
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
        # A region that is too small to measure takes the values of the others.
        weights = rays * likely
        tints[~likely] = np.average(tints, axis=0, weights=weights)
    cuts = 0.08 * height
    return _Rims(widths * found, tints, cuts)


def _strays(
    places: Ints, regions: Ints, rims: _Rims, read: Callable[[Ints], Floats], taken: Mask
) -> tuple[Ints, Ints]:
    """The small marks that touch `places` and have their regions' tint, with those regions.

    A mask cut at half opacity leaves out the dots and hairlines of letters, which never get that
    strong. A line that leads further than `WIDEST_RIM` belongs to the scene.
    """
    visited, found, cuts = taken.copy(), [], None
    for _ in range(WIDEST_RIM):
        new = np.flatnonzero(is_inside(places, taken.shape) & ~values_at(visited, places))
        new = new[np.unique(places[new] @ (taken.shape[1], 1), return_index=True)[1]]
        places, regions = places[new], regions[new]
        visited[*places.T] = True
        rises = read(places)[:, None] - read(places[:, None] + _CIRCLE)
        rises = np.einsum("pdc,pc->pd", rises, rims.tints[regions])
        if cuts is None:
            cuts = np.maximum(rims.cuts, 3 + 6 * _texture(rises, regions, len(rims.cuts)))
        cut = cuts[regions, None]
        # At an edge of the scene, half of the circle is as bright as its centre.
        darker, alike = (rises > cut).sum(axis=1), (rises <= cut).sum(axis=1)
        stands_out = (darker > 1.5 * alike) & (darker > 0)
        places, regions = places[stands_out], regions[stands_out]
        found.append((places, regions))
        if not len(places):
            break
        places, regions = (places[:, None] + _NEIGHBOURS).reshape(-1, 2), regions.repeat(8)
    places, regions = (np.concatenate(part) for part in zip(*found, strict=True))
    if len(ends := found[-1][0]):
        marks = np.zeros(taken.shape, bool)
        marks[*places.T] = True
        labels, _ = ndimage.label(marks, np.ones((3, 3)))
        is_short = ~np.isin(labels[*places.T], labels[*ends.T])
        return places[is_short], regions[is_short]
    return places, regions


def _texture(rises: Floats, regions: Ints, count: int) -> Floats:
    """For each region: the usual size of the `rises` of the pixels around it."""
    sizes, owners = np.abs(rises[~np.isnan(rises)]), regions[np.nonzero(~np.isnan(rises))[0]]
    usual = np.median(sizes) + 0.1 if sizes.size else 0
    # The marks themselves must not count as texture.
    sums = np.bincount(owners, np.minimum(sizes, 4 * usual), count)
    return np.asarray((sums + 100 * usual) / (np.bincount(owners, minlength=count) + 100) / 1.5)
