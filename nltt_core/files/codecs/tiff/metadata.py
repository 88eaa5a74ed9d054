"""Sorting a TIFF's tags into the fields of Traits, and putting them back into a page."""

from dataclasses import replace
from typing import Any, BinaryIO

from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.choosing import PageChoice
from nltt_core.files.codecs.tiff.pages import (
    Role,
    TiffPage,
    is_georeferenced,
    main_page,
    pack,
    stack_kind,
)
from nltt_core.files.metadata import exif, iptc, photoshop
from nltt_core.files.metadata.directories import (
    ASCII,
    BYTE,
    IFD,
    IFD8,
    LONG,
    UNDEFINED,
    Directory,
    DirectoryReader,
    Encoding,
    Entry,
    packed,
)
from nltt_core.files.metadata.orientation import tagged_orientation
from nltt_core.files.photo import Traits

OTHER_PAGES, GEOREFERENCING = "the other pages", "the georeferencing"
MASK_PAGE = "the transparency mask page"
_POINTER_TYPES = (IFD, IFD8)
_MOST_LEVELS = 32
_PLACES = (tags.STRIP_OFFSETS, tags.STRIP_SIZES, tags.TILE_OFFSETS, tags.TILE_SIZES)
# What another format does not need: the kind of page, its number, and ranges of values.
_MINOR = (tags.SUBFILE_TYPE, 255, 263, tags.PAGE_NUMBER, 332, 334, *tags.SAMPLE_RANGES)


def _copied_page(stream: BinaryIO, page: Any, role: Role, directory: Directory) -> TiffPage:
    parts = []
    for offset, size in zip(page.dataoffsets, page.databytecounts, strict=True):
        stream.seek(offset)
        parts.append(stream.read(min(size, page.parent.filehandle.size)))
        if len(parts[-1]) < size:
            raise EOFError
    return TiffPage(role, directory, data=b"".join(parts))


def _levels(reader: DirectoryReader, directory: Directory) -> list[Directory]:
    """The sub-directories of a page if they all are smaller copies of it, and otherwise none."""
    numbers = reader.encoding.integers
    below = [
        reader.directory(at) for at in numbers(directory.get(tags.SUB_DIRECTORIES))[:_MOST_LEVELS]
    ]

    def is_level(level: Directory) -> bool:
        sides = (
            (numbers(level.get(code)), numbers(directory.get(code)))
            for code in (tags.WIDTH, tags.HEIGHT)
        )
        is_smaller = all(len(own) == 1 and own <= full for own, full in sides)
        return is_smaller and numbers(level.get(tags.SUBFILE_TYPE)) == (1,)

    return below if all(map(is_level, below)) else []


def _read_pages(
    stream: BinaryIO, reader: DirectoryReader, choice: PageChoice, roles: dict[int, Role]
) -> tuple[list[TiffPage], list[str]]:
    """The pages in the file's order, and the words for what could not be kept of them."""
    planes = {page.offset: plane for plane, page in enumerate(choice.pages)}
    pages, lost = [], []
    for page in sorted([*choice.pages, *choice.others], key=lambda page: page.treeindex):
        directory = reader.directory(page.offset)
        role = Role.PICTURE if page.offset in planes else roles[page.offset]
        levels = _levels(reader, directory) if role == Role.PICTURE else []
        if levels:
            del directory[tags.SUB_DIRECTORIES]
        for code, entry in list(directory.items()):
            if code in tags.UNKEPT or code == tags.SUB_DIRECTORIES or entry.type in _POINTER_TYPES:
                del directory[code]
                is_parent = code == tags.SUB_DIRECTORIES and len(choice.pages[0].treeindex) > 1
                lost += [] if is_parent else [tags.UNKEPT.get(code, "the TIFF's sub-images")]
        if role in (Role.UNKNOWN, Role.PAGE, Role.MASK):
            pages.append(_copied_page(stream, page, role, directory))
        elif role == Role.PREVIEW and len(choice.pages) > 1:
            lost.append("the reduced-size previews")
        else:
            for kind, own in ((role, directory), *((Role.LEVEL, level) for level in levels)):
                own = {
                    c: e
                    for c, e in own.items()
                    if c not in _PLACES and e.type not in _POINTER_TYPES
                }
                pages.append(TiffPage(kind, own, planes.get(page.offset, 0)))
    return pages, lost + ["the tags that are damaged"] * bool(reader.skipped)


def page_names(pages: list[TiffPage]) -> tuple[str, ...]:
    return (OTHER_PAGES,) * any(page.role in (Role.UNKNOWN, Role.PAGE) for page in pages)


def _native(
    pages: list[TiffPage], own: Directory, has_dpi: bool, encoding: Encoding
) -> tuple[str, ...]:
    ordinary = (*tags.STORAGE, *tags.RESOLUTION, *tags.GEOREFERENCING, *tags.IMAGEJ_EXTRAS, *_MINOR)
    kind, scale = stack_kind(own), encoding.numbers(own.get(tags.X_RESOLUTION))
    possible = {
        GEOREFERENCING: is_georeferenced(own),
        f"the {kind} description and calibration": kind in ("ImageJ", "OME"),
        "the resolution": not has_dpi and len(set(scale)) > 1,
        MASK_PAGE: any(page.role == Role.MASK for page in pages),
        OTHER_PAGES: page_names(pages),
        "the further TIFF tags": any(code not in (*ordinary, tags.DESCRIPTION) for code in own),
    }
    return tuple(name for name, is_there in possible.items() if is_there)


def read_traits(stream: BinaryIO, choice: PageChoice, roles: dict[int, Role]) -> Traits:
    """The metadata of the file. The fields that describe the samples are left to the caller.

    `roles` has the role of each of `choice.others`, by its offset.
    """
    reader = DirectoryReader(stream)
    (pages, lost), encoding = _read_pages(stream, reader, choice, roles), reader.encoding
    own = main_page(pages).tags
    # A preview in front of the picture holds the file's metadata.
    for code, entry in reader.directory(reader.first).items():
        if code in (*tags.EXIF, *tags.BLOCKS) and pages[0].role == Role.PREVIEW:
            own.setdefault(code, entry)
            pages[0].tags.pop(code, None)
    movable = [code for code in tags.EXIF if code != tags.DESCRIPTION or not stack_kind(own)]
    shared = {code: own.pop(code) for code in movable if code in own}
    if tags.SOFTWARE in shared and shared[tags.SOFTWARE].data.startswith(b"tifffile.py"):
        del shared[tags.SOFTWARE]
    packet, datasets, resources, icc, nodata = (
        own.pop(code).data if code in own else b"" for code in tags.BLOCKS
    )
    resolution = {code: own[code] for code in tags.RESOLUTION if code in own}
    classic = Encoding(encoding.order)
    dpi = exif.dpi(packed([resolution], classic))
    block = packed([shared | (resolution if dpi else {})], classic) if shared else b""
    inner, resources = photoshop.split(resources)
    traits = Traits(
        "TIFF",
        nodata=nodata.rstrip(b"\0").decode("latin-1"),
        orientation=tagged_orientation(block, packet),
        icc=icc,
        exif=block,
        xmp=packet,
        iptc=iptc.unpadded(datasets) or inner,
        photoshop=resources,
        dpi=dpi,
        unread=tuple(dict.fromkeys(lost)),
    )
    native = _native(pages, own, bool(dpi), encoding)
    return replace(traits, native=native, pages=pack(pages, encoding))


def tags_of(traits: Traits, encoding: Encoding) -> Directory:
    """The tags that hold the traits' metadata. `encoding` must have the EXIF block's byte order."""
    unwanted = (*tags.STORAGE, *tags.BLOCKS, tags.SUBFILE_TYPE, tags.DNG_VERSION)
    result = {
        code: entry
        for code, entry in exif.read_tags(traits.exif)[0].items()
        if code not in unwanted
    }
    if stack_kind(result):
        del result[tags.DESCRIPTION]
    if traits.dpi:
        result |= exif.resolution_tags(traits.dpi, encoding)
    # Photoshop writes IPTC data as whole numbers, and some readers accept nothing else.
    datasets = traits.iptc + bytes(-len(traits.iptc) % 4)
    resources = traits.photoshop and photoshop.joined(traits.iptc, traits.photoshop)
    blocks = {
        tags.XMP: Entry(BYTE, traits.xmp),
        tags.IPTC: Entry(LONG, datasets),
        tags.PHOTOSHOP: Entry(BYTE, resources),
        tags.ICC: Entry(UNDEFINED, traits.icc),
        tags.NODATA: Entry(ASCII, traits.nodata.encode("latin-1") + b"\0" * bool(traits.nodata)),
    }
    return result | {code: entry for code, entry in blocks.items() if entry.data}
