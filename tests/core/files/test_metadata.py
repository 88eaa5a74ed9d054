"""Whatever a file held is kept, or its loss is named."""

import hashlib
import io
import re
import struct
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple
from xml.dom import minidom

import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms
from skimage import data

from nltt_core.files import (
    FORMATS,
    adjusted,
    decode,
    describe_losses,
    encoded,
    encoded_with_notes,
    to_srgb,
    with_pixels,
)

SCENE = data.astronaut()[60:108, 150:214]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
OWNER, NOTE, THUMBNAIL = (
    "© Åse 写真\0".encode(),
    b"maker's own bytes",
    b"\xff\xd8\xffthumbnail\xff\xd9",
)
IPTC = b"\x1c\x02\x00\x00\x02\x00\x04\x1c\x02\x78\x00\x09" + "Blåbær!".encode()
PATH = b"8BIM\x07\xd0\0\0\0\0\0\x0eclipping path!"
DEPTH = bytes(range(65, 91)) * 3000


def exif_block(order="<", orientation=1):
    """Text outside ASCII, a tag of an unusual type, a broken tag, a maker note and a thumbnail."""

    def table(rows, following=0):
        entries = b"".join(struct.pack(order + "HHI", *row[:3]) + row[3] for row in rows)
        return struct.pack(order + "H", len(rows)) + entries + struct.pack(order + "I", following)

    def long(value):
        return struct.pack(order + "I", value)

    main = [
        (271, 2, 99, long(0xFFFFFF)),
        (274, 3, 1, struct.pack(order + "Hxx", orientation)),
        (33432, 2, len(OWNER), long(200)),
        (34665, 4, 1, long(70)),
    ]
    details = [
        (34855, 4, 1, long(400)),
        (37500, 7, len(NOTE), long(240)),
        (40962, 4, 1, long(64)),
        (40963, 4, 1, long(48)),
    ]
    second = [(513, 4, 1, long(300)), (514, 4, 1, long(len(THUMBNAIL)))]
    parts = {
        8: table(main, 140),
        70: table(details),
        140: table(second),
        200: OWNER,
        240: NOTE,
        300: THUMBNAIL,
    }
    block = b"II*\0\x08\0\0\0" if order == "<" else b"MM\0*\0\0\0\x08"
    for offset, part in parts.items():
        block = block.ljust(offset, b"\0") + part
    return block


def packet(attributes, content=b""):
    return (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:t="urn:t/" '
        b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        b'<rdf:Description rdf:about="" %s>%s</rdf:Description></rdf:RDF></x:xmpmeta>'
    ) % (attributes, content)


XMP = packet(b"", "<t:title>Blåbærtur</t:title>".encode())


def pillow_file(kind, **settings):
    buffer = io.BytesIO()
    Image.fromarray(SCENE).save(buffer, kind, **settings)
    return buffer.getvalue()


def jpeg_with(*segments, trailer=b""):
    head = b"".join(
        struct.pack(">BBH", 255, marker, len(body) + 2) + body for marker, body in segments
    )
    file = pillow_file("JPEG")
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


def heic_with(**settings):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(SCENE)).save(buffer, **settings)
    return buffer.getvalue()


def avif_with_codes(primaries, transfer):
    file = pillow_file("AVIF", speed=10)
    at = file.index(b"colrnclx") + 8
    return file[:at] + struct.pack(">HH", primaries, transfer) + file[at + 4 :]


def extended_xmp():
    extension = packet(b't:depth="%s"' % DEPTH)
    name = hashlib.md5(extension).hexdigest().upper().encode()
    main = packet(
        b'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="%s" t:a="1"' % name
    )
    start = b"http://ns.adobe.com/xmp/extension/\0" + name + struct.pack(">I", len(extension))
    parts = [
        (0xE1, start + struct.pack(">I", at) + extension[at : at + 60000]) for at in (0, 60000)
    ]
    return jpeg_with((0xE1, b"http://ns.adobe.com/xap/1.0/\0" + main), *parts)


def raw_profile(kind, content):
    return b"tEXt", b"Raw profile type %s\0\n%s\n%8d\n%s\n" % (
        kind,
        kind,
        len(content),
        content.hex().encode(),
    )


def contents(file):
    """The file's bytes, with what PNG compresses unpacked and what JPEG splits up joined."""
    if file.startswith(b"\x89PNG"):
        image = Image.open(io.BytesIO(file))
        raw = [text for key, text in image.text.items() if key.startswith("Raw profile")]
        return (
            file
            + image.info.get("icc_profile", b"")
            + b"".join(bytes.fromhex(text.split("\n", 3)[3]) for text in raw)
        )
    return re.sub(rb"(?s)\xff\xe1..http://ns.adobe.com/xmp/extension/\0.{40}", b"", file)


def has(*parts):
    return lambda file: all(part in contents(file) for part in parts)


def pillow_info(file):
    with suppress(OSError, NotImplementedError):
        return Image.open(io.BytesIO(file)).info
    return {}


def is_wide_gamut(file):
    icc = pillow_info(file).get("icc_profile")
    return bool(icc) and to_srgb(np.uint8([[[200, 100, 100]]]), icc)[0, 0, 0] > 210


def durations(file):
    with suppress(OSError):
        image, found = Image.open(io.BytesIO(file)), []
        for index in range(image.n_frames):
            image.seek(index)
            image.load()
            found.append(image.info.get("duration"))
        return found
    return list(opened(file).traits.durations)


def animation(kind):
    rest = [Image.fromarray(np.roll(SCENE, shift, 1)) for shift in (1, 2)]
    return pillow_file(kind, save_all=True, append_images=rest, duration=[100, 500, 100])


class Kind(NamedTuple):
    word: str
    """What the message must say if it is lost."""
    is_kept: Callable[[bytes], bool]
    files: dict[str, bytes]
    always_kept_in: tuple[str, ...]


PICTURES, PHOTOSHOP = ("JPEG", "PNG", "TIFF"), b"Photoshop 3.0\0"
WRAPPED_IPTC = b"8BIM\4\4\0\0" + struct.pack(">I", len(IPTC)) + IPTC + b"\0"
GAIN_MAP = packet(
    b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" t:a="1"'
)
MOTION = packet(
    b'xmlns:GCamera="urn:g/" GCamera:MicroVideo="1" GCamera:MicroVideoOffset="16" t:a="1"'
)
CLIP, XAP = b"\0\0\0\x10ftypmp42clip", b"http://ns.adobe.com/xap/1.0/\0"
INFRARED = np.frombuffer(b"infrared" * 384, np.uint8).reshape(48, 64)
TIE_POINT = (0, 0, 0, 500000.5, 4100000.5, 0)
P3 = {"color_primaries": 12, "transfer_characteristics": 13}
PQ = {"color_primaries": 9, "transfer_characteristics": 16}


def tiff_holds(plane):
    def check(file):
        if not file.startswith((b"II", b"MM")):
            return False
        pages = [
            np.atleast_3d(page.asarray()) for page in tifffile.TiffFile(io.BytesIO(file)).pages
        ]
        return any(np.array_equal(page[:, :, -1], plane) for page in pages)

    return check


TABLE = {
    "EXIF": Kind(
        "EXIF",
        has(OWNER, NOTE),
        {
            "JPEG": jpeg_with((0xE1, b"Exif\0\0" + exif_block(">"))),
            "PNG": png_with((b"eXIf", exif_block())),
            "PNG text": png_with(raw_profile(b"exif", b"Exif\0\0" + exif_block())),
            "WebP": pillow_file("WEBP", exif=exif_block()),
            "HEIC": heic_with(exif=b"Exif\0\0" + exif_block()),
        },
        (*PICTURES, "WebP"),
    ),
    "TIFF's text": Kind(
        "EXIF",
        has(OWNER),
        {"TIFF": tiff_with((33432, "s", 0, OWNER), bigtiff=True, byteorder=">")},
        PICTURES,
    ),
    "XMP": Kind(
        "XMP",
        has(XMP),
        {
            "JPEG": jpeg_with((0xE1, XAP + XMP)),
            "PNG": png_with((b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(XMP))),
            "TIFF": tiff_with((700, "B", len(XMP), XMP)),
            "WebP": pillow_file("WEBP", xmp=XMP),
            "AVIF": pillow_file("AVIF", xmp=XMP, speed=10),
        },
        (*PICTURES, "WebP"),
    ),
    "extended XMP": Kind(
        "XMP",
        has(DEPTH, b't:a="1"'),
        {
            "JPEG": extended_xmp(),
            "PNG": png_with(
                (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + packet(b't:a="1" t:depth="%s"' % DEPTH))
            ),
        },
        PICTURES,
    ),
    "IPTC": Kind(
        "IPTC",
        has(IPTC),
        {
            "JPEG": jpeg_with((0xED, PHOTOSHOP + WRAPPED_IPTC)),
            "PNG": png_with(raw_profile(b"iptc", IPTC)),
            "TIFF": tiff_with((33723, "B", len(IPTC), IPTC)),
        },
        PICTURES,
    ),
    "Photoshop": Kind(
        "Photoshop",
        has(PATH),
        {
            "JPEG": jpeg_with((0xED, PHOTOSHOP + PATH)),
            "TIFF": tiff_with((34377, "B", len(PATH), PATH)),
        },
        PICTURES,
    ),
    "layers": Kind(
        "layers", has(b"Adobe layers"), {"TIFF": tiff_with((37724, "B", 12, b"Adobe layers"))}, ()
    ),
    "profile": Kind(
        "profile",
        has(PROFILE),
        {kind: pillow_file(kind, icc_profile=PROFILE) for kind in (*PICTURES, "WEBP")},
        PICTURES,
    ),
    "resolution": Kind(
        "resolution",
        lambda file: round(pillow_info(file).get("dpi", [0])[0]) == 600,
        {kind: pillow_file(kind, dpi=(600, 600)) for kind in (*PICTURES, "BMP")},
        (*PICTURES, "BMP"),
    ),
    "comment": Kind(
        "comment",
        has(b"From the attic"),
        {kind: pillow_file(kind, comment=b"From the attic") for kind in ("JPEG", "GIF")},
        ("JPEG", "PNG", "GIF"),
    ),
    "PNG text": Kind(
        "text", has(b"Author\0Ada"), {"PNG": png_with((b"tEXt", b"Author\0Ada"))}, ("PNG",)
    ),
    "gamma": Kind(
        "gamma", has(b"gAMA\0\1\x86\xa0"), {"PNG": png_with((b"gAMA", b"\0\1\x86\xa0"))}, ("PNG",)
    ),
    "PNG chunk": Kind(
        "chunk",
        has(b"private!"),
        {"safe": png_with((b"prVt", b"private!")), "unsafe": png_with((b"prVT", b"private!"))},
        (),
    ),
    "JPEG segment": Kind(
        "segments", has(b"private!"), {"JPEG": jpeg_with((0xE9, b"private!"))}, ("JPEG",)
    ),
    "TIFF tag": Kind(
        "tags", has(b"private!"), {"TIFF": tiff_with((65000, "B", 8, b"private!"))}, ("TIFF",)
    ),
    "gain map": Kind(
        "gain map",
        has(GAIN_MAP, THUMBNAIL),
        {"JPEG": jpeg_with((0xE1, XAP + GAIN_MAP), trailer=THUMBNAIL)},
        ("JPEG",),
    ),
    "motion clip": Kind(
        "motion clip",
        lambda file: MOTION in file and file.endswith(CLIP),
        {"JPEG": jpeg_with((0xE1, XAP + MOTION), trailer=CLIP)},
        ("JPEG",),
    ),
    "georeferencing": Kind(
        "georeferencing",
        has(struct.pack("<6d", *TIE_POINT)),
        {"TIFF": tiff_with((33922, "d", 6, TIE_POINT))},
        ("TIFF",),
    ),
    "no-data": Kind(
        "no-data", has(b"-9999.5\0"), {"TIFF": tiff_with((42113, "s", 0, "-9999.5"))}, ("TIFF",)
    ),
    "ImageJ": Kind(
        "ImageJ",
        has(b"unit=um"),
        {"TIFF": tiff_with(imagej=True, metadata={"unit": "um"})},
        ("TIFF",),
    ),
    "OME": Kind(
        "OME",
        has(b'PhysicalSizeX="0.25"'),
        {"TIFF": tiff_with(ome=True, metadata={"PhysicalSizeX": 0.25})},
        ("TIFF",),
    ),
    "infrared": Kind(
        "infrared",
        tiff_holds(INFRARED),
        {
            "sample": tiff_with(pixels=np.dstack([SCENE, INFRARED]), extrasamples=["unspecified"]),
            "page": tiff_with(pages=[INFRARED]),
        },
        ("TIFF",),
    ),
    "other pages": Kind(
        "other pages",
        tiff_holds(INFRARED[:9]),
        {"TIFF": tiff_with(pages=[INFRARED[:9]])},
        ("TIFF",),
    ),
    "wide gamut": Kind(
        "colour",
        is_wide_gamut,
        {"HEIC": heic_with(**P3), "AVIF": avif_with_codes(12, 13)},
        (*PICTURES, "WebP"),
    ),
    "HDR": Kind(
        "colour tags",
        lambda file: b"cICP\x09\x10" in file or opened(file).traits.nclx == (9, 16),
        {
            "HEIC": heic_with(**PQ),
            "AVIF": avif_with_codes(9, 16),
            "PNG": png_with((b"cICP", b"\x09\x10\0\1")),
        },
        ("PNG",),
    ),
    "timing": Kind(
        "timing",
        lambda file: durations(file) == [100, 500, 100],
        {kind: animation(kind) for kind in ("PNG", "WEBP", "GIF")},
        ("PNG", "WebP", "GIF", "MP4"),
    ),
}


def opened(file):
    return decode(io.BytesIO(file), "file")


def repaired(file):
    photo = opened(file)
    pixels = photo.pixels.copy()
    pixels[10:14, 10:20] = pixels[30:34, 10:20]
    return with_pixels(photo, pixels)


@pytest.mark.parametrize(
    ("name", "source"), [(name, source) for name in TABLE for source in TABLE[name].files]
)
def test_every_kind_of_metadata_is_kept_or_told_in_every_format(name, source):
    kind = TABLE[name]
    photo, silent = repaired(kind.files[source]), []
    for target in FORMATS.values():
        if not target.writable or (
            photo.frame_count > 1 and not (target.timed or target.any_array)
        ):
            continue
        file, notes = encoded_with_notes(photo, target)
        said = " ".join([describe_losses(photo, target), *notes])
        lost = " ".join(re.findall(r"loses [^.]*", said))
        is_kept = kind.is_kept(file)
        if not is_kept and (kind.word not in lost or target.name in kind.always_kept_in):
            silent.append((target.name, said))
        if target.name in kind.always_kept_in:
            assert kind.word not in lost, target.name
    assert not silent


@pytest.mark.parametrize("order", "<>")
def test_exif_keeps_its_types_and_offsets_through_every_format_but_not_its_thumbnail(order):
    file = jpeg_with((0xE1, b"Exif\0\0" + exif_block(order)))
    for name in ("JPEG", "PNG", "WebP", "TIFF", "TIFF", "JPEG"):
        file = encoded(repaired(file), FORMATS[name])
        block = file[re.search(rb"II\*\0|MM\0\*", file).start() :]
        assert block[240:].startswith(NOTE)
        assert struct.pack(order + "HHII", 34855, 4, 1, 400) in block
        assert OWNER in block
        assert b"thumbnail" not in file


@pytest.mark.parametrize("name", ["PNG", "TIFF", "WebP"])
def test_a_turned_picture_is_saved_upright_with_tags_that_say_so(name):
    photo = opened(jpeg_with((0xE1, b"Exif\0\0" + exif_block(orientation=6))))
    tags = encoded(photo, FORMATS[name])
    assert Image.open(io.BytesIO(tags)).size == (48, 64)
    assert struct.pack("<HHIHxx", 274, 3, 1, 1) in tags
    assert struct.pack("<HHII", 40962, 4, 1, 48) in tags


@pytest.mark.parametrize(
    "form", [(b'tiff:Orientation="6"', b""), (b"", b"<tiff:Orientation>6</tiff:Orientation>")]
)
def test_an_orientation_only_in_xmp_is_honoured(form):
    photo = opened(png_with((b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + packet(*form))))
    np.testing.assert_array_equal(photo.pixels, np.rot90(SCENE, -1))
    np.testing.assert_array_equal(opened(encoded(photo, FORMATS["TIFF"])).pixels, photo.pixels)


def test_the_orientation_of_a_big_endian_bigtiff_is_honoured():
    photo = opened(tiff_with((274, "H", 1, 6), bigtiff=True, byteorder=">"))
    np.testing.assert_array_equal(photo.pixels, np.rot90(SCENE, -1))


def test_extended_xmp_stays_well_formed_and_leaves_small_properties_in_the_main_packet():
    as_png = opened(encoded(opened(extended_xmp()), FORMATS["PNG"]))
    minidom.parseString(as_png.traits.xmp)
    assert b"HasExtendedXMP" not in as_png.traits.xmp
    file = encoded(as_png, FORMATS["JPEG"])
    main = minidom.parseString(pillow_info(file)["xmp"])
    assert 't:a="1"' in main.toxml()
    assert DEPTH in opened(file).traits.xmp


@pytest.mark.parametrize("name", ["gain map", "motion clip"])
@pytest.mark.parametrize("target", PICTURES)
def test_a_lost_attachment_takes_its_xmp_along(name, target):
    photo = opened(TABLE[name].files["JPEG"])
    if target == "JPEG":
        photo = adjusted(photo, photo.pixels // 2, (0, 0))
    file = encoded(photo, FORMATS[target])
    assert name in describe_losses(photo, FORMATS[target])
    assert not re.search(b"hdrgm|GCamera|thumbnail|ftyp", file)
    assert 't:a="1"' in minidom.parseString(opened(file).traits.xmp).toxml()


def test_a_crop_corrects_sizes_and_names_what_it_would_misplace():
    photo = opened(
        jpeg_with((0xE1, b"Exif\0\0" + exif_block()), (0xED, PHOTOSHOP + WRAPPED_IPTC + PATH))
    )
    cropped = adjusted(photo, photo.pixels[4:24, 6:36], (4, 6))
    file = encoded(cropped, FORMATS["JPEG"])
    assert struct.pack("<HHIIHHII", 40962, 4, 1, 30, 40963, 4, 1, 20) in file
    assert IPTC in file
    assert PATH not in file
    assert "paths" in describe_losses(cropped, FORMATS["JPEG"])


@given(seed=st.integers(0, 9999), order=st.sampled_from("<>"))
def test_broken_metadata_never_costs_the_picture(seed, order):
    rng = np.random.default_rng(seed)

    def broken(block):
        result = bytearray(block)
        for at in rng.integers(0, min(len(block), 170), 6):
            result[at] = rng.choice([0, 1, 2, 5, 12, 16, 255, rng.integers(256)])
        return bytes(result)

    file = jpeg_with(
        (0xE1, b"Exif\0\0" + broken(exif_block(order, 6))),
        (0xE1, XAP + broken(XMP)),
        (0xED, PHOTOSHOP + broken(WRAPPED_IPTC + PATH)),
    )
    photo = opened(file)
    for name in PICTURES:
        np.testing.assert_array_equal(opened(encoded(photo, FORMATS[name])).pixels, photo.pixels)
