"""Telling which pages of a TIFF are the picture, its infrared plane and its previews."""

from dataclasses import dataclass
from typing import Any

import tifffile
from tifffile import PHOTOMETRIC

from nltt_core.errors import InputError
from nltt_core.files.codecs.tiff import tags
from nltt_core.files.foreign import RAW

_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
# Those of Sony, Epson, Samsung, Nikon and Pentax.
_RAW_COMPRESSIONS = (32767, 32769, 32770, 32772, 34713, 65535)
_LARGEST_THUMBNAIL = 512
_SCANNER_PROGRAMS = ("SilverFast", "VueScan")
_DESCRIBED = ("ome", "imagej")


@dataclass(frozen=True)
class PageChoice:
    """The picture among the pages. Pages are tifffile's."""

    pages: list[Any]
    """The picture's pages, in the order of its axes."""
    shape: tuple[int, ...]
    axes: str
    series: Any
    """What tifffile reads them as, or None if they are separate pictures of one kind."""
    infrared: Any
    """The page that has the form of an infrared pass, or None."""
    others: list[Any]
    """Every page of the main chain that is not the picture."""

    @property
    def is_described(self) -> bool:
        """Whether an ImageJ or OME description says what the pages are."""
        return self.series is not None and self.series.kind in _DESCRIBED


def has_shape_of(page: Any, main: Any) -> bool:
    """Whether the page is smaller than `main` and has its proportions, give or take a pixel."""
    mismatch = abs(page.imagewidth * main.imagelength - page.imagelength * main.imagewidth)
    return bool(
        page.imagewidth < main.imagewidth and mismatch <= main.imagewidth + main.imagelength
    )


def is_thumbnail(page: Any, main: Any) -> bool:
    """For a first page that is not marked as reduced, but is a small copy of a later one."""
    small = max(page.imagewidth, page.imagelength) <= _LARGEST_THUMBNAIL
    first = page.offset == page.parent.pages.first.offset
    return bool(
        first and small and 3 * page.imagewidth <= main.imagewidth and has_shape_of(page, main)
    )


def _refuse_raw(tiff: tifffile.TiffFile) -> None:
    first = tiff.pages.first
    # Most makers put the sensor's data below the first page, which is a preview.
    below = [page.keyframe for page in first.pages or () if page is not None]
    pages: list[Any] = [first, *below, *(series.keyframe for series in tiff.series)]
    if tags.DNG_VERSION in first.tags or any(
        page.photometric in _SENSOR_DATA or page.compression in _RAW_COMPRESSIONS for page in pages
    ):
        raise InputError(RAW.refusal)


def _main_series(tiff: tifffile.TiffFile) -> Any:
    full = [item for item in tiff.series if not (item.keyframe.is_reduced or item.keyframe.is_mask)]
    first, *rest = full or tiff.series
    return next((item for item in rest if is_thumbnail(first.keyframe, item.keyframe)), first)


def is_from_scanner(page: Any) -> bool:
    """Whether a program wrote it that saves an infrared pass as a page."""
    return any(name in page.software for name in _SCANNER_PROGRAMS)


def _is_infrared(page: Any, main: Any, has_preview: bool) -> bool:
    """Whether a page is what scanners write: one deep grey plane of the picture's size."""
    if page.shape != (main.imagelength, main.imagewidth) or page.is_reduced or main.is_geotiff:
        return False
    if page.bitspersample not in (8, 16) or PHOTOMETRIC.PALETTE in (
        page.photometric,
        main.photometric,
    ):
        return False
    if main.photometric == PHOTOMETRIC.RGB:
        return True
    # Two grey pages could also be two bands.
    return bool(main.samplesperpixel == 1 and (has_preview or is_from_scanner(main)))


def choose(tiff: tifffile.TiffFile) -> PageChoice:
    """Find the picture. Raises InputError for a raw file, whose only RGB page is a preview."""
    _refuse_raw(tiff)
    series = _main_series(tiff)
    main, pages = series.keyframe, list(series.pages)
    taken = {page.offset for page in pages}
    others = [page.aspage() for page in tiff.pages if page.offset not in taken]
    if series.kind in _DESCRIBED or (len(pages) > 1 and series.kind == "shaped"):
        return PageChoice(pages, series.shape, series.axes, series, None, others)

    def is_alike(page: Any) -> bool:
        same = (page.shape, page.dtype, page.photometric) == (
            main.shape,
            main.dtype,
            main.photometric,
        )
        return same and not page.is_reduced and not page.is_mask

    alike = sorted([*pages, *filter(is_alike, others)], key=lambda page: page.treeindex)
    others = [page for page in others if not is_alike(page)]
    between = [page for page in others if alike[0].treeindex < page.treeindex < alike[-1].treeindex]
    has_preview = any(page.is_reduced for page in between)
    spare = [page.aspage() for page in (*alike[1:], *others)] if len(alike) <= 2 else []
    planes = [page for page in spare if _is_infrared(page, main, has_preview)]
    infrared = (
        planes[0] if len(planes) == 1 and (len(alike) == 1 or planes[0] is spare[0]) else None
    )
    if infrared is not None and len(alike) == 2:
        return PageChoice(alike[:1], main.shape, main.axes, None, infrared, [*others, infrared])
    if len(alike) > len(pages):
        return PageChoice(alike, (len(alike), *main.shape), "I" + main.axes, None, None, others)
    return PageChoice(pages, series.shape, series.axes, series, infrared, others)
