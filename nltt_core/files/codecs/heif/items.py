"""Adding a profile, EXIF and XMP to a still AVIF, as the library for deep pixels writes none."""

import struct

from nltt_core.files.codecs.boxes import box, boxes

_FULL_BOX = bytes(4)
_PRIMARY = 1
# An item's number, its file, the number of its pieces, and the one piece's offset and length.
_LOCATION = struct.Struct(">HHHII")
_OFFSET_SIZES = b"\x44\0"


def _with_profile(properties: bytes, icc: bytes) -> bytes:
    """The content of `iprp`, with a profile for the picture, whose entry is the first."""
    parts = dict(boxes(properties))
    links, number = bytearray(parts[b"ipma"]), len(list(boxes(parts[b"ipco"]))) + 1
    links.insert(11 + links[10], number)
    links[10] += 1
    return box(b"ipco", parts[b"ipco"], box(b"colr", b"prof", icc)) + box(b"ipma", bytes(links))


def with_metadata(avif: bytes, icc: bytes, exif: bytes, xmp: bytes) -> bytes:
    """A file as libavif writes it (`ftyp`, `meta`, `mdat`), with those of these that are given."""
    top = dict(boxes(avif))
    meta, data = dict(boxes(top[b"meta"], 4)), top[b"mdat"]
    places = list(_LOCATION.iter_unpack(meta[b"iloc"][8:]))
    entries, references = meta[b"iinf"][6:], meta.get(b"iref", _FULL_BOX)
    start, added = len(avif) - len(data), b""
    for kind, content in (
        (b"Exif\0", exif and bytes(4) + exif),
        (b"mime\0application/rdf+xml\0", xmp),
    ):
        if content:
            number = len(places) + 1
            places.append((number, 0, 1, len(avif) + len(added), len(content)))
            entries += box(b"infe", struct.pack(">B3xH2x", 2, number), kind)
            references += box(b"cdsc", struct.pack(">HHH", number, 1, _PRIMARY))
            added += content
    count = struct.pack(">H", len(places))
    meta[b"iinf"] = _FULL_BOX + count + entries
    if added:
        meta[b"iref"] = references
    if icc:
        meta[b"iprp"] = _with_profile(meta[b"iprp"], icc)

    def head(shift: int) -> bytes:
        rows = (_LOCATION.pack(*place[:3], place[3] + shift, place[4]) for place in places)
        meta[b"iloc"] = _FULL_BOX + _OFFSET_SIZES + count + b"".join(rows)
        described = (box(name, content) for name, content in meta.items())
        return box(b"ftyp", top[b"ftyp"]) + box(b"meta", _FULL_BOX, *described)

    return head(len(head(0)) + 8 - start) + box(b"mdat", data, added)
