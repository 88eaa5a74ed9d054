"""The pixels of a lift or a colour heal. Only a reduced copy of the area is ever held whole."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nltt_core import lifting
from nltt_core.arrays import Array, Box, Floats, Mask, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.errors import InputError
from nltt_core.files import Photo
from nltt_core.numerics import single_threaded_blas
from nltt_core.project.area import GRID, Area, AreaPart, separate_areas
from nltt_core.project.composite import Composite, in_type, lacks_data
from nltt_core.project.operations import HealColour, Lift
from nltt_core.project.repair import piece_of

# A larger box is reduced to about this many pixels while the tint is found.
_MOST_PIXELS = 500_000
_LEAST_MARGIN = 24
# How far a mark is sought beyond a mask that cuts it, in square roots of the mask's pixel count.
_REACHES = 0.4, 0.8


class _Light:
    """Takes the colour channels of a photo to light on 0 to 1, and back."""

    def __init__(self, photo: Photo, sample: Array) -> None:
        self._photo, self._is_ink = photo, photo.colour == "cmyk"
        self.channels = sample.shape[2] - photo.traits.alpha
        colours = sample[:, :, : self.channels]
        highest = float(colours.max(initial=0, where=~lacks_data(colours, photo.nodata)))
        usual = (1, 255, 65535) if sample.dtype.kind in "fb" else (np.iinfo(sample.dtype).max,)
        # Data that uses a small part of its type has no known white.
        self._white = next((w for w in usual if w / 8 < highest <= 1.1 * w), highest or 1)

    def of(self, pixels: Array) -> tuple[Floats, Mask]:
        """The light of rows x columns x channels, and the pixels that have one."""
        colours = pixels[:, :, : self.channels]
        valid = np.asarray(~lacks_data(colours, self._photo.nodata).any(axis=2))
        if self._photo.traits.alpha:
            valid &= pixels[:, :, -1] > 0
        light = (np.where(valid[:, :, None], colours, 0) / self._white).astype(np.float32)
        return 1 - light if self._is_ink else light, valid

    def changed(self, pixels: Array, change: Floats) -> Array:
        """The pixels with light added. Where that is 0, they keep their bits."""
        result, own = pixels.copy(), change != 0
        before = pixels[:, :, : self.channels][own]
        after = before + change[own] * np.float64(-self._white if self._is_ink else self._white)
        after = np.maximum(after, np.minimum(before, 0))
        result[:, :, : self.channels][own] = in_type(after, pixels.dtype)
        return result


def untinted(
    area: Area,
    operation: Lift | HealColour,
    picture: Picture,
    photo: Photo,
    check: Callable[[], None],
    fill: Callable[[Array, Mask], Array],
) -> tuple[Picture, list[Box]]:
    """The `picture` after the operation, and the boxes of it that were read.

    Each cluster of the area, in each frame, has a tint of its own. `fill` is given a lifted crop,
    and the mask of what the tint hides wholly.
    """
    shape = as_4d(picture.image).shape
    if isinstance(operation, HealColour):
        _check_colour_heal(area, photo)
    pieces, lost, reads = list(picture.pieces), [], list[Box]()
    with single_threaded_blas():
        for cluster in _clusters(area):
            for frame in range(shape[3]):
                reader = _FrameReader(picture, photo, frame, check, reads)
                for piece, own in _in_frame(cluster, operation, reader):
                    pieces.append(piece)
                    if own.any():
                        own = as_4d(own) & (np.arange(shape[3]) == frame)
                        lost.append(Area.of(own, *piece.box[:2]))
    lifted, hidden = Composite(picture.image, tuple(pieces)), Area.union(lost)
    for hole in _clusters(hidden):
        reads.append(box := hole.box.grown(_LEAST_MARGIN, shape))
        filled = fill(lifted.render(box), hidden.cover_in(box) > 0)
        pieces.append(piece_of(AreaPart(box, hole.cover_in(box)), filled))
    return Composite(picture.image, tuple(pieces)), list(dict.fromkeys(reads))


def _clusters(area: Area) -> list[Area]:
    return separate_areas(area.cover_in(area.box) > 0, *area.box[:2]) if area else []


def _check_colour_heal(area: Area, photo: Photo) -> None:
    if as_4d(photo.pixels).shape[2] - photo.traits.alpha != 3:
        raise InputError(
            f"Healing only the colour needs an RGB picture, and this is {photo.describe()}. "
            "Lift the blotch instead."
        )
    if area.pixel_count == math.prod(photo.pixels.shape[:2]):
        raise InputError(
            "The colour comes from round the mask, which covers the whole image. "
            "Mask only the blotch."
        )


class _ReducedCopy(NamedTuple):
    """The box round an area, in one frame."""

    box: Box
    factor: int
    light: _Light
    picture: Floats
    painted: Mask

    def area_of(self, pixels: Mask) -> Area:
        """Its `pixels` at full size."""
        return Area.of(pixels.repeat(self.factor, 0).repeat(self.factor, 1), *self.box[:2])


class _FrameReader(NamedTuple):
    picture: Picture
    photo: Photo
    frame: int
    check: Callable[[], None]
    reads: list[Box]
    """Gains the box of each copy."""

    def pixels_in(self, box: Box) -> Array:
        self.check()
        return as_4d(self.picture.render(box, range(self.frame, self.frame + 1)))[..., 0]

    def covered(self, area: Area, box: Box) -> Mask:
        """Rows x columns x channels, or x 1."""
        return area.cover_in(box)[..., min(self.frame, area.planes[1] - 1)] > 0

    def copy_round(self, area: Area) -> _ReducedCopy:
        image = as_4d(self.picture.image)
        margin = max(math.isqrt(area.pixel_count) // 4, _LEAST_MARGIN)
        self.reads.append(box := area.box.grown(margin, image.shape))
        factor = math.ceil(math.sqrt(box.area / _MOST_PIXELS))
        light = _Light(self.photo, image[box.slices][::factor, ::factor, :, self.frame])
        strips, height = [], max(GRID // factor, 1) * factor
        for top in range(box.top, box.bottom, height):
            strip = Box(top, box.left, min(top + height, box.bottom), box.right)
            painted = np.asarray(self.covered(area, strip).any(axis=2))
            fields = *light.of(self.pixels_in(strip)), painted
            strips.append([lifting.reduced(field, factor) for field in fields])
        small, valid, painted = (np.concatenate(fields) for fields in zip(*strips, strict=True))
        if valid.min() < 1:
            small = np.where(valid[:, :, None] < 1, lifting.spread(small, valid == 1), small)
        return _ReducedCopy(box, factor, light, small, painted > 0)


def _lifting(area: Area, reader: _FrameReader) -> tuple[lifting.Lifting, _ReducedCopy]:
    """The tints in an area. A mark that it cuts through is measured beyond it too."""

    def measured(area: Area) -> tuple[lifting.Lifting, _ReducedCopy]:
        copy = reader.copy_round(area)
        return lifting.Lifting(copy.picture, copy.painted, copy.factor, reader.check), copy

    model, copy = measured(area)
    for reach in _REACHES:
        if not (cut := model.cut).any():
            break
        wider = Area.union([area, _near(cut, reach, copy, reader.photo.pixels.shape)])
        new_model, new_copy = measured(wider)
        old, new = copy.area_of(model.marked), new_copy.area_of(new_model.marked)
        cuts = copy.area_of(cut), new_copy.area_of(new_model.cut)
        before, after = (_shared(area, pixels) for pixels in cuts)
        if after < before / 2 and _shared(old, new) > 0.85 * old.pixel_count:
            area, model, copy = wider, new_model, new_copy
    return model, copy


def _shared(one: Area, other: Area) -> int:
    return one.pixel_count - one.without(other).pixel_count


def _near(cut: Mask, share: float, copy: _ReducedCopy, shape: tuple[int, ...]) -> Area:
    """Where the rest of a mark may lie."""
    reach = int(share * math.sqrt(copy.painted.sum())) + 1
    near = ndimage.distance_transform_edt(np.pad(~cut, reach, constant_values=True)) < reach
    full = near.repeat(copy.factor, 0).repeat(copy.factor, 1)
    whole = Box(0, 0, *full.shape).shifted(*(side - reach * copy.factor for side in copy.box[:2]))
    box = whole.grown(0, shape)
    return Area.of(full[box.within(whole).slices], *box[:2])


def _in_frame(
    cluster: Area, operation: Lift | HealColour, reader: _FrameReader
) -> Iterator[tuple[Piece, Mask]]:
    """For each part of a cluster, its new pixels in one frame, and those that are hidden."""
    if not any(reader.covered(cluster, part).any() for part, _ in cluster.parts):
        return
    model: lifting.Lifting | lifting.Recolouring
    if isinstance(operation, Lift):
        model, copy = _lifting(cluster, reader)
    else:
        copy = reader.copy_round(cluster)
        model = lifting.Recolouring(copy.picture, copy.painted, copy.factor)
    light, frames = copy.light, range(reader.frame, reader.frame + 1)
    for part, _ in cluster.parts:
        pixels = reader.pixels_in(part)
        seen, has_light = light.of(pixels)
        after, hidden = model.applied(seen, part.within(copy.box)[:2])
        own = reader.covered(cluster, part) & has_light[:, :, None]
        pixels = light.changed(pixels, (after - seen) * own[:, :, : light.channels])
        where = np.broadcast_to(own[..., None], (*pixels.shape, 1))
        yield Piece(part, frames, where, pixels[where[..., 0]]), hidden & own.any(axis=2)
