"""What a method may see: crops of the image on 0..255, with every masked value wiped."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, any_per_pixel, as_4d
from nltt_core.solving.pieces import Picture, Piece
from nltt_core.solving.scale import PEAK, Scale, opacity_scale
from nltt_core.solving.workers import Workers

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Problem:
    _picture: Picture
    missing: Mask
    """H x W x (1 or channels) x (1 or frames)."""
    allowed: Mask | None
    """H x W: where fills may copy from. None allows everywhere."""
    alpha: bool
    """Whether the last channel is opacity."""
    scale: Scale
    seed: int
    workers: Workers
    guides: tuple[Floats, ...] = ()
    """Lines that the fill should follow, each points x 2: rows and columns of the image."""
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def remember(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """For what depends only on the masks, and would cost a scan of them at every look."""
        if key not in self._memory:
            self._memory[key] = work_out()
        return cast(Result, self._memory[key])

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns, channels and frames."""
        return as_4d(self._picture.image).shape

    @property
    def box(self) -> Box:
        return Box(0, 0, *self.shape[:2])

    @cached_property
    def pixels(self) -> Mask:
        """H x W: the pixels that miss anything."""
        return any_per_pixel(self.missing)

    def after(self, pieces: tuple[Piece, ...], missing: Mask) -> "Problem":
        """What remains once `pieces` count as known. They must cover all that `missing` drops."""
        return replace(self, _picture=self._picture.updated(pieces), missing=missing, _memory={})

    def crop(
        self, box: Box | None = None, frames: range | None = None, own: Mask | None = None
    ) -> "Crop":
        """`box` and `frames`, or everything. `own` limits which entries its pieces will hold."""
        box, frames = box or self.box, frames or range(self.shape[3])
        raw = as_4d(self._picture.render(box, frames))
        missing = self.missing[box.slices]
        if missing.shape[3] > 1:
            missing = missing[..., frames.start : frames.stop]
        missing = np.ascontiguousarray(np.broadcast_to(missing, raw.shape))
        raw[missing] = self.scale.to_image(np.zeros(1, np.float32))[0]
        owned = missing if own is None else missing & as_4d(own)
        opaque = self.alpha and bool(
            ((raw[:, :, -1] == opacity_scale(raw.dtype).high) | missing[:, :, -1]).all()
        )
        values = self._to_solver(raw, missing, opaque)
        missing = np.ascontiguousarray(missing[:, :, : values.shape[2]])
        values[missing] = 0
        return Crop(self, box, frames, values, missing, owned)

    def _to_solver(self, raw: Array, missing: Mask, opaque: bool) -> Floats:
        if not self.alpha:
            return self.scale.to_solver(raw)
        if opaque:
            return self.scale.to_solver(raw[:, :, :-1])
        # Premultiplying keeps colour under transparent pixels out of every fill.
        opacity = np.clip(opacity_scale(raw.dtype).to_solver(raw[:, :, -1:]), 0, PEAK)
        weight = np.where(missing[:, :, -1:], 1, opacity / PEAK)
        colour = self.scale.to_solver(np.where(weight > 0, raw[:, :, :-1], self.scale.low))
        return np.concatenate([colour * weight, opacity], axis=2, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Crop:
    """Rows x columns x channels x frames. An opaque alpha channel is left out."""

    _problem: Problem
    box: Box
    frames: range
    values: Floats
    """float32, zero where missing."""
    missing: Mask
    _owned: Mask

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
    def _entries(self) -> tuple[Array, Floats, Floats]:
        """The owned entries' flat positions, and their limits."""
        positions = np.flatnonzero(self._owned)
        low, high = (np.broadcast_to(end, self._owned.shape)[self._owned] for end in self._limits)
        return positions, low, high

    def piece(self, estimate: Floats, spread: Floats | None = None, stage: float = 1) -> Piece:
        """The owned entries of an estimate of this crop, in the image's own type."""
        scale = self._problem.scale
        if self._problem.alpha:
            values = self._with_opacity(np.clip(estimate, *self._limits))[self._owned]
        else:
            positions, low, high = self._entries
            values = scale.to_image(np.minimum(np.maximum(estimate.take(positions), low), high))
        return Piece(self.box, self.frames, self._owned, values, spread, stage)

    def _with_opacity(self, estimate: Floats) -> Array:
        scale = self._problem.scale
        if estimate.shape == self._owned.shape:
            opacity: Floats = estimate[:, :, -1:]
            colour: Floats = estimate[:, :, :-1] * (PEAK / np.maximum(opacity, 1e-3))
        else:
            opacity, colour = np.full_like(estimate[:, :, :1], PEAK), estimate
        planes = scale.to_image(colour), opacity_scale(scale.dtype).to_image(opacity)
        return np.concatenate(planes, axis=2)

    def seen_in(self, picture: Picture) -> Floats:
        """This crop's values with the holes as `picture` has them; zero where it has none yet."""
        raw = as_4d(self._problem._picture.render(self.box, self.frames))
        filled = np.zeros(raw.shape, bool)
        for piece in (piece for piece in picture.pieces if piece.box.overlap(self.box)):
            piece.paint(raw, self.box, self.frames)
            replace(piece, values=np.broadcast_to(True, piece.values.shape)).paint(
                filled, self.box, self.frames
            )
        channels = self.values.shape[2]
        empty = self.missing & ~filled[:, :, :channels]
        raw[:, :, :channels][empty] = self._problem.scale.low
        values = self._problem._to_solver(raw, np.zeros_like(filled), channels < raw.shape[2])
        return np.where(self.missing, values, self.values)
