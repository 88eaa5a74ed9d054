"""Small files with chosen metadata, built without the program's own writers."""

import hashlib
import io
import struct
import zlib

import tifffile
from PIL import Image
from skimage import data

from nltt_core.files import decode

SCENE = data.astronaut()[60:108, 150:214]
XAP, PHOTOSHOP = b"http://ns.adobe.com/xap/1.0/\0", b"Photoshop 3.0\0"
HDR = b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"'


def packet(attributes, content=b""):
    return (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:t="urn:t/" '
        b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        b'<rdf:Description rdf:about="" %s>%s</rdf:Description></rdf:RDF></x:xmpmeta>'
    ) % (attributes, content)


def pillow_file(kind, pixels=SCENE, **settings):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, kind, **settings)
    return buffer.getvalue()


def jpeg_with(*segments, trailer=b"", pixels=SCENE):
    head = b"".join(
        struct.pack(">BBH", 255, marker, len(body) + 2) + body for marker, body in segments
    )
    file = pillow_file("JPEG", pixels)
    return file[:20] + head + file[20:] + trailer


def png_with(*chunks):
    file = pillow_file("PNG")
    packed = (
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks
    )
    return file[:33] + b"".join(packed) + file[33:]


def tiff_with(*tags, pixels=SCENE, pages=(), **settings):
    buffer, general = (
        io.BytesIO(),
        {
            key: settings.pop(key)
            for key in ("bigtiff", "byteorder", "imagej", "ome")
            if key in settings
        },
    )
    with tifffile.TiffWriter(buffer, **general) as writer:
        writer.write(
            pixels,
            photometric="rgb",
            extratags=[(*tag, True) for tag in tags],
            **{"metadata": None} | settings,
        )
        for page in pages:
            writer.write(page, metadata=None)
    return buffer.getvalue()


def raw_profile(kind, content):
    return b"tEXt", b"Raw profile type %s\0\n%s\n%8d\n%s\n" % (
        kind,
        kind,
        len(content),
        content.hex().encode(),
    )


def opened(file):
    return decode(io.BytesIO(file), "file")


def extended_xmp(extension):
    name = hashlib.md5(extension).hexdigest().upper().encode()
    main = packet(
        b'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="%s" t:a="1"' % name
    )
    start = b"http://ns.adobe.com/xmp/extension/\0" + name + struct.pack(">I", len(extension))
    parts = [
        (0xE1, start + struct.pack(">I", at) + extension[at : at + 60000])
        for at in range(0, len(extension), 60000)
    ]
    return jpeg_with((0xE1, b"http://ns.adobe.com/xap/1.0/\0" + main), *parts)
