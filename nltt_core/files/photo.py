"""An opened file: its pixels, upright, and everything needed to write the same file again."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.errors import InputError

COLOURS = {"grey": 1, "rgb": 3, "cmyk": 4}
"""How many channels each kind of colour has, without alpha."""


@dataclass(frozen=True)
class Traits:
    """All that a file holds besides its pixels.

    Every field is a plain value, bytes or a tuple, so that a project stores it without pickling.
    A new field needs a default, which older projects then get.
    """

    format: str = "array"
    """The name of the opened file's format, or "array" if there was no file."""
    colour: str = "bands"
    """A key of COLOURS, or "bands" for data whose planes have no known meaning."""
    alpha: bool = False
    """Whether the last channel is opacity."""
    premultiplied: bool = False
    bits: int | None = None
    """Set where samples have fewer bits than their type. The pixels span the whole type."""
    key: tuple[int, ...] = ()
    """The one colour that stands for transparency."""
    nodata: str = ""
    """The value that marks entries without data, as the file spells it."""
    orientation: int = 1
    """How the stored pixels were turned to be upright, as EXIF's number from 1 to 8."""
    lossy: bool = False
    file_size: int = 0
    """The opened file's size in bytes, or 0 if that is unknown."""
    original: bytes = field(default=b"", repr=False)
    """The whole file, for JPEG, video and animated GIF. Saving copies its untouched parts."""

    # Metadata that several formats can hold.
    icc: bytes = b""
    nclx: tuple[int, ...] = ()
    """The H.273 codes of the primaries and the transfer curve, unless they mean sRGB."""
    exif: bytes = b""
    """A TIFF structure, without the "Exif" prefix and without a thumbnail."""
    xmp: bytes = b""
    """One packet, which includes a JPEG's extended XMP."""
    iptc: bytes = b""
    photoshop: bytes = b""
    """Photoshop's image resources, other than the IPTC data and thumbnails."""
    comment: bytes = b""
    dpi: tuple[float, ...] = ()
    """Pixels per inch, across and down."""

    # What is named when saving.
    native: tuple[str, ...] = ()
    """What only the opened file's own format can keep, such as "the georeferencing"."""
    unread: tuple[str, ...] = ()
    """What no saved file will have, such as "the other variables"."""

    # JPEG.
    quantisation: tuple[tuple[int, ...], ...] = ()
    subsampling: int = -1
    """Pillow's code for it: 0 to 2, -1 if there is no chroma, -2 if Pillow cannot write it."""
    progressive: bool = False

    # PNG.
    chunks: bytes = b""
    """The chunks that no other field holds, as they were stored."""

    # TIFF.
    pages: bytes = field(default=b"", repr=False)
    """Each page's role and its own tags: see `codecs.tiff.pages`."""
    axes: str = ""
    """tifffile's letters for the stored axes, such as "ZCYX"."""
    stored_shape: tuple[int, ...] = ()
    """The lengths of those axes."""
    min_is_white: bool = False
    compression: int = 8
    """The code of the compression."""
    palette_step: int = 257
    """What the 8-bit palette is multiplied by."""
    paged: bool = True
    """Whether bands are stored as pages, and not as samples."""
    planar: bool = False
    """Whether one channel is stored after another."""

    # Arrays, animations, video and folders.
    variable: str = "data"
    """The array's name in a .mat file."""
    hdf5: bool = False
    """Whether a .mat file has version 7.3."""
    document: bool = False
    """The last of the pixels' four axes holds pages, which are separate pictures."""
    flat_frames: bool = False
    """The file holds H x W x frames, and the pixels are H x W x 1 x frames."""
    frame_rate: float = 25.0
    """Frames per second, on average."""
    durations: tuple[float, ...] = ()
    """How long each frame is shown, in milliseconds."""
    plays: int = 0
    """How often an animation plays. 0 means for ever."""
    names: tuple[str, ...] = ()
    """The names of a folder's files."""


@dataclass(frozen=True, eq=False)
class Photo:
    """Pixels and metadata. Copy one with `dataclasses.replace`, which keeps every field.

    >>> Photo(np.zeros((4, 6, 3), np.uint16), Traits(colour="rgb")).describe()
    '6 × 4, 16-bit RGB'
    """

    pixels: Array
    """H x W, H x W x channels, or H x W x channels x frames."""
    traits: Traits = Traits()
    palette: Array | None = None
    """Colours x channels, in the pixels' type."""
    indices: Array | None = None
    """H x W indices into the palette, kept because two entries may have the same colour."""
    infrared: Array | None = None
    """A scanner's infrared plane, H x W, in which dust is dark."""
    members: tuple[Traits, ...] = ()
    """For a folder, the traits of each of its files."""
    repaired: Mask | None = None
    """H x W x 1 x frames: the pixels that were filled, whether or not their value changed.
    A saved file keeps nothing of what the opened one held there. `with_pixels` sets it."""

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
        """Like `traits.colour`, but an array of one or three planes counts as grey or RGB."""
        if self.traits.colour != "bands":
            return self.traits.colour
        return {1: "grey", 3: "rgb"}.get(as_4d(self.pixels).shape[2], "bands")

    @property
    def frame_count(self) -> int:
        return int(as_4d(self.pixels).shape[3])

    def frame_durations(self) -> tuple[float, ...]:
        """Milliseconds for each frame: the file's own, or else even ones at the frame rate."""
        if len(self.traits.durations) == self.frame_count:
            return self.traits.durations
        return (1000 / self.traits.frame_rate,) * self.frame_count

    def whole_durations(self) -> list[int]:
        """In whole milliseconds. Rounding the times, not the durations, keeps a clip in step."""
        times = np.rint(np.cumsum([0, *self.frame_durations()]))
        return [int(duration) for duration in np.diff(times)]

    def transparent(self) -> Mask:
        """The pixels that are not fully opaque, as H x W x 1 x frames."""
        if not self.traits.alpha:
            raise InputError("This image has no transparency. Paint or import a mask instead.")
        return np.asarray(as_4d(self.pixels)[:, :, -1:] < full_scale(self.pixels))

    def as_frames(self) -> Self:
        """Bands or pages as the frames of a video. Other photos are unchanged."""
        if self.traits.document:
            return replace(self, traits=replace(self.traits, document=False))
        if self.pixels.ndim != 3 or self.traits.colour != "bands":
            return self
        traits = replace(self.traits, flat_frames=True)
        return replace(self, pixels=self.pixels[:, :, None], traits=traits)

    def describe(self) -> str:
        """The size, depth and colour in a few words."""
        rows, columns, channels, frames = map(int, as_4d(self.pixels).shape)
        names = {"grey": "grey", "rgb": "RGB", "cmyk": "CMYK", "bands": f"{channels} bands"}
        bits = self.traits.bits or 8 * self.pixels.itemsize
        depth = f"{bits}-bit float" if self.pixels.dtype.kind == "f" else f"{bits}-bit"
        kind = "palette" if self.palette is not None else f"{depth} {names[self.colour]}"
        extras = " with alpha" * self.traits.alpha + " with infrared" * (self.infrared is not None)
        count = f", {frames} {'pages' if self.traits.document else 'frames'}" * (frames > 1)
        return f"{columns} × {rows}, {kind}{extras}{count}"


class Layer(NamedTuple):
    """One layer of a file for an editor. It may reach past the picture."""

    name: str
    picture: Photo
    """Grey or RGB as the whole is, and of its depth. Its colours are not premultiplied."""
    top: int = 0
    left: int = 0
    visible: bool = True
    opacity: float = 1


def plain_photo(pixels: Array, traits: Traits) -> Photo:
    """A photo whose 1 to 4 channels are grey, grey with alpha, RGB, or RGB with alpha."""
    channels = as_4d(pixels).shape[2]
    colour = "grey" if channels < 3 else "rgb"
    return Photo(pixels, replace(traits, colour=colour, alpha=channels in (2, 4)))


def with_timing(traits: Traits, durations: list[float], plays: int = 0) -> Traits:
    """The traits with each frame's duration in milliseconds, and the frame rate that follows."""
    rate = 1000 * len(durations) / sum(durations) if sum(durations) > 0 else 25.0
    return replace(traits, durations=tuple(durations), plays=plays, frame_rate=rate)


def full_scale(pixels: Array) -> float:
    """The value of white and of full opacity: an integer type's largest, or 1 for floats."""
    return int(np.iinfo(pixels.dtype).max) if pixels.dtype.kind in "iu" else 1.0


def stretched(samples: Array, bits: int) -> Array:
    """Samples of `bits` bits, spread over the whole range of uint8 or uint16."""
    kind = np.uint8 if bits <= 8 else np.uint16
    table = np.rint(np.linspace(0, np.iinfo(kind).max, 2**bits)).astype(kind)
    return np.asarray(table[samples.view(np.uint8) if samples.dtype == bool else samples])


def narrowed(pixels: Array, bits: int) -> Array:
    """The inverse of `stretched`, to the nearest level."""
    table = np.rint(np.linspace(0, 2**bits - 1, int(full_scale(pixels)) + 1)).astype(pixels.dtype)
    return np.asarray(table[pixels])
