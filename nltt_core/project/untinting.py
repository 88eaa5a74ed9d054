"""The pixels of a lift or a colour heal. Only a reduced copy of the area is ever held whole."""

import math
from collections.abc import Callable, Iterator

import numpy as np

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
    pieces, lost, reads = list(picture.pieces), [], []
    with single_threaded_blas():
        for cluster in _clusters(area):
            margin = max(math.isqrt(cluster.pixel_count) // 4, _LEAST_MARGIN)
            reads.append(box := cluster.box.grown(margin, shape))
            for frame in range(shape[3]):
                for piece, own in _in_frame(cluster, box, frame, operation, picture, photo, check):
                    pieces.append(piece)
                    if own.any():
                        own = as_4d(own) & (np.arange(shape[3]) == frame)
                        lost.append(Area.of(own, *piece.box[:2]))
    lifted, hidden = Composite(picture.image, tuple(pieces)), Area.union(lost)
    for hole in _clusters(hidden):
        reads.append(box := hole.box.grown(_LEAST_MARGIN, shape))
        filled = fill(lifted.render(box), hidden.cover_in(box) > 0)
        pieces.append(piece_of(AreaPart(box, hole.cover_in(box)), filled))
    return Composite(picture.image, tuple(pieces)), reads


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


def _in_frame(
    cluster: Area,
    box: Box,
    frame: int,
    operation: Lift | HealColour,
    picture: Picture,
    photo: Photo,
    check: Callable[[], None],
) -> Iterator[tuple[Piece, Mask]]:
    """For each part of a cluster, its new pixels in one frame, and those that are hidden."""
    frames, factor = range(frame, frame + 1), math.ceil(math.sqrt(box.area / _MOST_PIXELS))
    plane = min(frame, cluster.planes[1] - 1)
    if not any(cover[..., min(plane, cover.shape[3] - 1)].any() for _, cover in cluster.parts):
        return
    light = _Light(photo, as_4d(picture.image)[box.slices][::factor, ::factor, :, frame])

    def pixels_in(box: Box) -> Array:
        check()
        return as_4d(picture.render(box, frames))[..., 0]

    strips, height = [], max(GRID // factor, 1) * factor
    for top in range(box.top, box.bottom, height):
        strip = Box(top, box.left, min(top + height, box.bottom), box.right)
        painted = np.asarray(cluster.cover_in(strip)[..., plane].any(axis=2))
        fields = *light.of(pixels_in(strip)), painted
        strips.append([lifting.reduced(field, factor) for field in fields])
    small, valid, painted = (np.concatenate(fields) for fields in zip(*strips, strict=True))
    if valid.min() < 1:
        small = np.where(valid[:, :, None] < 1, lifting.spread(small, valid == 1), small)
    model = (
        lifting.Lifting(small, painted > 0, factor, check)
        if isinstance(operation, Lift)
        else lifting.Recolouring(small, painted > 0, factor)
    )
    for part, _ in cluster.parts:
        pixels, own = pixels_in(part), cluster.cover_in(part)[..., plane] > 0
        seen, has_light = light.of(pixels)
        after, hidden = model.applied(seen, part.within(box)[:2])
        own = own & has_light[:, :, None]
        pixels = light.changed(pixels, (after - seen) * own[:, :, : light.channels])
        where = np.broadcast_to(own[..., None], (*pixels.shape, 1))
        yield Piece(part, frames, where, pixels[where[..., 0]]), hidden & own.any(axis=2)
