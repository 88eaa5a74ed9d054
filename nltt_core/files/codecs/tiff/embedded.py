"""Leaving out the pages and tags of a TIFF that may hold a copy of its picture."""

from dataclasses import replace

from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.metadata import MASK_PAGE, OTHER_PAGES, page_names
from nltt_core.files.codecs.tiff.pages import Role, pack, stack_kind, unpack
from nltt_core.files.metadata import exif, iptc, payloads, photoshop, xmp
from nltt_core.files.metadata.directories import Directory
from nltt_core.files.photo import Photo, Traits

_TABLES = (*tags.STORAGE, *tags.GEOREFERENCING, *tags.SAMPLE_RANGES, tags.ICC)
_BLOCKS = {
    tags.XMP: xmp.without_pictures,
    tags.IPTC: iptc.without_pictures,
    tags.PHOTOSHOP: photoshop.without_pictures,
}


def _harmless_tags(directory: Directory, dropped: list[str]) -> Directory:
    """The tags that stay. The names of the others are added to `dropped`."""
    kept = {}
    for code, entry in directory.items():
        if entry.children is not None:
            kept[code] = replace(entry, children=_harmless_tags(entry.children, dropped))
        elif code in _BLOCKS:
            data, names = _BLOCKS[code](entry.data)
            padding = bytes(-len(data) % 4 * (code == tags.IPTC))
            kept |= {code: replace(entry, data=data + padding)} if data else {}
            dropped += names
        elif code == tags.DESCRIPTION and stack_kind(directory):
            # The stack cannot be read without its description.
            kept[code] = replace(entry, data=payloads.without_encoded(entry.data))
            dropped += ["encoded data in the description"] * (kept[code] != entry)
        elif (
            code in _TABLES
            or (code in tags.IMAGEJ_EXTRAS and not payloads.holds_picture(entry.data))
            or exif.is_harmless(code, entry)
        ):
            kept[code] = entry
        else:
            dropped.append(payloads.CREDENTIALS if code == tags.C2PA else f"the TIFF tag {code}")
    return kept


def without_embedded(traits: Traits) -> tuple[Traits, list[str]]:
    """With only the pages whose role is known, and only their tags that are settings or text."""
    if not traits.pages:
        return traits, []
    pages, encoding = unpack(traits.pages)
    known = [page for page in pages if page.role != Role.UNKNOWN]
    dropped = ["the further pictures in the file"] * (len(known) < len(pages))
    known = [replace(page, tags=_harmless_tags(page.tags, dropped)) for page in known]
    native = (*(name for name in traits.native if name != OTHER_PAGES), *page_names(known))
    return replace(traits, pages=pack(known, encoding), native=native), dropped


def companions(photo: Photo) -> list[str]:
    infrared = ["the infrared plane"] * (photo.infrared is not None)
    return infrared + [MASK_PAGE] * (MASK_PAGE in photo.traits.native)
