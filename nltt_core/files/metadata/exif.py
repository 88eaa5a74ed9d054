"""An EXIF block, patched in place so that every other byte keeps its value and its offset."""

from fractions import Fraction

from nltt_core.files.metadata.directories import (
    ASCII,
    EXIF_DIRECTORY,
    INTEROP_DIRECTORY,
    LONG,
    MAKER_NOTE,
    RATIONAL,
    SHORT,
    Directory,
    DirectoryReader,
    Encoding,
    Entry,
    packed,
)
from nltt_core.files.metadata.maker_note import erase_previews
from nltt_core.files.metadata.payloads import PREVIEW, THUMBNAIL, Cleaned, holds_picture, is_plain

PREFIX = b"Exif\0\0"
ORIENTATION = 274
_SIZE_TAGS = (256, 257)
_DETAIL_SIZE_TAGS = (40962, 40963)
_RESOLUTION_TAGS = (282, 283)
_RESOLUTION_UNIT = 296
_COLOUR_SPACE, _GAMMA, _INTEROP_INDEX = 40961, 42240, 1
# The transfer function, the white point and the primaries.
_COLOUR_TAGS = (301, 318, 319)
# Tags that point to a picture's data or to further pictures.
_PICTURE_TAGS = (273, 279, 324, 325, 330, 513, 514)
# Tables and text in EXIF and TIFF that are not of the type ASCII, and can be long.
_LONG_FIELDS = (
    *(291, 301, 34856, 41484, 41730, 41995, 42082, 50341),
    *(27, 28, 37510, *range(40091, 40096)),
)
_UNKNOWN = "unknown data in EXIF"
# Editors leave a few stale bytes between the values.
_SLACK = 512


def read_tags(block: bytes) -> tuple[Directory, Encoding]:
    """The main directory with those below it. It is empty if the block cannot be read."""
    try:
        reader = DirectoryReader(block)
    except ValueError:
        return {}, Encoding()
    return reader.directory(reader.first), reader.encoding


def is_harmless(code: int, entry: Entry) -> bool:
    """Whether a tag's value is known to hold no picture."""
    if entry.type == ASCII or code in _LONG_FIELDS:
        return not holds_picture(entry.data)
    return is_plain(entry.data)


class _Sieve:
    """Copies the harmless parts of an EXIF block to the same offsets of an empty one."""

    def __init__(self, block: bytes) -> None:
        self.reader, self.source = DirectoryReader(block), bytearray(block)
        self.result, self.end = bytearray(len(block)), 0
        self.dropped: list[str] = []
        self._copy(0, len(self.reader.encoding.header(0)))

    def _copy(self, start: int, end: int) -> None:
        self.result[start:end] = self.source[start:end]
        self.end = max(self.end, end)

    def _keeps(self, code: int, entry: Entry) -> bool:
        if entry.children is not None:
            self.directory(entry.offset, entry.children)
            return True
        spans = [(entry.offset, entry.offset + len(entry.data))]
        if code == MAKER_NOTE:
            spans, had_preview = erase_previews(self.source, entry)
            self.dropped += [PREVIEW if spans else "the maker note"] * had_preview
        elif code in _PICTURE_TAGS:
            spans = []
        elif not is_harmless(code, entry):
            spans = []
            self.dropped.append(_UNKNOWN)
        for span in spans if len(entry.data) > self.reader.encoding.offset.size else ():
            self._copy(*span)
        return bool(spans)

    def directory(self, offset: int, tags: Directory) -> None:
        """Copy the values that stay, and a table of them that no other directory follows."""
        encoding = self.reader.encoding
        kept = {code for code, entry in tags.items() if self._keeps(code, entry)}
        size, end = encoding.row.size, min(self.reader.link(offset), len(self.source))
        starts = range(offset + encoding.count.size, end - size + 1, size) if tags else ()
        rows = [self.source[at : at + size] for at in starts]
        # A row that cannot be read points to nothing that is kept.
        rows = [row for row in rows if encoding.row.unpack(row)[0] in kept]
        table = encoding.count.pack(len(rows)) + b"".join(rows) + encoding.offset.pack(0)
        if encoding.offset.size < offset < len(self.source):
            self.result[offset : offset + len(table)] = table
            self.end = max(self.end, offset + len(table))


def without_pictures(block: bytes) -> Cleaned:
    """The block with only its harmless tags, each at its old offset, and zeros in between."""
    try:
        sieve = _Sieve(block)
    except ValueError:
        return Cleaned(block) if is_plain(block) else Cleaned(b"", (_UNKNOWN,))
    reader = sieve.reader
    sieve.directory(reader.first, reader.directory(reader.first))
    second = reader.directory(reader.following(reader.first))
    erased = sieve.result.count(0) - block.count(0)
    if any(code in second for code in _PICTURE_TAGS):
        sieve.dropped.insert(0, THUMBNAIL)
    elif erased > _SLACK and not sieve.dropped:
        sieve.dropped.append(_UNKNOWN)
    return Cleaned(bytes(sieve.result[: sieve.end]) if erased else block, tuple(sieve.dropped))


def orientation(block: bytes) -> int | None:
    """The orientation tag's value, 1 to 8, or None if there is no valid one."""
    tags, encoding = read_tags(block)
    values = encoding.integers(tags.get(ORIENTATION))
    return values[0] if values and 1 <= values[0] <= 8 else None


def _with_number(block: bytes, entry: Entry | None, encoding: Encoding, value: int) -> bytes:
    if entry is None or len(encoding.integers(entry)) != 1:
        return block
    if value >= 2 ** (8 * len(entry.data) - (entry.type not in (SHORT, LONG))):
        return block
    return _overwritten(block, entry, encoding.entry(entry.type, value).data)


def _overwritten(block: bytes, entry: Entry, data: bytes) -> bytes:
    return block[: entry.offset] + data + block[entry.offset + len(data) :]


def with_orientation(block: bytes, value: int) -> bytes:
    """The block with its orientation tag set, if it has one."""
    tags, encoding = read_tags(block)
    return _with_number(block, tags.get(ORIENTATION), encoding, value)


def with_size(block: bytes, rows: int, columns: int) -> bytes:
    """The block with every width and height tag that it has set to this size."""
    tags, encoding = read_tags(block)
    details = _below(tags, EXIF_DIRECTORY)
    for directory, codes in ((tags, _SIZE_TAGS), (details, _DETAIL_SIZE_TAGS)):
        for code, value in zip(codes, (columns, rows), strict=True):
            block = _with_number(block, directory.get(code), encoding, value)
    return block


def with_resolutions_swapped(block: bytes) -> bytes:
    """The block with its horizontal and vertical resolution exchanged."""
    across, down = map(read_tags(block)[0].get, _RESOLUTION_TAGS)
    if across is None or down is None or len(across.data) != len(down.data):
        return block
    return _overwritten(_overwritten(block, across, down.data), down, across.data)


def dpi(block: bytes) -> tuple[float, ...]:
    """Pixels per inch, across and down, or () if the block does not say."""
    tags, encoding = read_tags(block)
    unit = {(): 1.0, (2,): 1.0, (3,): 2.54}.get(encoding.integers(tags.get(_RESOLUTION_UNIT)))
    fractions = [encoding.integers(tags.get(code)) for code in _RESOLUTION_TAGS]
    if unit is None or any(len(pair) != 2 or min(pair) <= 0 for pair in fractions):
        return ()
    return tuple(unit * above / below for above, below in fractions)


def resolution_tags(values: tuple[float, ...], encoding: Encoding) -> Directory:
    """The TIFF tags for these pixels per inch, across and down."""
    tags = {_RESOLUTION_UNIT: encoding.entry(SHORT, 2)}
    for code, value in zip(_RESOLUTION_TAGS, values, strict=True):
        fraction = Fraction(min(value, 400_000)).limit_denominator(10_000)
        tags[code] = encoding.entry(RATIONAL, *fraction.as_integer_ratio())
    return tags


def with_dpi(block: bytes, values: tuple[float, ...]) -> bytes:
    """The block with resolution tags. Its values keep their bytes, but are laid out anew."""
    tags, encoding = read_tags(block)
    return packed([tags | resolution_tags(values, encoding)], encoding)


def _below(tags: Directory, code: int) -> Directory:
    return (tags[code].children if code in tags else None) or {}


def is_adobe_rgb(block: bytes) -> bool:
    """Whether a camera has marked the picture as Adobe RGB, which it does without a profile."""
    tags, encoding = read_tags(block)
    details = _below(tags, EXIF_DIRECTORY)
    index = _below(details, INTEROP_DIRECTORY).get(_INTEROP_INDEX)
    is_marked = index is not None and index.data.startswith(b"R03")
    return is_marked and encoding.integers(details.get(_COLOUR_SPACE)) != (1,)


def as_srgb(block: bytes) -> bytes:
    """The block with its colour space set to sRGB, and without the tags of another one."""
    tags, encoding = read_tags(block)
    details = _below(tags, EXIF_DIRECTORY)
    if not details and not tags.keys() & _COLOUR_TAGS:
        return block
    details[_COLOUR_SPACE] = encoding.entry(SHORT, 1)
    details.pop(_GAMMA, None)
    if _INTEROP_INDEX in (interop := _below(details, INTEROP_DIRECTORY)):
        interop[_INTEROP_INDEX] = Entry(ASCII, b"R98\0")
    return packed([{code: tags[code] for code in tags if code not in _COLOUR_TAGS}], encoding)
