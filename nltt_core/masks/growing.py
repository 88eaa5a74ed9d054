"""Widening a mask: by a number of pixels, or each region until its soft rim is covered.

Damage fades out at its edge. A mask that stops short of that rim lets it feed the fill, which
leaves a ghost of the damage.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Ints, Mask, all_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.masks.regions import split

MOST_GROWTH = 256
"""The largest number of pixels that a mask can be widened by."""
MOST_AUTO_GROWTH = 14
"""The widest soft rim that automatic growth covers, in pixels."""

_TILE = 512
# Each pixel beside a region is compared with the one this much further out.
_STRIDE = 2
# This many rings beyond the widest rim give the slope that the background has by itself.
_BACKGROUND_RINGS = 4
_RINGS = MOST_AUTO_GROWTH + _BACKGROUND_RINGS
# A rim's slope is at least this share of the damage's contrast, and this many standard errors.
_LEAST_SHARE = 0.004
_LEAST_ERRORS = 3.0
# Neighbouring pixels are alike, so about this many count as one measurement.
_PIXELS_PER_SAMPLE = 2


def grow_mask(
    mask: Mask,
    amount: int | Literal["auto"],
    image: Array | None = None,
    check: Callable[[], None] = lambda: None,
) -> Mask:
    """Return a wider copy of a boolean mask.

    Parameters
    ----------
    mask
        H x W, or with the image's channel and frame axes too. Each plane grows by itself.
    amount
        A distance in pixels, from 0 to `MOST_GROWTH`. With "auto", each connected region grows
        as far as the colour of its damage tints the pixels around it, by at most
        `MOST_AUTO_GROWTH`. A region with a sharp edge stays as it is.
    image
        The damaged image, H x W [x channels [x frames]], of any type. Only "auto" needs it.
        It may be a crop, which should reach 20 pixels beyond the mask.
    check
        Called between regions. It may raise an exception to cancel.

    >>> spot = np.zeros((41, 41), np.uint8)
    >>> spot[17:24, 17:24], spot[18:23, 18:23] = 90, 255
    >>> mask = spot > 127
    >>> int(mask.sum()), int(grow_mask(mask, 2).sum()), int(grow_mask(mask, "auto", spot).sum())
    (25, 77, 49)
    """
    if amount == "auto":
        if image is None or image.shape[:2] != mask.shape[:2]:
            raise InputError("Automatic growth needs the image that the mask belongs to.")
    elif not (isinstance(amount, int | np.integer) and 0 <= amount <= MOST_GROWTH):
        raise InputError(
            f"A mask can grow by 'auto' or by 0 to {MOST_GROWTH} pixels, not by {amount!r}."
        )
    result = mask.copy()
    if not amount or not mask.size:
        return result
    planes, grown = as_4d(mask), as_4d(result)
    for channel, frame in np.ndindex(planes.shape[2:]):
        plane = planes[:, :, channel, frame]
        if plane.all() or not plane.any():
            continue
        margin = _RINGS + _STRIDE + 1 if amount == "auto" else amount
        for region in split(as_4d(plane), margin, max(_TILE, 8 * margin)):
            check()
            near, own = region.box.slices, region.pixels_in(region.box)
            if amount == "auto":
                assert image is not None
                colours = _colours(as_4d(image)[near], planes.shape, channel, frame)
                grown[near][:, :, channel, frame] |= _soft_rims(colours, plane[near], own)
            else:
                grown[near][:, :, channel, frame] |= _distances(own)[0] <= _radius(amount)
    return result


def _radius(pixels: int | Ints) -> Floats:
    """A little more than `pixels`, so that growing by one includes the diagonal neighbours."""
    return np.asarray(pixels + 0.45)


def _distances(mask: Mask) -> tuple[Floats, Ints]:
    """Each pixel's distance from the mask, and the row and column of the nearest masked pixel."""
    distances, nearest = ndimage.distance_transform_edt(~mask, return_indices=True)
    return distances, nearest


def _colours(crop: Array, mask_shape: tuple[int, ...], channel: int, frame: int) -> Floats:
    """Rows x columns x channels that one plane of the mask covers, averaged over its frames."""
    if mask_shape[2] > 1:
        crop = crop[:, :, channel : channel + 1]
    if mask_shape[3] > 1:
        crop = crop[..., frame : frame + 1]
    with np.errstate(all="ignore"):
        return np.asarray(crop.mean(axis=3, dtype=np.float64))


def _soft_rims(colours: Floats, mask: Mask, own: Mask) -> Mask:
    """The pixels around the regions in `own` that their damage tints."""
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    distances, nearest = _distances(mask)
    usable = all_per_pixel(np.isfinite(colours))
    places = np.array(np.nonzero(~mask & (distances <= _radius(_RINGS))))
    closest = nearest[:, places[0], places[1]]
    region, distance = labels[tuple(closest)], distances[tuple(places)]
    ring = np.ceil(distance - _radius(0)).astype(int)

    beyond = np.rint(places + (places - closest) * (_STRIDE / distance)).astype(int)
    beyond = np.clip(beyond, 0, np.array(mask.shape)[:, None] - 1)
    # Between two regions, or at the image's edge, there may be nothing further out.
    pairs = (distances[tuple(beyond)] > distance + 1) & usable[tuple(beyond)]
    pairs &= usable[tuple(places)]
    inner, outer = (colours[tuple(at[:, pairs])] for at in (places, beyond))

    with np.errstate(all="ignore"):
        damage = _means(colours[mask & usable], labels[mask & usable], count + 1)
        tint = np.nan_to_num(damage - _means(outer, region[pairs], count + 1))
        # On this scale the damage is 1 and its background is 0.
        tint /= np.maximum((tint**2).sum(axis=1, keepdims=True), 1e-300)
        slopes = ((inner - outer) * tint[region[pairs]]).sum(axis=1)
        widths = _rim_widths(slopes, region[pairs], ring[pairs], count + 1)
    rims = np.zeros_like(mask)
    rims[tuple(places)] = (ring <= widths[region]) & own[tuple(closest)]
    return rims


def _means(values: Floats, groups: Ints, count: int) -> Floats:
    """Count x channels: the mean of each group's rows of `values`. NaN for an empty group."""
    sums = np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)
    return np.asarray(sums / np.bincount(groups, minlength=count)[:, None])


def _rim_widths(slopes: Floats, region: Ints, ring: Ints, count: int) -> Ints:
    """For each region: how many rings, from the first on, fall off towards the outside."""
    cells, shape = region * _RINGS + ring - 1, (count, _RINGS)

    def by_ring(values: Floats) -> Floats:
        return _means(values[:, None], cells, count * _RINGS).reshape(shape)

    # An edge of the scene that crosses a ring gives a few large slopes, which must not decide.
    limit = 3 * by_ring(np.abs(slopes)).ravel()[cells]
    slopes = np.clip(slopes, -limit, limit)
    mean = by_ring(slopes)
    samples = np.bincount(cells, minlength=count * _RINGS).reshape(shape) / _PIXELS_PER_SAMPLE
    error = np.sqrt(np.maximum(by_ring(slopes**2) - mean**2, 0) / samples)
    background = np.nan_to_num(mean[:, MOST_AUTO_GROWTH:]).mean(axis=1, keepdims=True)
    falling = mean - np.maximum(background, 0) > np.maximum(_LEAST_SHARE, _LEAST_ERRORS * error)
    return np.asarray(falling[:, :MOST_AUTO_GROWTH].cumprod(axis=1).sum(axis=1))
