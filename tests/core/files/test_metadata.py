"""Whatever a file held is kept, or its loss is named."""

import io
import re
import struct
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple
from xml.dom import minidom

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from nltt_core.files import (
    FORMATS,
    SaveOptions,
    Traits,
    adjusted,
    describe_losses,
    encoded,
    encoded_with_notes,
    to_srgb,
    with_pixels,
)
from tests.core.files.builders import (
    HDR,
    PHOTOSHOP,
    SCENE,
    XAP,
    extended_xmp,
    jpeg_with,
    opened,
    packet,
    pillow_file,
    png_with,
    raw_profile,
    tiff_with,
)

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
OWNER, NOTE, THUMBNAIL = (
    "© Åse 写真\0".encode(),
    b"maker's own bytes",
    b"\xff\xd8\xffthumbnail\xff\xd9",
)
IPTC = b"\x1c\x02\x00\x00\x02\x00\x04\x1c\x02\x78\x00\x09" + "Blåbær!".encode()
PATH = b"8BIM\x07\xd0\0\0\0\0\0\x0eclipping path!"
HISTORY = b"A long history of edits. " * 3000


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


XMP = packet(b"", "<t:title>Blåbærtur</t:title>".encode())


def heic_with(**settings):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(SCENE)).save(buffer, **settings)
    return buffer.getvalue()


def avif_with_codes(primaries, transfer):
    file = pillow_file("AVIF", speed=10)
    at = file.index(b"colrnclx") + 8
    return file[:at] + struct.pack(">HH", primaries, transfer) + file[at + 4 :]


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


def opened_traits(file):
    """For the formats in which Pillow does not find a profile or a resolution."""
    is_boxed = b"ftyp" in file[:20] and any(name in file[:32] for name in (b"jxl", b"avif", b"hei"))
    return opened(file).traits if is_boxed else Traits()


def is_wide_gamut(file):
    icc = pillow_info(file).get("icc_profile") or opened_traits(file).icc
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


PICTURES = ("JPEG", "PNG", "TIFF")
EXTENDED = extended_xmp(packet(b't:history="%s"' % HISTORY))
WRAPPED_IPTC = b"8BIM\4\4\0\0" + struct.pack(">I", len(IPTC)) + IPTC + b"\0"
GAIN_MAP = packet(HDR + b' t:a="1"')
MOTION = packet(
    b'xmlns:GCamera="urn:g/" GCamera:MicroVideo="1" GCamera:MicroVideoOffset="16" t:a="1"'
)
CLIP = b"\0\0\0\x10ftypmp42clip"
GAINS = jpeg_with((0xE1, XAP + packet(HDR)), pixels=SCENE[::2, ::2, 0])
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
        has(HISTORY, b't:a="1"'),
        {
            "JPEG": EXTENDED,
            "PNG": png_with(
                (
                    b"iTXt",
                    b"XML:com.adobe.xmp\0\0\0\0\0" + packet(b't:a="1" t:history="%s"' % HISTORY),
                )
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
        lambda file: has(PROFILE)(file) or opened_traits(file).icc == PROFILE,
        {kind: pillow_file(kind, icc_profile=PROFILE) for kind in (*PICTURES, "WEBP")},
        PICTURES,
    ),
    "resolution": Kind(
        "resolution",
        lambda file: round(pillow_info(file).get("dpi", opened_traits(file).dpi or [0])[0]) == 600,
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
        has(GAIN_MAP, GAINS),
        {"JPEG": jpeg_with((0xE1, XAP + GAIN_MAP), trailer=GAINS)},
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
    # By default these are repaired or left out, which test_embedded.py checks.
    embedded = name in ("gain map", "motion clip", "infrared", "other pages")
    options = SaveOptions(keep_embedded=embedded)
    photo, silent = repaired(kind.files[source]), []
    for target in FORMATS.values():
        if not target.writable or (
            photo.frame_count > 1 and not (target.timed or target.any_array)
        ):
            continue
        file, notes = encoded_with_notes(photo, target, options)
        said = " ".join([describe_losses(photo, target, options), *notes])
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
    as_png = opened(encoded(opened(EXTENDED), FORMATS["PNG"]))
    minidom.parseString(as_png.traits.xmp)
    assert b"HasExtendedXMP" not in as_png.traits.xmp
    file = encoded(as_png, FORMATS["JPEG"])
    main = minidom.parseString(pillow_info(file)["xmp"])
    assert 't:a="1"' in main.toxml()
    assert HISTORY in opened(file).traits.xmp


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


@pytest.mark.parametrize(("codes", "is_wide"), [(b"\x0c\x0d", True), (b"\x01\x0d", False)])
def test_a_pngs_colour_codes_outrank_its_profile(codes, is_wide):
    other = PROFILE if is_wide else opened(heic_with(**P3)).traits.icc
    chunks = (b"cICP", codes + b"\0\1"), (b"iCCP", b"other\0\0" + zlib.compress(other))
    photo = repaired(png_with(*chunks))
    assert is_wide_gamut(encoded(photo, FORMATS["JPEG"])) == is_wide
    again = encoded(photo, FORMATS["PNG"])
    assert [again.count(name + body) for name, body in chunks] == [1, 1]
    assert again.count(b"iCCP") == 1


def test_an_unknown_chunk_stays_on_its_side_of_the_pixels():
    late = png_with((b"laTe", b"after"))[33:50]
    file = png_with((b"eaRl", b"before"))
    saved = encoded(repaired(file[:-12] + late + file[-12:]), FORMATS["PNG"])
    assert saved.index(b"eaRl") < saved.index(b"IDAT") < saved.index(b"laTe")


def test_a_grey_profile_becomes_an_rgb_one_in_webp():
    ramp = np.tile(np.arange(0, 256, 4, np.uint8), (4, 1))
    grey = bytes(imagecodecs.cms_profile("gray", gamma=1.4))
    icc = pillow_info(encoded(opened(pillow_file("PNG", ramp, icc_profile=grey)), FORMATS["WebP"]))
    assert icc["icc_profile"][16:20] == b"RGB "
    shown = to_srgb(np.dstack([ramp] * 3), icc["icc_profile"])
    np.testing.assert_allclose(shown, to_srgb(ramp[:, :, None], grey).astype(int), atol=2)
    assert shown[0, 16, 0] > 90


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
