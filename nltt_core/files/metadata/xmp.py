"""An XMP packet, edited as text so that everything else in it stays byte for byte."""

import hashlib
import re
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from nltt_core.files.metadata.payloads import (
    THUMBNAIL,
    Cleaned,
    holds_file,
    holds_picture,
    without_encoded,
)

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
# The properties that describe what is stored after a JPEG's picture.
_GAIN_MAP = rb"(?:hdrgm|HDRGainMap):\w+|G?Container:Directory"
_CLIP_AND_DEPTH = rb"G?Camera:(?:MotionPhoto|MicroVideo)\w*|Device:(?:Container|Profiles|Cameras)"
_ATTACHMENT_PREFIXES = (b"hdrgm", b"HDRGainMap", b"Container", b"GContainer", b"Item", b"GCamera")
# Properties that only describe a picture or a sound in the packet, with the words for them.
_EMBEDDED = {
    rb"\w+:Thumbnails|xmp:PageInfo": THUMBNAIL,
    rb"GDepth:\w+": "the depth map",
    rb"GImage:\w+": "the second picture in the XMP data",
}
_UNKNOWN, _WHOLE = "encoded data in XMP", "the XMP data"
# XML cannot hold this byte, so it can mark where encoded data was.
_GAP = b"\x01"
_PROPERTY_WITH_GAP = re.compile(
    rb"(?<!\s)\s++(?!xmlns|rdf:)[\w:.-]++\s*=\s*(?:\"[^\"<\x01]*+\x01[^\"<]*+\"|'[^'<\x01]*+\x01[^'<]*+')"
    rb"|<([\w:.-]++)[^<>]*+>[^<\x01]*+\x01[^<]*+</\1>"
)
_EXTENSION_NOTE = b"xmpNote:HasExtendedXMP"


def _number(names: bytes) -> re.Pattern[bytes]:
    """Matches a whole number given as an attribute or as an element."""
    return re.compile(rb"([\s<](?:%s)(?:\s*=\s*[\"']|>)\s*)(\d{1,9})" % names)


_ORIENTATION = _number(b"tiff:Orientation")
_WIDTH = _number(b"tiff:ImageWidth|exif:PixelXDimension")
_HEIGHT = _number(b"tiff:ImageLength|exif:PixelYDimension")


def orientation(packet: bytes) -> int | None:
    """The orientation property's value, 1 to 8, or None if there is no valid one."""
    found = _ORIENTATION.search(packet)
    return int(found[2]) if found and 1 <= int(found[2]) <= 8 else None


def with_orientation(packet: bytes, value: int) -> bytes:
    return _ORIENTATION.sub(rb"\g<1>%d" % value, packet)


def with_size(packet: bytes, rows: int, columns: int) -> bytes:
    return _HEIGHT.sub(rb"\g<1>%d" % rows, _WIDTH.sub(rb"\g<1>%d" % columns, packet))


def with_dpi(packet: bytes, dpi: tuple[float, ...]) -> bytes:
    """The packet with the resolution that it has set to these pixels per inch, across and down."""
    for axis, value in zip(b"XY", dpi, strict=True):
        pattern = rb"([\s<]tiff:%cResolution(?:\s*=\s*[\"']|>)\s*)[\d./]+" % axis
        packet = re.sub(pattern, rb"\g<1>%d/1000" % round(value * 1000), packet)
    return _number(b"tiff:ResolutionUnit").sub(rb"\g<1>2", packet)


def without_colour_space(packet: bytes) -> bytes:
    return _without(
        packet,
        rb"photoshop:(?:ICCProfile|ColorMode)|exif:ColorSpace|exifEX:(?:Gamma|InteroperabilityIndex)"
        rb"|tiff:(?:PhotometricInterpretation|SamplesPerPixel|BitsPerSample|WhitePoint"
        rb"|PrimaryChromaticities|TransferFunction)",
    )


def _without(packet: bytes, names: bytes) -> bytes:
    attribute = rb"\s+(?:%s)\s*=\s*(?:\"[^\"]*\"|'[^']*')" % names
    element = rb"<(%s)(?:\s[^>]*)?(?:/>|(?<!/)>.*?</\1>)" % names
    # The look-behind keeps the search linear in a packet's long run of padding.
    return re.sub(rb"(?<!\s)" + attribute, b"", re.sub(element, b"", packet, flags=re.DOTALL))


def without_pictures(packet: bytes) -> Cleaned:
    """The packet without the properties that hold encoded data, whatever they are called."""
    if holds_file(packet):
        text, end, _ = packet.partition(b"</x:xmpmeta>")
        if not end or holds_file(text):
            return Cleaned(b"", (_WHOLE,))
        result, dropped = without_pictures(text + end)
        return Cleaned(result, (*dropped, _UNKNOWN))
    result, names = without_encoded(packet, _GAP), []
    for properties, name in _EMBEDDED.items():
        rest = _without(result, properties)
        names += [name] * (rest != result)
        result = rest
    names += [_UNKNOWN] * (result.count(_GAP) > packet.count(_GAP))
    result = _PROPERTY_WITH_GAP.sub(b"", result).replace(_GAP, b"")
    # A packet in UTF-16 cannot be edited here.
    return Cleaned(b"", (_WHOLE,)) if holds_picture(result) else Cleaned(result, tuple(names))


def with_only_gain_map(packet: bytes, size: int) -> bytes:
    """The packet for a JPEG that is followed by a gain map of `size` bytes, and nothing else."""

    def item(found: re.Match[bytes]) -> bytes:
        text = _without(found[0], rb"\w+:Padding")
        if re.search(rb"Semantic\W+GainMap", text):
            return _number(rb"\w+:Length").sub(rb"\g<1>%d" % size, text)
        return _without(text, rb"\w+:Length") if re.search(rb"Semantic\W+Primary", text) else b""

    def directory(found: re.Match[bytes]) -> bytes:
        return re.sub(rb"(?s)<rdf:li\b.*?</rdf:li>", item, found[0])

    packet = _without(packet, _CLIP_AND_DEPTH)
    return re.sub(rb"(?s)<(G?Container:Directory)>.*?</\1>", directory, packet, count=1)


def without_attachments(packet: bytes) -> bytes:
    """The packet without what it says of a gain map, a depth map or a motion clip."""
    result = _without(packet, _CLIP_AND_DEPTH + b"|" + _GAIN_MAP)
    if result != packet:
        for prefix in _ATTACHMENT_PREFIXES:
            if not re.search(rb"[\s<]%s:" % prefix, result):
                result = _without(result, b"xmlns:" + prefix)
    return result


def without_positions(packet: bytes) -> bytes:
    """The packet without face regions and panorama geometry, which a crop would misplace."""
    return _without(packet, rb"mwg-rs:Regions|MP:RegionInfo|Iptc4xmpExt:ImageRegion|GPano:\w+")


def _descriptions(packet: bytes) -> list[minidom.Element]:
    """The outermost rdf:Description elements, each declaring every namespace that it needs."""
    document = minidom.parseString(packet.strip(b"\0 \n"))
    found = []
    for root in document.getElementsByTagNameNS(_RDF, "RDF"):
        for element in root.childNodes:
            if isinstance(element, minidom.Element):
                for ancestor in (root, root.parentNode):
                    attributes = ancestor.attributes if ancestor else None
                    for name, value in attributes.items() if attributes else ():
                        if name.startswith("xmlns:") and not element.hasAttribute(name):
                            element.setAttribute(name, value)
                found.append(element)
    return found


def _packet(descriptions: bytes) -> bytes:
    start = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}">'
    return start.encode() + descriptions + b"</rdf:RDF></x:xmpmeta>"


def _with_descriptions(packet: bytes, descriptions: bytes) -> bytes:
    before, end, after = packet.rpartition(b"</rdf:RDF>")
    return before + descriptions + end + after if end else _packet(descriptions)


def joined(packet: bytes, extension: bytes) -> bytes:
    """One packet with the properties of a JPEG's main and extended XMP.

    Raises ValueError if the extension is not XML.
    """
    try:
        descriptions = b"".join(element.toxml().encode() for element in _descriptions(extension))
    except ExpatError as error:
        raise ValueError("the extended XMP is not XML") from error
    return _with_descriptions(_without(packet, _EXTENSION_NOTE), descriptions)


def extension_name(extension: bytes) -> bytes:
    """The 32 characters by which a JPEG's main packet refers to its extension."""
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def split(packet: bytes, limit: int) -> tuple[bytes, bytes]:
    """A main packet of at most `limit` bytes, and an extension with the largest properties.

    The extension is empty if the packet fits. Many programs read only the main packet.
    """
    if len(packet) <= limit:
        return packet, b""
    main, extension = b"", packet
    try:
        descriptions = _descriptions(packet)
    except ExpatError:
        descriptions = []
    if descriptions:
        main, extension = _divided(descriptions, limit - 1024)
    if not extension:
        return _packet(main), b""
    note = b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/" %s="%s"/>'
    return _packet(main + note % (_EXTENSION_NOTE, extension_name(extension))), extension


def _divided(descriptions: list[minidom.Element], room: int) -> tuple[bytes, bytes]:
    """The descriptions with the smallest properties that fit `room`, and a packet of the rest."""

    def text(elements: list[minidom.Element]) -> bytes:
        return b"".join(element.toxml().encode() for element in elements)

    if len(text(descriptions)) <= room:
        return text(descriptions), b""
    properties: list[tuple[int, int, str | minidom.Element]] = []
    rest = []
    for index, element in enumerate(descriptions):
        other = minidom.Document().createElement(element.tagName)
        for name, value in element.attributes.items():
            if name.startswith(("xmlns", "rdf:")):
                other.setAttribute(name, value)
            else:
                properties.append((len(value.encode()), index, name))
        children = [node for node in element.childNodes if isinstance(node, minidom.Element)]
        properties += [(len(text([child])), index, child) for child in children]
        rest.append(other)
    excess = len(text(descriptions)) - room
    for size, index, item in sorted(properties, key=lambda row: -row[0]):
        if excess <= 0:
            break
        excess -= size
        if isinstance(item, str):
            rest[index].setAttribute(item, descriptions[index].getAttribute(item))
            descriptions[index].removeAttribute(item)
        else:
            rest[index].appendChild(item)
    if len(text(descriptions)) > room:
        return b"", _packet(text(descriptions + rest))
    return text(descriptions), _packet(text(rest))
