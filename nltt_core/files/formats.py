"""The formats: how each is recognised and named, and what it can hold. Needs no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from nltt_core.errors import InputError


@dataclass(frozen=True)
class Format:
    """One file format, and what a saved file of it can hold."""

    name: str
    suffixes: tuple[str, ...]
    codec: str
    """The module in `codecs` that reads and writes it."""
    writable: bool = True
    """Whether a picture can be saved in it. A PSD is written only as layers."""
    lossy: bool = False
    """Whether it takes a quality."""
    any_array: bool = False
    """Whether it holds any type of number and any number of planes."""
    deepest: int = 8
    """The most bits of a sample, unless it holds any array."""
    floats: bool = False
    """Whether it also holds floating-point samples of up to 32 bits."""
    alpha: bool = False
    cmyk: bool = False
    palette: bool = False
    timed: bool = False
    """Whether it holds several frames, each with its duration."""
    metadata: tuple[str, ...] = ()
    """The names of the metadata fields of `Traits` that it holds."""
    longest_side: int = 2**31 - 1


_TAGS = ("icc", "exif", "xmp", "iptc", "photoshop", "dpi", "comment")
_BOXED = ("icc", "nclx", "exif", "xmp", "dpi")
_ROWS = (
    Format(
        "PNG",
        (".png", ".apng"),
        "png",
        deepest=16,
        alpha=True,
        palette=True,
        timed=True,
        metadata=(*_TAGS, "nclx"),
    ),
    Format(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
        "jpeg",
        lossy=True,
        cmyk=True,
        metadata=_TAGS,
        longest_side=65500,
    ),
    Format(
        "TIFF",
        (".tif", ".tiff"),
        "tiff",
        lossy=True,
        any_array=True,
        alpha=True,
        cmyk=True,
        palette=True,
        metadata=(*_TAGS[:-1], "nodata"),
    ),
    Format(
        "WebP",
        (".webp",),
        "webp",
        lossy=True,
        alpha=True,
        timed=True,
        metadata=("icc", "exif", "xmp"),
        longest_side=16383,
    ),
    Format("BMP", (".bmp",), "bmp", alpha=True, palette=True, metadata=("dpi",)),
    Format(
        "GIF",
        (".gif",),
        "gif",
        alpha=True,
        palette=True,
        timed=True,
        metadata=("comment",),
        longest_side=65535,
    ),
    Format(
        "JPEG XL",
        (".jxl",),
        "jxl",
        lossy=True,
        deepest=16,
        floats=True,
        alpha=True,
        metadata=_BOXED,
    ),
    Format(
        "AVIF",
        (".avif",),
        "heif",
        lossy=True,
        deepest=16,
        alpha=True,
        timed=True,
        metadata=_BOXED,
        longest_side=16384,
    ),
    Format(
        "HEIC",
        (".heic", ".heif"),
        "heif",
        lossy=True,
        deepest=16,
        alpha=True,
        metadata=_BOXED,
        longest_side=16384,
    ),
    Format(
        "PSD",
        (".psd", ".psb"),
        "psd",
        writable=False,
        deepest=16,
        alpha=True,
        metadata=_TAGS[:-1],
        longest_side=30000,
    ),
    Format("NumPy", (".npy",), "npy", any_array=True, alpha=True, cmyk=True),
    Format("MATLAB", (".mat",), "mat", any_array=True, alpha=True, cmyk=True),
    *(
        Format(
            name,
            suffixes,
            "video",
            lossy=True,
            deepest=16,
            alpha=True,
            timed=True,
            metadata=("nclx",),
        )
        for name, suffixes in (
            ("Matroska", (".mkv",)),
            ("WebM", (".webm",)),
            ("AVI", (".avi",)),
            ("MP4", (".mp4", ".m4v")),
            ("QuickTime", (".mov",)),
        )
    ),
)
FORMATS = {item.name: item for item in _ROWS}
SUFFIXES = {suffix: item for item in _ROWS for suffix in item.suffixes}
PROJECT_SUFFIX = ".nltt"
HEADER_BYTES = 64

_SIGNATURES = (
    ((b"\x89PNG\r\n\x1a\n",), "PNG"),
    ((b"\xff\xd8\xff",), "JPEG"),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF"),
    ((b"\xff\n", b"\0\0\0\x0cJXL \r\n\x87\n"), "JPEG XL"),
    ((b"8BPS",), "PSD"),
    ((b"BM",), "BMP"),
    ((b"GIF87a", b"GIF89a"), "GIF"),
    ((b"\x93NUMPY",), "NumPy"),
    ((b"MATLAB",), "MATLAB"),
    ((b"\x1aE\xdf\xa3",), "Matroska"),
)
_BRANDS = dict.fromkeys((b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1"), "HEIC")
_BRANDS[b"qt  "] = "QuickTime"


def format_of_header(header: bytes) -> Format | None:
    """The format of a file that starts with these HEADER_BYTES bytes, or None if it is unknown."""
    name = next((name for starts, name in _SIGNATURES if header.startswith(starts)), "")
    if header.startswith(b"RIFF"):
        name = {b"WEBP": "WebP", b"AVI ": "AVI"}.get(header[8:12], "")
    elif header[4:8] == b"ftyp":
        avif = b"avif" in header or b"avis" in header
        name = "AVIF" if avif else _BRANDS.get(header[8:12], "MP4")
    elif header[4:8] in (b"moov", b"mdat", b"wide") and not name:
        name = "QuickTime"
    elif name == "Matroska" and b"webm" in header:
        name = "WebM"
    return FORMATS.get(name)


def format_for_writing(path: Path) -> Format:
    """The format that the name's ending asks for. Raises InputError if it cannot be written.

    >>> format_for_writing(Path("scan.TIF")).name
    'TIFF'
    """
    found = SUFFIXES.get(path.suffix.lower())
    if found is None or not found.writable:
        offer = ", ".join(item.suffixes[0] for item in _ROWS if item.writable)
        raise InputError(f"Cannot save as {path.name}. End the name with one of: {offer}.")
    return found
