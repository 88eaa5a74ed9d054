"""A JPEG's metadata segments: read into Traits, made from Traits, and cleared of pictures."""

import struct

from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.segments import Segment, bodies, pieces, spread
from nltt_core.files.metadata import exif, payloads, photoshop, xmp
from nltt_core.files.metadata.orientation import tagged_orientation
from nltt_core.files.photo import Traits

_FOREIGN = "the JPEG segments of other programs"
_DAMAGED_XMP = "the extended XMP, which is damaged"
_KNOWN = (
    *(jpeg.JFIF, jpeg.JFIF_THUMBNAIL, jpeg.EXIF, jpeg.XMP, jpeg.XMP_EXTENSION, jpeg.ICC),
    *(jpeg.PICTURE_INDEX, jpeg.PHOTOSHOP, jpeg.ADOBE, jpeg.TEXT, *jpeg.GAIN_SETTINGS),
)
# JFIF's thumbnail follows this many bytes, and Adobe's segment has no more.
_HEADER_LENGTH = 12


def packet_of(segments: list[Segment]) -> tuple[bytes, tuple[str, ...]]:
    """The main and the extended XMP as one packet, and what could not be put into it."""
    packet, *others = bodies(segments, jpeg.XMP) or [b""]
    # Each part starts with the extension's name, its length and the part's offset.
    parts = sorted(bodies(segments, jpeg.XMP_EXTENSION), key=lambda part: part[36:40])
    used = [part[40:] for part in parts if part[:32] in packet]
    try:
        for other in filter(None, (b"".join(used), *others)):
            packet = xmp.joined(packet, other)
    except ValueError:
        return packet, (_DAMAGED_XMP,)
    return packet, (_DAMAGED_XMP,) * (len(used) < len(parts))


def _dpi(segments: list[Segment], block: bytes) -> tuple[float, ...]:
    """From the JFIF segment, or else from EXIF."""
    header = next(iter(bodies(segments, jpeg.JFIF)), b"").ljust(7, b"\0")
    if unit := {1: 1.0, 2: 2.54}.get(header[2]):
        dpi = (int.from_bytes(header[3:5]) * unit, int.from_bytes(header[5:7]) * unit)
        return dpi if min(dpi) > 0 else ()
    return exif.dpi(block)


def _foreign(segments: list[Segment]) -> list[Segment]:
    return [item for item in segments if item.is_metadata and not item.is_a(*_KNOWN)]


def _foreign_name(segments: list[Segment]) -> tuple[str, ...]:
    signed = {item.marker for item in segments if b"c2pa" in item.body[:64]}
    names = (payloads.CREDENTIALS if item.marker in signed else _FOREIGN for item in segments)
    return tuple(dict.fromkeys(names))


def traits_of(segments: list[Segment]) -> Traits:
    block, (packet, damaged) = b"".join(bodies(segments, jpeg.EXIF)), packet_of(segments)
    iptc, resources = photoshop.split(b"".join(bodies(segments, jpeg.PHOTOSHOP)))
    return Traits(
        "JPEG",
        lossy=True,
        orientation=tagged_orientation(block, packet),
        icc=b"".join(part[2:] for part in sorted(bodies(segments, jpeg.ICC))),
        exif=block,
        xmp=packet,
        iptc=iptc,
        photoshop=resources,
        comment=b"\n".join(bodies(segments, jpeg.TEXT)),
        dpi=_dpi(segments, block),
        native=damaged + _foreign_name(_foreign(segments)),
    )


def xmp_segments(packet: bytes) -> list[Segment]:
    main, extension = xmp.split(packet, jpeg.LONGEST_BODY - len(jpeg.XMP[1]))
    marker, name = jpeg.XMP_EXTENSION
    start = name + xmp.extension_name(extension) + struct.pack(">I", len(extension))
    size = jpeg.LONGEST_BODY - len(start) - 4
    return spread(jpeg.XMP, main) + [
        Segment(marker, start + struct.pack(">I", number * size) + piece)
        for number, piece in enumerate(pieces(extension, size))
    ]


def segments_of(traits: Traits) -> list[Segment]:
    segments = []
    # JFIF says that the colours are grey or YCbCr.
    if traits.colour != "cmyk":
        density = [min(max(round(dpi), 1), 65535) for dpi in traits.dpi] or [1, 1]
        segments += spread(jpeg.JFIF, struct.pack(">BBBHHxx", 1, 1, bool(traits.dpi), *density))
    block = traits.exif
    if traits.colour == "cmyk" and traits.dpi and not exif.dpi(block):
        block = exif.with_dpi(block, traits.dpi)
    segments += spread(jpeg.EXIF, block) + xmp_segments(traits.xmp)
    marker, name = jpeg.ICC
    parts = pieces(traits.icc, jpeg.LONGEST_BODY - len(name) - 2)
    for number, part in enumerate(parts, 1):
        segments.append(Segment(marker, name + bytes([number, len(parts)]) + part))
    segments += spread(jpeg.PHOTOSHOP, photoshop.joined(traits.iptc, traits.photoshop))
    return segments + spread(jpeg.TEXT, traits.comment)


def with_packet(segments: list[Segment], packet: bytes) -> list[Segment]:
    """The segments with other XMP."""
    return jpeg.replaced(segments, (jpeg.XMP, jpeg.XMP_EXTENSION), xmp_segments(packet))


def without_pictures(segments: list[Segment]) -> tuple[list[Segment], list[str]]:
    """The segments in their order, without what may hold a picture, and the names of that."""
    packet, dropped = packet_of(segments)
    packet, in_xmp = xmp.without_pictures(packet)
    segments, names = with_packet(segments, packet), [*dropped, *in_xmp]
    for kind, clean in (
        (jpeg.EXIF, exif.without_pictures),
        (jpeg.PHOTOSHOP, photoshop.without_pictures),
        (jpeg.TEXT, payloads.clean_comment),
    ):
        # Each may span several segments.
        old = b"".join(bodies(segments, kind))
        new, found = clean(old)
        segments = segments if new == old else jpeg.replaced(segments, (kind,), spread(kind, new))
        names += found
    by_marker: dict[int, list[Segment]] = {}
    for segment in _foreign(segments):
        by_marker.setdefault(segment.marker, []).append(segment)
    unsafe = set()
    for group in by_marker.values():
        if not payloads.is_plain(b"".join(item.body for item in group)):
            unsafe.update(group)
            names += _foreign_name(group)
    kept = []
    for segment in segments:
        if segment.is_a(jpeg.JFIF, jpeg.JFIF_THUMBNAIL):
            names += [payloads.THUMBNAIL] * bool(segment.body[_HEADER_LENGTH + 2 :].strip(b"\0"))
        if segment.is_a(jpeg.JFIF):
            kept.append(segment._replace(body=segment.body[:_HEADER_LENGTH] + bytes(2)))
        elif segment.is_a(jpeg.ADOBE):
            kept.append(segment._replace(body=segment.body[:_HEADER_LENGTH]))
        elif not segment.is_a(jpeg.JFIF_THUMBNAIL) and segment not in unsafe:
            kept.append(segment)
    return kept, names
