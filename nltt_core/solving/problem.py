"""What a method gets: crops of the image on 0..255, with every masked value set to zero."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, any_per_pixel, as_4d
from nltt_core.solving.nodata import find_nodata
from nltt_core.solving.pieces import Picture, Piece
from nltt_core.solving.scale import PEAK, Scale, fixed_scale, local_scale, type_scale
from nltt_core.solving.workers import Workers

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Problem:
    """An image and the entries to fill. A method reads the image through `crop` or `raw`."""

    _picture: Picture
    missing: Mask
    """The entries to fill: H x W x (1 or channels) x (1 or frames)."""
    allowed: Mask | None
    """H x W: where fills may copy from. None allows everywhere."""
    alpha: bool
    """Whether the last channel is opacity."""
    seed: int
    workers: Workers
    guides: tuple[Floats, ...] = ()
    """Lines that the fill should follow, each points x 2: rows and columns of the image."""
    nodata: float | None = None
    """A value that marks entries without data. They feed no fill."""
    ignored: Mask | None = None
    """Further entries without data, in the image's 4-D shape."""
    only: Box | None = None
    """If given, a method may skip parts of the mask that cannot change the fill in this box."""
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def remember(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """The result of `work_out`, computed once per `key`. It must not depend on settings."""
        if key not in self._memory:
            self._memory[key] = work_out()
        return cast(Result, self._memory[key])

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns, channels and frames."""
        return as_4d(self._picture.image).shape

    @property
    def box(self) -> Box:
        """The whole image."""
        return Box(0, 0, *self.shape[:2])

    @property
    def pixels(self) -> Mask:
        """H x W: the pixels that miss anything."""
        return self.remember("missing pixels", lambda: any_per_pixel(self.missing))

    @property
    def bounds(self) -> Box | None:
        """The smallest box that holds every missing entry. None if nothing is missing."""
        return self.remember("bounds", lambda: Box.around(self.pixels))

    def wants(self, box: Box) -> bool:
        """Whether a part with this core must be solved. See `only`."""
        return self.only is None or box.overlap(self.only) is not None

    def after(self, pieces: tuple[Piece, ...], missing: Mask) -> "Problem":
        """What remains once `pieces` count as known. They must cover all that `missing` drops."""
        memory: dict[Hashable, Any] = {"scale": self._fixed_scale}
        return replace(
            self, _picture=self._picture.updated(pieces), missing=missing, _memory=memory
        )

    def with_image(self, image: Array, missing: Mask, **changes: Any) -> "Problem":
        """A problem on another image, with this one's other fields but for `changes`."""
        picture = Picture(image)
        return replace(self, _picture=picture, missing=missing, only=None, _memory={}, **changes)

    @property
    def _fixed_scale(self) -> Scale | None:
        colours = as_4d(self._picture.image)[:, :, : self.shape[2] - self.alpha]
        return self.remember("scale", lambda: fixed_scale(colours, self.missing))

    def crop(
        self, box: Box | None = None, frames: range | None = None, own: Mask | None = None
    ) -> "Crop":
        """`box` and `frames`, or everything. `own` limits which entries its pieces will hold."""
        box, frames = box or self.box, frames or range(self.shape[3])
        raw = as_4d(self._picture.render(box, frames))
        missing = _cut(self.missing, box, frames, raw.shape)
        owned = missing if own is None else missing & as_4d(own)
        scale = self._fixed_scale
        if scale is None or self.nodata is not None or self.ignored is not None:
            lacking = self._without_data(raw, missing, box, frames)
            if (lacking | missing).all() and lacking.any():
                # With no data in reach, the hole becomes no-data like its surroundings.
                level = float(raw[lacking][0])
                scale = Scale(level, level, raw.dtype)
                return Crop(self, box, frames, np.zeros(raw.shape, "f4"), missing, owned, scale)
            missing = missing | lacking
        if scale is None:
            scale = local_scale(*self._visible(raw, missing), any_per_pixel(owned))
        raw[missing] = 0
        opaque = self.alpha and bool(
            ((raw[:, :, -1] == type_scale(raw.dtype).high) | missing[:, :, -1]).all()
        )
        values = self._to_solver(raw, missing, opaque, scale)
        missing = np.ascontiguousarray(missing[:, :, : values.shape[2]])
        values[missing] = 0
        return Crop(self, box, frames, values, missing, owned, scale)

    def unknown(self, box: Box | None = None, frames: range | None = None) -> Mask:
        """The entries of a crop that may feed no fill, missing or no-data, in its 4-D shape."""
        box, frames = box or self.box, frames or range(self.shape[3])
        raw = as_4d(self._picture.render(box, frames))
        missing = _cut(self.missing, box, frames, raw.shape)
        return missing | self._without_data(raw, missing, box, frames)

    def raw(self, box: Box | None = None, frames: range | None = None) -> Array:
        """A copy of a crop in the image's own axes and type, with its `unknown` entries zero."""
        values = self._picture.render(box, frames)
        as_4d(values)[self.unknown(box, frames)] = 0
        return values

    def _without_data(self, raw: Array, missing: Mask, box: Box, frames: range) -> Mask:
        """The no-data entries of a crop."""
        lacking = np.zeros(raw.shape, bool)
        if self.ignored is not None:
            lacking |= _cut(self.ignored, box, frames, raw.shape) & ~missing
        colours = np.s_[:, :, : raw.shape[2] - self.alpha]
        lacking[colours] |= find_nodata(raw[colours], ~(missing | lacking)[colours], self.nodata)
        if raw.shape[2] > 1 and lacking.any():
            # Methods fill holes best where whole pixels are missing, so drop the few partial ones.
            touched = lacking.any(axis=2, keepdims=True)
            if (~touched).sum() > (touched & ~lacking.all(axis=2, keepdims=True)).sum():
                return np.asarray(touched & ~missing)
        return lacking

    def _visible(self, raw: Array, missing: Mask) -> tuple[Array, Mask]:
        """The colour channels, and which of their entries are known and not fully transparent."""
        if not self.alpha:
            return raw, ~missing
        clear = (raw[:, :, -1:] == 0) & ~missing[:, :, -1:]
        return raw[:, :, :-1], ~(missing[:, :, :-1] | clear)

    def _to_solver(self, raw: Array, missing: Mask, opaque: bool, scale: Scale) -> Floats:
        if not self.alpha:
            return scale.to_solver(raw)
        if opaque:
            return scale.to_solver(raw[:, :, :-1])
        # Premultiplying keeps colour under transparent pixels out of every fill.
        opacity = type_scale(raw.dtype).to_solver(raw[:, :, -1:])
        weight = np.where(missing[:, :, -1:], 1, opacity / PEAK)
        colour = scale.to_solver(raw[:, :, :-1])
        return np.concatenate([colour * weight, opacity], axis=2, dtype=np.float32)


def _cut(mask: Mask, box: Box, frames: range, shape: tuple[int, ...]) -> Mask:
    """`box` and `frames` of a 4-D mask whose last axes may be 1, in the crop's `shape`."""
    mask = mask[box.slices]
    if mask.shape[3] > 1:
        mask = mask[..., frames.start : frames.stop]
    for axis in (2, 3):
        if mask.shape[axis] != shape[axis]:
            mask = mask.repeat(shape[axis], axis)
    return np.ascontiguousarray(mask)


@dataclass(frozen=True, eq=False)
class Crop:
    """Part of a problem, as rows x columns x channels x frames. Opaque alpha is left out."""

    _problem: Problem
    box: Box
    frames: range
    values: Floats
    """float32 on 0..255, zero where missing."""
    missing: Mask
    """The entries to fill, and those without data."""
    _owned: Mask
    _scale: Scale

    @property
    def forbidden(self) -> Mask | None:
        """Frames x rows x columns: known pixels that fills may not copy from."""
        if self._problem.allowed is None:
            return None
        lost = np.moveaxis(np.asarray(self.missing.all(axis=2)), 2, 0)
        return np.asarray(~self._problem.allowed[self.box.slices] & ~lost)

    @property
    def missing_share(self) -> Floats:
        """Frames x rows x columns: the share of each pixel's channels that is missing."""
        planes = np.ascontiguousarray(self.missing.transpose(2, 3, 0, 1))
        return np.asarray(planes.mean(axis=0, dtype=np.float32))

    @property
    def owned_pixels(self) -> Mask:
        """Frames x rows x columns: the pixels that this crop's pieces hold."""
        return np.asarray(np.ascontiguousarray(self._owned.transpose(2, 3, 0, 1)).any(axis=0))

    def in_image(self, corners: Ints) -> Ints:
        """Corners of this crop (frame, row, column) as the image's row, column and frame."""
        return np.asarray(corners[:, (1, 2, 0)] + (self.box.top, self.box.left, self.frames.start))

    def in_crop(self, at: tuple[int, int, int]) -> Ints:
        """The image's row, column and frame as this crop's frame, row and column."""
        return np.array([at[2] - self.frames.start, at[0] - self.box.top, at[1] - self.box.left])

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """Each channel's known range. Fills stay within it, so a flat channel stays flat."""
        low, high = np.zeros((2, self.values.shape[2], 1), np.float32)
        for channel in range(len(low)):
            known = self.values[:, :, channel][~self.missing[:, :, channel]]
            low[channel], high[channel] = (known.min(), known.max()) if known.size else (0, PEAK)
        return low, high

    @cached_property
    def _entries(self) -> tuple[Array, Floats, Floats, Scale]:
        """The owned entries' flat positions, and the limits and the scale of each."""
        positions, scale = np.flatnonzero(self._owned), self._scale
        channels = positions // self._owned.shape[3] % self._owned.shape[2]
        low, high = (end.take(channels) for end in self._limits)
        if scale.per_band:
            scale = Scale(np.take(scale.low, channels), np.take(scale.high, channels), scale.dtype)
        return positions, low, high, scale

    def piece(self, estimate: Floats, spread: Floats | None = None, stage: float = 1) -> Piece:
        """The owned entries of an estimate of this crop, in the image's own type."""
        if self._problem.alpha:
            values = self._with_opacity(np.clip(estimate, *self._limits))[self._owned]
        else:
            positions, low, high, scale = self._entries
            values = scale.to_image(np.minimum(np.maximum(estimate.take(positions), low), high))
        return Piece(self.box, self.frames, self._owned, values, spread, stage)

    def _with_opacity(self, estimate: Floats) -> Array:
        if estimate.shape == self._owned.shape:
            opacity: Floats = estimate[:, :, -1:]
            colour: Floats = estimate[:, :, :-1] * (PEAK / np.maximum(opacity, 1e-3))
        else:
            opacity, colour = np.full_like(estimate[:, :, :1], PEAK), estimate
        planes = self._scale.to_image(colour), type_scale(self._scale.dtype).to_image(opacity)
        return np.concatenate(planes, axis=2)

    def seen_in(self, picture: Picture) -> Floats:
        """This crop's values with the holes as `picture` has them; zero where it has none yet.

        No-data entries, which no picture fills, get a smooth continuation of the rest.
        """
        problem, channels = self._problem, self.values.shape[2]
        raw = as_4d(problem._picture.render(self.box, self.frames))
        filled = np.zeros(raw.shape, bool)
        for piece in picture.pieces_in(self.box):
            piece.paint(raw, self.box, self.frames)
            replace(piece, values=np.broadcast_to(True, piece.values.shape)).paint(
                filled, self.box, self.frames
            )
        empty = self.missing & ~filled[:, :, :channels]
        raw[:, :, :channels][empty] = 0
        opaque = channels < raw.shape[2]
        values = problem._to_solver(raw, np.zeros_like(filled), opaque, self._scale)
        values = np.where(self.missing & ~empty, np.nan_to_num(values), self.values)
        lacking = (
            self.missing & ~_cut(problem.missing, self.box, self.frames, raw.shape)[:, :, :channels]
        )
        if not lacking.any():
            return values
        # Not at the top: the window must not wait for numba.
        from nltt_core.solving.estimate import smooth_fill

        return np.where(lacking, smooth_fill(values, empty), values)
