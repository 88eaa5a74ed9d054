"""An opened file: its pixels, upright, and everything needed to write the same file again."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.errors import InputError

COLOURS = {"grey": 1, "rgb": 3, "cmyk": 4}


@dataclass(frozen=True)
class Traits:
    """Only plain values, bytes and tuples, so that a project can store them without pickling."""

    format: str = "array"
    colour: str = "bands"
    """A key of COLOURS, or "bands" for data whose planes have no known meaning."""
    alpha: bool = False
    premultiplied: bool = False
    bits: int | None = None
    """Set where samples have fewer bits than their type. The pixels span the whole type."""
    key: tuple[int, ...] = ()
    """The one colour that stands for transparency."""
    icc: bytes = b""
    exif: bytes = b""
    xmp: bytes = b""
    comment: bytes = b""
    dpi: tuple[float, ...] = ()
    lossy: bool = False
    quantisation: tuple[tuple[int, ...], ...] = ()
    subsampling: int = -1
    progressive: bool = False
    chunks: bytes = b""
    """A PNG's further chunks, as they were stored."""
    min_is_white: bool = False
    compression: int = 8
    """A TIFF's code for it."""
    palette_step: int = 257
    """What a TIFF multiplies its 8-bit palette by."""
    paged: bool = True
    """Whether a TIFF holds bands as pages, and not as samples."""
    planar: bool = False
    """Whether a TIFF stores one channel after another."""
    variable: str = "data"
    hdf5: bool = False
    flat_frames: bool = False
    """The file holds H x W x frames, and the pixels are H x W x 1 x frames."""
    frame_rate: float = 25.0
    names: tuple[str, ...] = ()
    """The files of a folder."""
    nodata: str = ""
    """The value that marks pixels without data, as the file spells it."""
    unread: tuple[str, ...] = ()
    """What the file holds that is not carried along, such as "the sound"."""


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: Array
    traits: Traits = Traits()
    palette: Array | None = None
    """Colours x channels, in the pixels' type."""
    indices: Array | None = None
    """Kept because two entries of a palette may have the same colour."""
    infrared: Array | None = None
    """A scanner's infrared plane, H x W, in which dust is dark. It is saved unchanged."""

    @property
    def nodata(self) -> float | None:
        """The value that marks entries without data, rounded as `pixels` store it. May be NaN."""
        try:
            value = float(self.traits.nodata.replace(",", "."))
        except ValueError:
            return None
        if self.pixels.dtype.kind != "f" or not np.isfinite(value):
            return value
        largest = float(np.finfo(self.pixels.dtype).max)
        # Files often spell the type's extreme with too few digits.
        extreme = abs(value) > largest * (1 - 1e-5)
        return float(np.copysign(largest, value) if extreme else self.pixels.dtype.type(value))

    @property
    def straight_alpha(self) -> bool:
        """Whether solvers must premultiply. Premultiplied planes are filled as they are."""
        return self.traits.alpha and not self.traits.premultiplied

    @property
    def colour(self) -> str:
        """Like the trait, but an array of one or three planes counts as a picture."""
        if self.traits.colour != "bands":
            return self.traits.colour
        return {1: "grey", 3: "rgb"}.get(as_4d(self.pixels).shape[2], "bands")

    def transparent(self) -> Mask:
        """The pixels that are not fully opaque."""
        if not self.traits.alpha:
            raise InputError("This image has no transparency. Paint or import a mask instead.")
        return np.asarray(as_4d(self.pixels)[:, :, -1:] < full_scale(self.pixels))

    def as_frames(self) -> Self:
        """With the third axis read as time."""
        if self.pixels.ndim != 3 or self.traits.colour != "bands":
            return self
        traits = replace(self.traits, flat_frames=True)
        return replace(self, pixels=self.pixels[:, :, None], traits=traits)

    def describe(self) -> str:
        rows, columns, channels, frames = as_4d(self.pixels).shape
        names = {"grey": "grey", "rgb": "RGB", "cmyk": "CMYK", "bands": f"{channels} bands"}
        bits = self.traits.bits or 8 * self.pixels.itemsize
        depth = f"{bits}-bit float" if self.pixels.dtype.kind == "f" else f"{bits}-bit"
        kind = "palette" if self.palette is not None else f"{depth} {names[self.colour]}"
        extras = " with alpha" * self.traits.alpha + f", {frames} frames" * (frames > 1)
        return f"{columns} × {rows}, {kind}{extras}"


def full_scale(pixels: Array) -> float:
    """White, and full opacity."""
    return int(np.iinfo(pixels.dtype).max) if pixels.dtype.kind in "iu" else 1.0


def stretched(samples: Array, bits: int) -> Array:
    """Samples of a few bits, spread over the whole of 8 or 16."""
    kind = np.uint8 if bits <= 8 else np.uint16
    table = np.rint(np.linspace(0, np.iinfo(kind).max, 2**bits)).astype(kind)
    return np.asarray(table[samples.view(np.uint8) if samples.dtype == bool else samples])


def narrowed(pixels: Array, bits: int) -> Array:
    """The inverse of `stretched`, to the nearest level."""
    table = np.rint(np.linspace(0, 2**bits - 1, int(full_scale(pixels)) + 1)).astype(pixels.dtype)
    return np.asarray(table[pixels])
