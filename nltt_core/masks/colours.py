"""A mask from a colour: the things laid over a picture in that colour, with their soft rims.

The scene has the colour too, in shadows and in feathers. What was laid over it differs in shape:
it has one flat colour, and an edge all round.
"""

from itertools import product

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, all_per_pixel
from nltt_core.masks.borders import straight_borders
from nltt_core.masks.editing import grown, near_colour
from nltt_core.masks.outline import SIDES, Outline, is_inside, values_at
from nltt_core.masks.reading import COLOUR_TOLERANCE
from nltt_core.masks.rims import PLAIN, RIM_MARGIN, soft_rim

# All colours and distances are on 0..255. Compression moves a flat colour by up to this much.
_EXACT, _NOISE = 2, 12
# A thing is outlined at each of these distances from its colour, as its contrast is not known.
_CUTS = (2, 8, 16, 24, 32, 48, 72)
# An edge is at most this many pixels wide.
_EDGE = 4
# A thing has an edge along this share of its outline. In a line of text, it needs less.
_EDGED, _EDGED_IN_LINE = 0.8, 0.65
# A line of text reaches this many pixels above and beside its plainest letters.
_LINE_HEIGHT, _LINE_LENGTH = 5, 150
_LEAST_OUTLINE, _AROUND = 24, 65
_MOST_SAMPLES, _MOST_SHADES = 200_000, 24


def mask_from_colour(
    rgb: Array,
    colour: tuple[int, ...],
    tolerance: int = COLOUR_TOLERANCE,
    values: Array | None = None,
) -> Mask:
    """H x W: the strokes, stamps, borders and gaps of a colour in an 8-bit H x W x 3 picture.

    Their true colour may differ from `colour` by `tolerance` in each channel. `values` is the
    picture at its full depth, H x W x channels, which tells black from nearly black.

    >>> picture = np.full((30, 30, 3), 90, np.uint8)
    >>> picture[10:20, 10:20] = 250, 20, 10
    >>> int(mask_from_colour(picture, (255, 0, 0)).sum())
    100
    """
    if is_clip_level := set(colour) in ({0}, {255}):
        if (blank := _blank(rgb, colour, rgb if values is None else values)) is not None:
            return blank
        # Greys are too common to count as black or white.
        tolerance = min(tolerance, 2 * _NOISE)
    near = near_colour(rgb, colour, tolerance)
    mask = np.zeros(near.shape, bool)
    if box := Box.around(near):
        crop = box.grown(RIM_MARGIN, near.shape).slices
        shade, noise = _true_shade(rgb[crop], near[crop], colour)
        far = _distances(rgb[crop], shade)
        things, hard = _things(far, noise), _hard_things(far, far == 0, 0.5, _LEAST_OUTLINE)
        is_drawn = is_clip_level and np.count_nonzero(hard) > 0.15 * np.count_nonzero(things)
        if is_drawn and not soft_rim(hard, rgb[crop], PLAIN).any():
            # The strokes have exactly this value, so what only comes near it is the scene.
            things = _hard_things(far, far == 0, 0.9, 6) | _hard_things(far, far == 0, 0.2, 100)
        mask[crop] = _with_rim(things | hard, rgb[crop])
    return mask


def _blank(rgb: Array, colour: tuple[int, ...], values: Array) -> Mask | None:
    """The gaps in data, or a picture's borders, if it has any in this black or white."""
    level = colour[0] and (np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 1)
    exact, is_plane = all_per_pixel(values == level), values.shape[2] == 1
    if is_plane and (gaps := _gaps(values[:, :, 0], exact)).any():
        return gaps
    if is_plane and values.dtype != np.uint8 and not exact.any():
        return exact  # Small values look black, and are valid.
    far = _distances(rgb, colour)
    if not (borders := straight_borders(far)).any():
        return None
    others = _with_rim(_hard_things(far, exact, 0.9, 2 * _LEAST_OUTLINE) & ~borders, rgb)
    # Compression smears the blank into one more line of pixels.
    return borders | others | (grown(borders) & soft_rim(borders, rgb))


def _distances(rgb: Array, colour: Ints | tuple[int, ...]) -> Array:
    """uint8: the largest difference from `colour` in any channel, which is the last axis."""
    far = np.zeros(rgb.shape[:-1], np.uint8)
    for channel, level in enumerate(np.array(colour, np.uint8)):
        plane = rgb[..., channel]
        np.maximum(far, np.maximum(plane, level) - np.minimum(plane, level), out=far)
    return far


def _true_shade(rgb: Array, near: Mask, colour: tuple[int, ...]) -> tuple[Ints, int]:
    """The shade of `near` pixels whose areas most plainly end in an edge, and how it varies."""
    flat = np.flatnonzero(near)
    if len(flat) > _MOST_SAMPLES:
        flat = np.random.default_rng(0).choice(flat, _MOST_SAMPLES)
    places = np.stack(np.divmod(flat, near.shape[1]), axis=1)
    own = values_at(rgb, places)
    beside, beyond = (values_at(rgb, places[:, None] + reach * SIDES) for reach in (1, _EDGE))
    steps = np.abs(beyond.astype(np.int16) - own[:, None]).max(axis=2)
    at_edges = own[(steps > 3 * _NOISE).any(axis=1)]
    shades = [np.array(colour)]
    for size in (1, _NOISE):
        keys = (at_edges // size).astype(int) @ (1 << 16, 1 << 8, 1)
        common, counts = np.unique(keys, return_counts=True)
        for key in common[np.argsort(-counts)[:_MOST_SHADES]]:
            shades.append(np.median(at_edges[keys == key], axis=0).astype(int))

    def score(shade: Ints, noise: int) -> float:
        inside = _distances(own, shade) <= noise
        leaving = _distances(beside[inside], shade) > noise
        edged = np.count_nonzero(leaving & (_distances(beyond[inside], shade) > noise + 28))
        if not edged or (noise == _EXACT and leaving.mean() > 0.5):
            return 0
        # The flat middle of a thing counts, and not the shades that its rim passes through.
        plainness = edged**0.5 * (edged / np.count_nonzero(leaving)) ** 3 * (1 - leaving.mean())
        nearness = 1 / (1 + np.abs(shade - colour).sum() / COLOUR_TOLERANCE) ** 2
        return float(plainness * nearness * (4 if noise == _EXACT else 1))

    pairs: list[tuple[Ints, int]] = list(product(shades, (_EXACT, _NOISE)))
    return max(pairs, key=lambda pair: score(*pair))


def _edged(far: Array, labels: Ints, count: int, reach: int, *levels: float) -> list[Floats]:
    """For each label: its outline's length, and the share where `far` soon exceeds each level."""
    outline = Outline.of(labels > 0)
    owners, places = values_at(labels, outline.starts), outline.along(range(1, reach + 1))
    reached = values_at(far, places).max(axis=1)
    # A ray that crosses a narrow gap into the thing again says little.
    is_cut_short = ((values_at(labels, places) > 0) | ~is_inside(places, far.shape)).any(axis=1)
    weights = np.where(is_cut_short & (reached <= max(levels)), 0.25, 1)
    lengths = np.maximum(np.bincount(owners, weights, count + 1), 1)
    edges = (np.bincount(owners, weights * (reached > level), count + 1) for level in levels)
    return [lengths, *(edge / lengths for edge in edges)]


def _things(far: Array, noise: int) -> Mask:
    """The flat areas with an edge all round, from each pixel's distance to their colour."""
    sure, edged, likely = np.zeros((3, *far.shape), bool)
    true, flat = far <= noise, far <= _NOISE + noise
    for cut in _CUTS:
        inside = far <= cut
        labels, count = ndimage.label(inside, np.ones((3, 3)))
        length, share, faint = _edged(far, labels, count, _EDGE, 1.5 * cut + 20, cut + 16)
        middle = ~grown(grown(~inside))
        middles, flats, trues = (
            np.bincount(labels[pixels], minlength=count + 1)
            for pixels in (middle, middle & flat, true)
        )
        is_flat = flats >= 0.6 * middles - 4
        is_sure = is_flat & (trues > 2) & (share >= _EDGED) & (length >= _LEAST_OUTLINE)
        owners = labels[inside]
        sure[inside] |= is_sure[owners]
        edged[inside] |= (is_flat & (share >= _EDGED))[owners]
        # Compression blurs colours, so a letter on a like colour has only a faint edge.
        is_faint = (noise > _EXACT) & (trues > 2) & (faint >= _EDGED_IN_LINE)
        likely[inside] |= (is_flat & ((share >= _EDGED_IN_LINE) | is_faint))[owners]
    # A shadow that touches a letter shares its outline, but does not have its colour.
    found = sure & ndimage.maximum_filter(sure & true, 2 * _EDGE + 1)
    if noise > _EXACT:
        # A fold in a cloth of the colour may have an edge too, but lies amid more of the cloth.
        found &= ndimage.uniform_filter(flat * np.where(edged, 2, -1).astype("f4"), _AROUND) > 0
    close = far <= 3 * _NOISE
    if np.count_nonzero(close & edged) > max(0.9 * np.count_nonzero(close), _LEAST_OUTLINE):
        # The scene has next to none of the colour, so even small and thin things count.
        found |= edged & ndimage.maximum_filter(close, 2 * _EDGE + 1)
    else:
        likely &= ndimage.maximum_filter(close, 2 * _EDGE + 1)
    return _with_line_of_text(found, likely)


def _with_line_of_text(found: Mask, likely: Mask) -> Mask:
    """With the `likely` areas that lie beside what is `found`: thin letters, and faint ones."""
    if (box := Box.around(found)) is None:
        return found
    band = np.s_[max(box.top - _LINE_HEIGHT, 0) : box.bottom + _LINE_HEIGHT]
    labels, count = ndimage.label(likely[band], np.ones((3, 3)))
    sizes = np.bincount(labels[likely[band]], minlength=count + 1)
    line = ndimage.maximum_filter(found[band], (2 * _LINE_HEIGHT + 1, 2 * _LINE_LENGTH + 1))
    within = np.bincount(labels[line & likely[band]], minlength=count + 1)
    found[band] |= (within > 0.8 * sizes)[labels]
    return found


def _hard_things(far: Array, exact: Mask, least_share: float, least_length: int) -> Mask:
    """The `exact` areas that end at once along a share of their outline. A shadow fades out."""
    labels, count = ndimage.label(exact, np.ones((3, 3)))
    length, share = _edged(far, labels, count, 1, _NOISE)
    return np.asarray(((share >= least_share) & (length >= least_length))[labels])


def _gaps(plane: Array, exact: Mask) -> Mask:
    """The `exact` pixels if they stand for "no value", as in a depth map, and else none.

    Then the values jump at their edge, however small they are, and change little beyond it.
    """
    labels, count = ndimage.label(exact, np.ones((3, 3)))
    outline = Outline.of(exact)
    places = outline.along(range(3))
    blank, first, second = values_at(plane, places).astype(np.float64).T
    further = np.where(values_at(exact, places[:, 2]), 0, np.abs(second - first))
    jumps = np.abs(first - blank) > 3 * further + (plane.dtype.kind != "f")
    if np.count_nonzero(jumps) <= 0.65 * len(jumps):
        return np.zeros_like(exact)
    owners = values_at(labels, outline.starts)
    is_gap = np.bincount(owners, jumps, count + 1) > 0.2 * np.bincount(owners, minlength=count + 1)
    return np.asarray((is_gap | (plane.dtype != np.uint8))[labels] & exact)


def _with_rim(mask: Mask, rgb: Array) -> Mask:
    return mask | soft_rim(mask, rgb)
