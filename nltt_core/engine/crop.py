"""A part of a problem on the solver's scale, and the way from its estimates back to the image."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import PEAK, Array, Box, Floats, Ints, Mask, as_4d
from nltt_core.engine.pieces import Picture, Piece
from nltt_core.engine.scale import Scale, type_scale


class Conversion(NamedTuple):
    """How one crop's 4-D values become the solver's."""

    scale: Scale
    alpha: bool
    """Whether the image's last channel is opacity."""
    opaque: bool = False
    """Whether that channel is full throughout the crop, and so is left out."""
    nodata: float | None = None

    def to_solver(self, raw: Array, missing: Mask) -> Floats:
        if not self.alpha:
            return self.scale.to_solver(raw)
        colour = self.scale.to_solver(raw[:, :, :-1])
        if self.opaque:
            return colour
        # Premultiplying keeps colour under transparent pixels out of every fill.
        opacity = type_scale(raw.dtype).to_solver(raw[:, :, -1:])
        weight = np.where(missing[:, :, -1:], 1, opacity / PEAK)
        return np.concatenate([colour * weight, opacity], axis=2, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Crop:
    """Part of a problem, as rows x columns x channels x frames. Opaque alpha is left out."""

    box: Box
    frames: range
    values: Floats
    """float32 on 0..255, zero where missing."""
    missing: Mask
    """The entries to fill, and those without data."""
    _owned: Mask
    """The entries that this crop's pieces hold."""
    _picture: Picture
    _conversion: Conversion
    _source_mask: Mask | None
    """H x W of the whole image."""
    _lacking: Mask | None = None
    """The entries without data, if there are any."""
    _check_cancel: Callable[[], None] = field(default=lambda: None)

    @property
    def scale(self) -> Scale:
        return self._conversion.scale

    @property
    def forbidden(self) -> Mask | None:
        """Frames x rows x columns: known pixels that fills may not copy from."""
        if self._source_mask is None:
            return None
        lost = np.moveaxis(np.asarray(self.missing.all(axis=2)), 2, 0)
        return np.asarray(~self._source_mask[self.box.slices] & ~lost)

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
            self._check_cancel()
            known = self.values[:, :, channel][~self.missing[:, :, channel]]
            low[channel], high[channel] = (known.min(), known.max()) if known.size else (0, PEAK)
        return low, high

    @cached_property
    def _entries(self) -> tuple[Array, Floats, Floats, Scale]:
        """The owned entries' flat positions, and the limits and the scale of each."""
        positions, scale = np.flatnonzero(self._owned), self.scale
        channels = positions // self._owned.shape[3] % self._owned.shape[2]
        low, high = (end.take(channels) for end in self._limits)
        if scale.per_band:
            scale = Scale(np.take(scale.low, channels), np.take(scale.high, channels), scale.dtype)
        return positions, low, high, scale

    def piece(self, estimate: Floats, spread: Floats | None = None, stage: float = 1) -> Piece:
        """The owned entries of an estimate of this crop, in the image's own type."""
        if self._conversion.alpha:
            values = self._with_opacity(np.clip(estimate, *self._limits))[self._owned]
        else:
            positions, low, high, scale = self._entries
            values = scale.to_image(np.minimum(np.maximum(estimate.take(positions), low), high))
        nodata = self._conversion.nodata
        if nodata is not None and values.dtype.kind in "iu":
            # A fill between -1 and 1 must not be read as a no-data value of 0.
            values[values == nodata] += 1
        return Piece(self.box, self.frames, self._owned, values, spread, stage)

    def owning(self, known: Mask) -> "Crop":
        """This crop with further entries in its pieces. `known` has the shape of its values."""
        owned = self._owned.copy()
        owned[:, :, : known.shape[2]] |= known
        return replace(self, _owned=owned)

    def corrected_piece(self, estimate: Floats, kept: Mask, wrong: Mask, stage: float = 1) -> Piece:
        """Like `piece`, with the image's own bits where `kept`, and a record of what was `wrong`.

        Both masks have the shape of the values. Call it on a crop from `owning`.
        """
        piece = self.piece(estimate, stage=stage)
        spare = (0, 0), (0, 0), (0, self._owned.shape[2] - kept.shape[2]), (0, 0)
        kept, wrong = (np.pad(mask, spare)[self._owned] for mask in (kept, wrong))
        return replace(piece, values=np.where(kept, self._given, piece.values), wrong=wrong)

    @cached_property
    def _given(self) -> Array:
        """The image's values at the owned entries."""
        return np.asarray(as_4d(self._picture.render(self.box, self.frames))[self._owned])

    def _with_opacity(self, estimate: Floats) -> Array:
        if estimate.shape == self._owned.shape:
            opacity: Floats = estimate[:, :, -1:]
            colour: Floats = estimate[:, :, :-1] * (PEAK / np.maximum(opacity, 1e-3))
        else:
            opacity, colour = np.full_like(estimate[:, :, :1], PEAK), estimate
        planes = (
            self.scale.to_image(colour),
            type_scale(self.scale.dtype).to_image(opacity),
        )
        return np.concatenate(planes, axis=2)

    def clipped(self) -> Mask:
        """The known entries that lie beyond the scale, in the shape of the values."""
        raw, clipped = as_4d(self._picture.render(self.box, self.frames)), ~self.missing
        colours = raw[:, :, : raw.shape[2] - self._conversion.alpha]
        clipped[:, :, : colours.shape[2]] &= (colours < self.scale.low) | (
            colours > self.scale.high
        )
        clipped[:, :, colours.shape[2] :] = False
        return clipped

    def corrected_in(self, picture: Picture) -> Floats:
        """This crop's values with the known entries as `picture` has them."""
        raw = as_4d(picture.render(self.box, self.frames))
        values = self._conversion.to_solver(raw, np.zeros(raw.shape, bool))
        return np.where(self.missing, np.float32(0), values)

    def seen_in(self, picture: Picture) -> Floats:
        """This crop's values with the holes as `picture` has them; zero where it has none yet.

        No-data entries, which no picture fills, get a smooth continuation of the rest.
        """
        raw, channels = as_4d(self._picture.render(self.box, self.frames)), self.values.shape[2]
        filled = np.zeros(raw.shape, bool)
        for piece in picture.pieces_in(self.box):
            piece.paint(raw, self.box, self.frames)
            replace(piece, values=np.broadcast_to(True, piece.values.shape)).paint(
                filled, self.box, self.frames
            )
        empty = self.missing & ~filled[:, :, :channels]
        raw[:, :, :channels][empty] = 0
        values = self._conversion.to_solver(raw, np.zeros_like(filled))
        values = np.where(self.missing & ~empty, np.nan_to_num(values), self.values)
        if self._lacking is None:
            return values
        # Not at the top: the window must not wait for numba.
        from nltt_core.numerics.smooth_fills import smooth_fill

        return np.where(self._lacking[:, :, :channels], smooth_fill(values, empty), values)
