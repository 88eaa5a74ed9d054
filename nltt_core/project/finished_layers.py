"""Layers of a picture that was cropped, turned, levelled, resized or converted.

Such steps mix a repair with the pixels around it. So each layer is cut from a finished picture,
and together they give the result exactly.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Box, Mask, any_per_pixel, as_4d
from nltt_core.engine import Picture
from nltt_core.files import Layer, Photo, full_scale, resized, turned
from nltt_core.project.delivery import Delivery
from nltt_core.project.finishing import finished
from nltt_core.project.layers import bare_photo, with_opacity
from nltt_core.project.levels import colour_count
from nltt_core.project.model import Project

_STRIP = 256


def _cut(photo: Photo, where: Mask, box: Box) -> Photo:
    """A box of the photo that is transparent outside `where`."""
    pixels, where = photo.pixels[box.slices], where[box.slices]
    result = np.empty((*box.shape, colour_count(photo) + 1), pixels.dtype)
    for rows in (slice(top, top + _STRIP) for top in range(0, len(result), _STRIP)):
        result[rows] = with_opacity(photo, pixels[rows], where[rows])
    return bare_photo(photo, result, alpha=True)


def _reach(mask: Photo, result: Photo) -> Mask:
    """The pixels of `result` that a picture of 0 and 255 reaches at that size."""
    return np.asarray(resized(mask, (len(result.pixels), result.pixels.shape[1])).pixels > 0)


def _margin_of(project: Project, result: Photo) -> Mask:
    adjustments, shape = project.adjustments, project.photo.pixels.shape
    beyond = adjustments.beyond(shape, adjustments.frame(shape)) & adjustments.has_margin(shape)
    return _reach(Photo(turned(beyond, adjustments.orientation) * np.uint8(255)), result)


def _original(project: Project, delivery: Delivery) -> Photo:
    photo = project.photo
    pieces = project.margin_pieces
    return delivery.applied(finished(photo, Picture(photo.pixels), project.adjustments, pieces))


def _repaired(project: Project, original: Photo, result: Photo) -> Mask:
    """The pixels of the result that a repair covers or reaches."""
    mask = Photo(any_per_pixel(project.stack.mask(project.photo.pixels.shape)) * np.uint8(255))
    geometry = project.adjustments.without_levels
    covered = _reach(finished(mask, Picture(mask.pixels), geometry), result)
    before, after = as_4d(original.pixels), as_4d(result.pixels)
    for channel in range(after.shape[2]):
        covered |= before[:, :, channel, 0] != after[:, :, channel, 0]
    return covered


def finished_layers(project: Project, delivery: Delivery, result: Photo) -> Iterator[Layer]:
    """The photo, all its repairs, and the margin. `result` is the delivered picture."""
    original, margin = _original(project, delivery), _margin_of(project, result)
    repaired = _repaired(project, original, result) & ~margin
    if original.traits.alpha:
        original = _cut(original, ~margin, Box(0, 0, *margin.shape))
    elif margin.any():
        np.copyto(as_4d(original.pixels), int(full_scale(result.pixels)), "unsafe", as_4d(margin))
    yield Layer("Photo", bare_photo(original, original.pixels, original.traits.alpha))
    del original
    for name, where in (("Repairs", repaired), ("Margin", margin)):
        if box := Box.around(where):
            yield Layer(name, _cut(result, where, box), box.top, box.left)


def finished_repairs(project: Project, delivery: Delivery, result: Photo) -> Photo:
    """The result at its repairs and its margin, and transparent elsewhere."""
    where = _repaired(project, _original(project, delivery), result) | _margin_of(project, result)
    return _cut(result, where, Box(0, 0, *where.shape))


def before_and_after(project: Project) -> Photo:
    """The photo on the left and its result on the right, both adjusted. Only that has a margin."""
    after = project.exported()
    before, white = _original(project, Delivery()).pixels, full_scale(after.pixels)
    gap = np.full_like(before[:, : max(round(before.shape[1] / 100), 1)], white)
    pixels = np.hstack([before, gap, after.pixels])
    pixels[:, : before.shape[1]][_margin_of(project, after)] = white
    both = bare_photo(after, pixels, after.traits.alpha)
    return replace(both, traits=replace(both.traits, premultiplied=after.traits.premultiplied))
