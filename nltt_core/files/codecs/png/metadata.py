"""The chunks of a PNG that are not its pixels."""

import struct
import zlib
from contextlib import suppress
from dataclasses import replace

from nltt_core.files.codecs.png.chunks import (
    CHANNELS,
    END,
    PALETTE,
    SIGNATURE,
    Chunk,
    parse,
    serialised,
)
from nltt_core.files.codecs.png.picture import PICTURE_CHUNKS
from nltt_core.files.metadata import exif, nclx, payloads, photoshop
from nltt_core.files.metadata.orientation import tagged_orientation
from nltt_core.files.photo import Traits

_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_BEFORE_PALETTE = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"sBIT", b"mDCV", b"cLLI")
# PNG lets an editor copy a chunk that it does not know only if its last letter is lower case.
_ALSO_COPIED = (*_BEFORE_PALETTE, b"bKGD", b"tIME", b"sPLT", b"sCAL", b"pCAL", b"sTER")
# These describe how the pixels were stored, and mean nothing for a new file.
_STRUCTURE = (*PICTURE_CHUNKS, b"acTL", b"fcTL", b"fdAT", b"iDOT", b"hIST")
_XMP_KEYWORD = b"XML:com.adobe.xmp"
# ImageMagick, GIMP and ExifTool store metadata as hexadecimal text under these keywords.
_RAW = b"Raw profile type "
_RAW_KINDS = {b"exif": "exif", b"app1": "exif", b"iptc": "iptc", b"8bim": "8bim", b"xmp": "xmp"}
_RAW_KINDS |= {b"icc": "icc", b"icm": "icc"}
# Among the carried chunks, this stands where the pixels were.
_PIXELS = (b"IDAT", b"")
_INCHES_PER_METRE = 1 / 0.0254
_LARGEST_UNPACKED = 64 * 2**20
SRGB_POINTS = (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)
"""As a cHRM chunk gives them: x and y of white, red, green and blue."""
_SRGB_GAMMAS = range(45450, 45460)


def _inflated(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _LARGEST_UNPACKED)


def _text(name: bytes, body: bytes) -> bytes:
    text = body.split(b"\0", 1)[1]
    if name == b"iTXt":
        content = text[2:].split(b"\0", 2)[2]
        return _inflated(content) if text[0] else content
    return _inflated(text[1:]) if name == b"zTXt" else text


def _block(name: bytes, body: bytes) -> tuple[str, bytes] | None:
    """The kind and the bytes of the metadata block that a chunk holds, if it holds one."""
    keyword = body[:80].split(b"\0", 1)[0]
    with suppress(LookupError, ValueError, zlib.error):
        if name == b"eXIf":
            return "exif", body
        if name == b"iCCP":
            return "icc", _inflated(body[len(keyword) + 2 :])
        if name in _TEXTS and keyword == _XMP_KEYWORD:
            return "xmp", _text(name, body)
        if name in _TEXTS and keyword.startswith(_RAW):
            kind = _RAW_KINDS[keyword.removeprefix(_RAW).lower()]
            # A line with the kind and a line with the length come first.
            return kind, bytes.fromhex(_text(name, body).split(b"\n", 3)[3].decode())
    return None


def _name(chunk: bytes) -> str:
    known = {b"caBX": payloads.CREDENTIALS}
    return known.get(chunk, f"the PNG chunk {chunk.decode('ascii', 'replace')}")


def _carried(traits: Traits) -> list[Chunk]:
    return parse(SIGNATURE + traits.chunks + serialised([END]))[0]


def _is_harmless(name: bytes, body: bytes) -> bool:
    if name not in _TEXTS:
        return name in (*_ALSO_COPIED, b"iCCP") or payloads.is_plain(body)
    try:
        return not payloads.clean_comment(_text(name, body)).dropped
    except (LookupError, zlib.error):
        return payloads.is_plain(body)


def without_embedded(traits: Traits) -> tuple[Traits, list[str]]:
    """With only the chunks that are settings or text."""
    kept, dropped = [], []
    for name, body in _carried(traits):
        if _is_harmless(name, body):
            kept.append((name, body))
        else:
            dropped.append("encoded data in the PNG's text" if name in _TEXTS else _name(name))
    return replace(traits, chunks=serialised(kept)), dropped


def _native(carried: list[Chunk], has_profile: bool) -> tuple[str, ...]:
    """What the carried chunks hold that other formats cannot, in words."""
    named = dict(carried)
    gamma = int.from_bytes(named[b"gAMA"]) if b"gAMA" in named else _SRGB_GAMMAS[0]
    points = named.get(b"cHRM", b"")
    offsets = (int.from_bytes(points[4 * n : 4 * n + 4]) - p for n, p in enumerate(SRGB_POINTS))
    own_colours = gamma not in _SRGB_GAMMAS or (points and max(map(abs, offsets)) > 100)
    ordinary = (*_TEXTS, b"gAMA", b"cHRM", b"sRGB", b"cICP", b"sBIT", b"tIME", b"bKGD", b"pHYs")
    possible = {
        "the PNG's text": any(name in _TEXTS for name in named),
        "the PNG's gamma and primaries": own_colours and not has_profile and b"sRGB" not in named,
        "the PNG's further chunks": any(
            name not in (*ordinary, b"iCCP", _PIXELS[0]) for name in named
        ),
    }
    return tuple(name for name, is_there in possible.items() if is_there)


def traits_of(chunks: list[Chunk]) -> Traits:
    blocks: dict[str, bytes] = {}
    dpi: tuple[float, ...] = ()
    carried, dropped = [], []
    codes = tuple(dict(chunks).get(b"cICP", b"")[:2])
    has_codes, is_colour = len(codes) == 2, CHANNELS[chunks[0][1][9]] > 2
    codes = codes if has_codes and not nclx.is_srgb(*codes) else ()
    made = nclx.profile(*codes) if codes and is_colour else b""
    # The codes outrank a profile, which is then only there for viewers that do not know them.
    outranked = bool(made) or (has_codes and not codes)
    for name, body in chunks:
        if name == _PIXELS[0] and _PIXELS not in carried:
            carried.append(_PIXELS)
        if name in _STRUCTURE:
            continue
        if name == b"iCCP" and outranked:
            carried.append((name, body))
        elif found := _block(name, body):
            blocks.setdefault(*found)
        elif (
            name == b"pHYs" and len(body) == 9 and body[8] == 1 and all(struct.unpack(">IIx", body))
        ):
            dpi = tuple(n / _INCHES_PER_METRE for n in struct.unpack(">IIx", body))
        elif name in _ALSO_COPIED or name[3:].islower():
            carried.append((name, body))
        else:
            dropped.append(_name(name))
    block = blocks.get("exif", b"").removeprefix(exif.PREFIX)
    packet, iptc = blocks.get("xmp", b""), blocks.get("iptc", b"")
    wrapped = iptc.startswith(b"8BIM")
    inner, resources = photoshop.split(blocks.get("8bim", b"") + (iptc if wrapped else b""))
    return Traits(
        "PNG",
        orientation=tagged_orientation(block, packet),
        icc=made if outranked else blocks.get("icc", b""),
        nclx=codes,
        exif=block,
        xmp=packet,
        iptc=inner if wrapped or not iptc else iptc,
        photoshop=resources,
        dpi=dpi,
        chunks=serialised(carried[:-1] if carried[-1:] == [_PIXELS] else carried),
        native=_native(carried, "icc" in blocks or bool(codes)),
        unread=tuple(dict.fromkeys(dropped)),
    )


def _raw_profile(kind: bytes, data: bytes) -> Chunk:
    text = b"\n%s\n%8d\n%s\n" % (kind, len(data), data.hex("\n", -36).encode())
    return b"zTXt", _RAW + kind + b"\0\0" + zlib.compress(text)


def _comment(text: bytes) -> Chunk:
    """As UTF-8 if that is what it is, and otherwise as Latin-1."""
    text = text.replace(b"\0", b"")
    is_utf8 = not text.isascii() and text.decode(errors="ignore").encode() == text
    return (b"iTXt", b"Comment\0\0\0\0\0" + text) if is_utf8 else (b"tEXt", b"Comment\0" + text)


def chunks_of(traits: Traits, header: bytes) -> tuple[list[Chunk], list[Chunk], list[Chunk]]:
    """The chunks that go before the palette, after it, and after the pixels."""
    chunks = _carried(traits)
    # These have a value for each channel, and the colour type may have changed.
    channels = CHANNELS[header[9]]
    lengths = {b"sBIT": channels, b"bKGD": 1 if header[9] == PALETTE else 2 if channels < 3 else 6}
    chunks = [(name, body) for name, body in chunks if lengths.get(name, len(body)) == len(body)]
    early = (*_BEFORE_PALETTE, b"iCCP")
    before = [chunk for chunk in chunks if chunk[0] in early]
    rest = [*(chunk for chunk in chunks if chunk[0] not in early), _PIXELS]
    after, last = rest[: rest.index(_PIXELS)], rest[rest.index(_PIXELS) + 1 : -1]
    made = nclx.profile(*traits.nclx) if traits.nclx else b""
    # In other formats a profile outranks the codes, so here they must not contradict it.
    if traits.nclx and b"cICP" not in dict(before) and (not made or traits.icc in (made, b"")):
        before.append((b"cICP", bytes([*(min(code, 255) for code in traits.nclx), 0, 1])))
    # A profile that was made from this file's own cICP chunk was never in the file.
    if traits.icc and not (traits.format == "PNG" and traits.icc == made):
        before.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(traits.icc)))
    if traits.dpi:
        per_metre = (min(round(dpi * _INCHES_PER_METRE), 2**31 - 1) for dpi in traits.dpi)
        after.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    if traits.exif:
        after.append((b"eXIf", traits.exif))
    if traits.xmp:
        after.append((b"iTXt", _XMP_KEYWORD + bytes(5) + traits.xmp))
    if traits.iptc:
        after.append(_raw_profile(b"iptc", photoshop.joined(traits.iptc, b"")))
    if traits.photoshop:
        after.append(_raw_profile(b"8bim", traits.photoshop))
    if traits.comment:
        after.append(_comment(traits.comment))
    return before, after, last
