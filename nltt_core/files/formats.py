"""The formats: how each is recognised and named, and what it can hold. Needs no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from nltt_core.errors import InputError


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    codec: str
    writable: bool = True
    any_array: bool = False
    """Whether it holds any type of number and any number of planes."""
    deepest: int = 8
    alpha: bool = False
    cmyk: bool = False
    palette: bool = False
    icc: bool = False
    exif: bool = False
    dpi: bool = False
    longest_side: int = 2**31 - 1


_ROWS = (
    Format(
        "PNG", (".png",), "png", deepest=16, alpha=True, palette=True, dpi=True, icc=True, exif=True
    ),
    Format(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".mpo"),
        "pillow",
        cmyk=True,
        dpi=True,
        icc=True,
        exif=True,
        longest_side=65500,
    ),
    Format(
        "TIFF",
        (".tif", ".tiff"),
        "tiff",
        any_array=True,
        alpha=True,
        cmyk=True,
        palette=True,
        dpi=True,
        icc=True,
        exif=True,
    ),
    Format("WebP", (".webp",), "pillow", alpha=True, icc=True, exif=True, longest_side=16383),
    Format("BMP", (".bmp",), "pillow", alpha=True, palette=True, dpi=True),
    Format("GIF", (".gif",), "pillow", writable=False),
    Format("AVIF", (".avif",), "pillow", writable=False),
    Format("HEIC", (".heic", ".heif"), "pillow", writable=False),
    Format("NumPy", (".npy",), "npy", any_array=True, alpha=True, cmyk=True),
    Format("MATLAB", (".mat",), "mat", any_array=True, alpha=True, cmyk=True),
    Format("Matroska", (".mkv", ".webm"), "video", deepest=16),
    Format("AVI", (".avi",), "video", deepest=16),
    Format("MP4", (".mp4", ".mov", ".m4v"), "video"),
)
FORMATS = {item.name: item for item in _ROWS}
SUFFIXES = {suffix: item for item in _ROWS for suffix in item.suffixes}
PROJECT_SUFFIX = ".nltt"
HEADER_BYTES = 32

_SIGNATURES = (
    ((b"\x89PNG\r\n\x1a\n",), "PNG"),
    ((b"\xff\xd8\xff",), "JPEG"),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF"),
    ((b"BM",), "BMP"),
    ((b"GIF87a", b"GIF89a"), "GIF"),
    ((b"\x93NUMPY",), "NumPy"),
    ((b"MATLAB",), "MATLAB"),
    ((b"\x1aE\xdf\xa3",), "Matroska"),
)


def format_of_header(header: bytes) -> Format | None:
    name = next((name for starts, name in _SIGNATURES if header.startswith(starts)), "")
    if header.startswith(b"RIFF"):
        name = {b"WEBP": "WebP", b"AVI ": "AVI"}.get(header[8:12], "")
    elif header[4:8] == b"ftyp":
        still = header[8:12] in (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1")
        name = "AVIF" if b"avif" in header or b"avis" in header else "HEIC" if still else "MP4"
    return FORMATS.get(name)


def format_for_writing(path: Path) -> Format:
    found = SUFFIXES.get(path.suffix.lower())
    if found is None or not found.writable or path.suffix.lower() == ".webm":
        offer = ", ".join(item.suffixes[0] for item in _ROWS if item.writable)
        raise InputError(f"Cannot save as {path.name}. End the name with one of: {offer}.")
    return found
