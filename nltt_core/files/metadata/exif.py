"""An EXIF block, patched in place so that every other byte keeps its value and its offset."""

from fractions import Fraction

from nltt_core.files.metadata.directories import (
    EXIF_DIRECTORY,
    LONG,
    RATIONAL,
    SHORT,
    Directory,
    DirectoryReader,
    Encoding,
    Entry,
    packed,
)

PREFIX = b"Exif\0\0"
ORIENTATION = 274
_SIZE_TAGS = (256, 257)
_DETAIL_SIZE_TAGS = (40962, 40963)
_RESOLUTION_TAGS = (282, 283)
_RESOLUTION_UNIT = 296
# The tags with the offsets and the lengths of a JPEG thumbnail, and of an uncompressed one.
_THUMBNAIL_TAGS = ((513, 514), (273, 279))


def read_tags(block: bytes) -> tuple[Directory, Encoding]:
    """The main directory with those below it. It is empty if the block cannot be read."""
    try:
        reader = DirectoryReader(block)
    except ValueError:
        return {}, Encoding()
    return reader.directory(reader.first), reader.encoding


def without_thumbnail(block: bytes) -> bytes:
    """The block with its thumbnail erased, because that still shows what was repaired."""
    try:
        reader = DirectoryReader(block)
    except ValueError:
        return block
    second = reader.following(reader.first)
    if not second:
        return block
    result, encoding, tags = bytearray(block), reader.encoding, reader.directory(second)
    link = reader.link(reader.first)
    result[link : link + encoding.offset.size] = encoding.offset.pack(0)
    for codes in _THUMBNAIL_TAGS:
        starts, lengths = (encoding.integers(tags.get(code)) for code in codes)
        for start, length in zip(starts, lengths, strict=False):
            if start > link and length > 0:
                is_last = start + length >= len(result)
                result[start : start + length] = b"" if is_last else bytes(length)
    return bytes(result)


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
    details = (tags[EXIF_DIRECTORY].children if EXIF_DIRECTORY in tags else None) or {}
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
