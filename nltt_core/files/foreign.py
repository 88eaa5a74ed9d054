"""Kinds of file that people bring and that are not read, each with its remedy."""

from pathlib import Path
from typing import NamedTuple


class ForeignKind(NamedTuple):
    name: str
    remedy: str
    suffixes: tuple[str, ...]
    signatures: tuple[tuple[int, bytes], ...]
    """Each is an offset, and the bytes that lie there."""

    @property
    def refusal(self) -> str:
        return f"It is {self.name}. {self.remedy}"


RAW = ForeignKind(
    "a camera's or scanner's raw file",
    "Develop it first, for example with darktable or RawTherapee, and save it as a 16-bit TIFF.",
    (
        *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dng", ".erf", ".iiq", ".kdc", ".mrw", ".nef"),
        *(".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".x3f"),
    ),
    # Canon's three, Phase One, Fujifilm, Olympus's three, Panasonic, Sigma and Minolta.
    # The others are TIFF files, which the TIFF reader knows by their tags.
    (
        *((4, b"ftypcrx "), (8, b"CR\x02\0"), (6, b"HEAPCCDR"), (8, b"IIIICwaR")),
        *((0, b"FUJIFILMCCD-RAW"), (0, b"IIRO"), (0, b"IIRS"), (0, b"MMOR"), (0, b"IIU\0")),
        *((0, b"FOVb"), (0, b"\0MRM")),
    ),
)
_KINDS = (
    RAW,
    ForeignKind(
        "a PDF document",
        "Take its scans out first, for example with pdfimages -all, or export a page as TIFF.",
        (".pdf",),
        ((0, b"%PDF-"),),
    ),
    ForeignKind(
        "a FITS file",
        "Convert it to a 32-bit TIFF first, for example with Siril, or to .npy with Astropy.",
        (".fits", ".fit", ".fts", ".fz"),
        ((0, b"SIMPLE  ="),),
    ),
)


def foreign_by_header(header: bytes) -> ForeignKind | None:
    return next(
        (k for k in _KINDS if any(header.startswith(s, at) for at, s in k.signatures)), None
    )


def foreign_by_name(path: Path) -> ForeignKind | None:
    return next((kind for kind in _KINDS if path.suffix.lower() in kind.suffixes), None)


def advice_on(others: list[Path]) -> str:
    """For a folder without images: about the first of its files that is of such a kind."""
    found = ((path, kind) for path in sorted(others) if (kind := foreign_by_name(path)))
    return next((f"{path.name} is {kind.name}. {kind.remedy}" for path, kind in found), "")
