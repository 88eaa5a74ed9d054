"""Fills that copy: clone, heal from a source, and bringing the original back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, Box, Floats, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.project.area import FULL, Area, AreaPart
from nltt_core.project.composite import in_type, lacks_data, mixed
from nltt_core.project.operations import Clone, CopySource, Heal, Restore
from nltt_core.project.repair import Fill, Repair, piece_of

# A cubic spline is settled this many pixels from the edge of a crop.
_SPLINE_MARGIN = 6


def copied_pixels(
    picture: Picture, source: CopySource, box: Box, nodata: float | None = None
) -> tuple[Array, Box]:
    """What `source` puts into `box`, as rows x columns x channels x frames, and the box it read.

    Beyond its edges the picture is mirrored. A copy that is only moved or mirrored is exact.
    """
    shape = picture.image.shape
    rows: Array = np.arange(box.top, box.bottom)
    columns: Array = np.arange(box.left, box.right)
    if not source.angle and source.scale == 1:
        across = (columns - source.anchor[1]) * (-1 if source.mirrored else 1)
        rows = _folded(source.point[0] + rows - source.anchor[0], shape[0])
        columns = _folded(source.point[1] + across, shape[1])
        read = _box_round(rows, columns)
        return as_4d(picture.render(read))[rows - read.top][:, columns - read.left], read
    from scipy import ndimage

    rows, columns = source.places(rows[:, None].astype(float), columns.astype(float))
    rows, columns = _folded(rows, shape[0]), _folded(columns, shape[1])
    read = _box_round(rows, columns).grown(_SPLINE_MARGIN, shape)
    seen, places = as_4d(picture.render(read)), (rows - read.top, columns - read.left)
    result = np.empty((*box.shape, *seen.shape[2:]), seen.dtype)
    for channel, frame in np.ndindex(seen.shape[2:]):
        plane = seen[:, :, channel, frame].astype(np.float64)
        # A spline would spread what has no data over its neighbours.
        order = 0 if lacks_data(seen[:, :, channel, frame], nodata).any() else 3
        turned = ndimage.map_coordinates(plane, places, order=order, mode="mirror")
        result[:, :, channel, frame] = in_type(turned, seen.dtype)
    return result, read


def _folded(places: Array, length: int) -> Array:
    period = max(2 * (length - 1), 1)
    return np.asarray(np.minimum(np.minimum(places % period, -places % period), length - 1))


def _box_round(rows: Array, columns: Array) -> Box:
    return Box(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)


def with_copy(
    repair: Repair,
    picture: Picture,
    nodata: float | None = None,
    check: Callable[[], None] = lambda: None,
) -> Repair:
    """A clone, heal or restore with its fill, made from the `picture` beneath it."""
    operation, parts = repair.operation, repair.area.parts
    if isinstance(operation, Restore):
        pieces = tuple(piece_of(part, picture.image[part.box.slices]) for part in parts)
        return replace(repair, fill=Fill(pieces, picture.image.shape, nodata=nodata))
    if isinstance(operation, Heal):
        return replace(repair, fill=_healed(repair.area, operation.source, picture, nodata, check))
    assert isinstance(operation, Clone)
    copies = [copied_pixels(picture, operation.source, part.box, nodata) for part in parts]
    pieces = tuple(piece_of(part, copy) for part, (copy, _) in zip(parts, copies, strict=True))
    return replace(
        repair,
        fill=Fill(pieces, picture.image.shape, tuple(read for _, read in copies), nodata=nodata),
    )


def drafted(repair: Repair, picture: Picture, box: Box) -> Piece:
    """What a box of `picture` looks like under an unfilled repair. A heal is shown as a clone."""
    operation, beneath = repair.operation, as_4d(picture.render(box))
    if isinstance(operation, Clone | Heal):
        above = copied_pixels(picture, operation.source, box)[0]
    else:
        above = as_4d(picture.image[box.slices])
    part = AreaPart(box, repair.area.cover_in(box))
    return piece_of(part, mixed(beneath, above, part.cover * np.float32(repair.opacity / FULL)))


def _healed(
    area: Area,
    source: CopySource,
    picture: Picture,
    nodata: float | None,
    check: Callable[[], None],
) -> Fill:
    """Poisson blending: the copy, plus the smoothest field that makes it meet the area's rim."""
    from nltt_core.numerics import membrane

    shape = picture.image.shape
    copies, reads, insides, rim_places, rim_gaps = [], [], [], [], []
    for part in area.parts:
        check()
        near = part.box.grown(1, shape)
        copy, read = copied_pixels(picture, source, near, nodata)
        rim = ~area.cover_in(near).any(axis=(2, 3))
        target, copied = as_4d(picture.render(near))[rim], copy[rim]
        has_data = ~(lacks_data(target, nodata) | lacks_data(copied, nodata))
        gaps = np.zeros(has_data.shape)
        rim_gaps.append(np.subtract(target, copied, out=gaps, where=has_data, dtype=np.float64))
        rim_places.append(np.argwhere(rim) + near[:2])
        insides.append(part.cover.any(axis=(2, 3)))
        copies.append(copy[part.box.within(near).slices])
        reads += [near, read]
    places = [
        np.argwhere(own) + part.box[:2] for own, part in zip(insides, area.parts, strict=True)
    ]
    rim_values: Floats = np.concatenate(rim_gaps)
    field = membrane(np.concatenate(places), np.concatenate(rim_places), rim_values, check)
    shares = np.split(field, np.cumsum([len(own) for own in places[:-1]], dtype=int))
    for copy, own, share in zip(copies, insides, shares, strict=True):
        copy[own] = np.where(
            lacks_data(copy[own], nodata), copy[own], in_type(copy[own] + share, copy.dtype)
        )
    return Fill(tuple(map(piece_of, area.parts, copies)), shape, tuple(reads), nodata=nodata)
