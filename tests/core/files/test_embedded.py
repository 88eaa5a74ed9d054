"""A plate that was painted out is nowhere in the saved file, wherever a copy was planted."""

import base64
import io
import re
import struct
import zlib
from xml.dom import minidom

import numpy as np
import pytest
import tifffile
from PIL import Image

from nltt_core.files import (
    FORMATS,
    SaveOptions,
    adjusted,
    describe_losses,
    encoded,
    encoded_with_notes,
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
from tests.core.files.plates import pictures_in, shows

HOLE, PLATE = np.zeros((2, 48, 64), bool)
HOLE[12:36, 12:52] = PLATE[18:30, 20:44] = True
PLANTED = np.where(PLATE[:, :, None], np.uint8([255, 0, 255]), SCENE)
SHAPE = np.where(PLATE, 30, 200).astype(np.uint8)
COPY, DEPTH = pillow_file("JPEG", PLANTED), pillow_file("PNG", SHAPE)
RAW = PLANTED[::2, ::2].tobytes()
SETTING = b"Lens 50 mm\0\0"
KEEP = SaveOptions(keep_embedded=True)


def table(*rows, following=0):
    rows = b"".join(struct.pack("<HHII", *row) for row in rows)
    return struct.pack("<H", len(rows) // 12) + rows + struct.pack("<I", following)


def exif(parts):
    """An EXIF block with these bytes at these offsets."""
    block = b"II*\0\x08\0\0\0"
    for offset, part in parts.items():
        block = block.ljust(offset, b"\0") + part
    return block


def with_note(note, after=b""):
    details = table((37500, 7, len(note), 100))
    return exif({8: table((34665, 4, 1, 40)), 40: details, 100: note + after})


def with_exif(block):
    return jpeg_with((0xE1, b"Exif\0\0" + block))


def resource(number, value):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(value)) + value + bytes(len(value) % 2)


def gain_map(*segments):
    return jpeg_with((0xE1, XAP + packet(HDR)), *segments, pixels=SHAPE[::2, ::2])


def planted_tiff(*pages, **first):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        for pixels, settings in ((PLANTED, first), *pages):
            writer.write(pixels, metadata=None, **settings)
    return buffer.getvalue()


THUMBNAIL = exif(
    {8: table((274, 3, 1, 1), following=40), 40: table((513, 4, 1, 90), (514, 4, 1, len(COPY)))}
    | {90: COPY}
)
RAW_THUMBNAIL = exif(
    {8: table((274, 3, 1, 1), following=40), 40: table((273, 4, 1, 90), (279, 4, 1, len(RAW)))}
    | {90: RAW}
)
CAPTION = b"\x1c\x02\x78\x00\x05A cup"
IPTC = CAPTION + b"\x1c\x02\xca\x80\x04" + struct.pack(">I", len(COPY)) + COPY
LINES = base64.encodebytes(COPY).replace(b"\n", b"&#xA;")
XMP_THUMBNAIL = b"<t:Thumbnails><t:image>%s</t:image></t:Thumbnails>" % LINES
NOTES = {
    "preview": with_note(table((1, 2, 12, 130), (2, 7, len(COPY), 142)) + SETTING + COPY),
    "preview with a wrong first byte": with_note(b"MLY0" + SETTING + b"\0" + COPY[1:]),
    "preview and a setting past its end": with_note(table((1, 2, 12, 118)), SETTING + COPY),
    "uncompressed preview": with_note(
        b"Nikon\0\2\x10\0\0"
        + exif(
            {8: table((1, 2, 12, 40), (17, 4, 1, 60)), 40: SETTING}
            | {60: table((273, 4, 1, 100), (279, 4, 1, len(RAW))), 100: RAW}
        )
    ),
}
FILES = {
    "EXIF thumbnail": with_exif(THUMBNAIL),
    "uncompressed EXIF thumbnail": with_exif(RAW_THUMBNAIL),
    "private EXIF tag": with_exif(exif({8: table((65000, 7, len(RAW), 40)), 40: RAW})),
    "bytes after EXIF": with_exif(exif({8: table((274, 3, 1, 1)), 40: COPY})),
    **{f"maker note's {name}": with_exif(block) for name, block in NOTES.items()},
    "maker note of unknown layout": with_exif(with_note(b"\xf0" * 30 + RAW * 3)),
    "JFIF thumbnail": jpeg_with((0xE0, b"JFIF\0\1\1\0\0\1\0\1\x20\x18" + RAW)),
    "JFXX thumbnail": jpeg_with((0xE0, b"JFXX\0\x10" + COPY)),
    "IPTC preview": jpeg_with((0xED, PHOTOSHOP + resource(0x0404, IPTC))),
    "Photoshop thumbnail": jpeg_with((0xED, PHOTOSHOP + resource(0x040C, bytes(28) + COPY))),
    "Photoshop's copy of EXIF": jpeg_with((0xED, PHOTOSHOP + resource(0x0422, THUMBNAIL))),
    "Photoshop plug-in": jpeg_with((0xED, PHOTOSHOP + resource(4001, RAW))),
    "XMP thumbnail": jpeg_with((0xE1, XAP + packet(b"", XMP_THUMBNAIL))),
    "XMP depth map": extended_xmp(
        packet(b'xmlns:GDepth="g" GDepth:Data="%s"' % base64.b64encode(DEPTH))
    ),
    "XMP hexadecimal": jpeg_with((0xE1, XAP + packet(b't:x="%s"' % COPY.hex().encode()))),
    "XMP that is not XML": jpeg_with((0xE1, XAP + b"<a b=" + base64.b64encode(COPY))),
    "XMP in UTF-16": png_with(
        (b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + XMP_THUMBNAIL.decode().encode("utf-16"))
    ),
    "orphaned extended XMP": jpeg_with(
        (0xE1, b"http://ns.adobe.com/xmp/extension/\0" + b"A" * 32 + bytes(8) + LINES)
    ),
    "C2PA": jpeg_with((0xEB, b"JP\0\1\0\0\0\1\0\0\0\0jumb\0\0\0\0jumdc2pa" + COPY)),
    "thermal segment": jpeg_with((0xE1, b"FLIR\0" + RAW)),
    "comment": jpeg_with((0xFE, COPY)),
    "trailer": jpeg_with(trailer=b"junk" + COPY),
    "depth map in a trailer": jpeg_with(trailer=DEPTH),
    "gain map with a thumbnail": jpeg_with(trailer=gain_map((0xE1, b"Exif\0\0" + THUMBNAIL))),
    "PNG EXIF": png_with((b"eXIf", THUMBNAIL)),
    "PNG chunk": png_with((b"prVw", COPY)),
    "PNG text": png_with((b"zTXt", b"Source\0\0" + zlib.compress(base64.b64encode(COPY)))),
    "PNG raw profile": png_with(raw_profile(b"APP2", COPY)),
    "WebP EXIF": pillow_file("WEBP", exif=THUMBNAIL),
    "AVIF XMP": pillow_file("AVIF", xmp=packet(b"", XMP_THUMBNAIL), speed=10),
    "GIF comment": pillow_file("GIF", comment=base64.b64encode(DEPTH)),
    "TIFF tag": tiff_with((65000, "B", len(RAW), RAW)),
    "TIFF IPTC": tiff_with((33723, "B", len(IPTC), IPTC)),
    "TIFF description": tiff_with(description=b"ImageJ=1.5\nimage=" + base64.b64encode(COPY)),
    "TIFF with a cropped copy": planted_tiff((PLANTED[10:40, 15:50], {})),
    "TIFF with a larger copy": planted_tiff((PLANTED.repeat(2, 0).repeat(2, 1), {})),
}
REPAIRED = {
    "gain map": jpeg_with((0xE1, XAP + packet(HDR)), trailer=gain_map()),
    "infrared page": planted_tiff((SHAPE, {})),
    "infrared sample": tiff_with(pixels=np.dstack([PLANTED, SHAPE]), extrasamples=[0]),
    "mask page": planted_tiff((~PLATE, {"subfiletype": 4})),
    "marked level": planted_tiff((PLANTED[::2, ::2], {"subfiletype": 1})),
    "unmarked level": planted_tiff((np.asarray(Image.fromarray(PLANTED).reduce(2)), {})),
    "unmarked level of single pixels": planted_tiff((PLANTED[::4, ::4], {})),
    "levels in sub-directories": planted_tiff(
        *((PLANTED[::n, ::n], {"subfiletype": 1}) for n in (2, 4)), subifds=2
    ),
}


def painted_out(file):
    photo = opened(file)
    pixels = photo.pixels.copy()
    pixels[HOLE] = 128
    return with_pixels(photo, pixels, HOLE)


def has_plate(file):
    in_pictures = any(shows(picture, PLATE, HOLE) for picture in pictures_in(file))
    return in_pictures or bytes([255, 0, 255]) * 8 in file


@pytest.mark.parametrize("name", FILES | REPAIRED)
def test_no_saved_format_holds_the_plate(name):
    file = (FILES | REPAIRED)[name]
    assert has_plate(file)
    photo = painted_out(file)
    stills = [kind for kind in FORMATS.values() if kind.writable and kind.codec != "video"]
    assert [kind.name for kind in stills if has_plate(encoded(photo, kind))] == []


@pytest.mark.parametrize("name", FILES)
def test_what_is_left_out_is_named_once_and_kept_on_request(name):
    photo = painted_out(FILES[name])
    kind = FORMATS["PNG" if name.startswith("AVIF") else photo.traits.format]
    before, after = describe_losses(photo, kind), " ".join(encoded_with_notes(photo, kind)[1])
    (names,) = re.findall(r"Left out[^:]*: (.*?)\. To keep", before + after)
    # The window asks before it saves with a loss, and a thumbnail is not worth a question.
    assert ("Left out" in after) == (names in ("the thumbnail", "the maker note's preview"))
    assert ";" not in names
    assert f"still show what was removed: {names}" in describe_losses(photo, kind, KEEP).replace(
        "; the HDR gain map", ""
    )
    assert has_plate(encoded(photo, kind, KEEP))


@pytest.mark.parametrize("name", REPAIRED)
def test_what_the_file_needs_is_repaired_and_stays(name):
    photo = painted_out(REPAIRED[name])
    kind = FORMATS[photo.traits.format]
    assert describe_losses(photo, kind) == ""
    old, new = (list(pictures_in(file)) for file in (REPAIRED[name], encoded(photo, kind)))
    assert [picture.shape for picture in new] == [picture.shape for picture in old]


def test_a_cropped_scans_infrared_plane_is_repaired():
    photo = painted_out(REPAIRED["infrared page"])
    cropped = adjusted(photo, photo.pixels[4:40, 8:60], (4, 8))
    assert (opened(encoded(cropped, FORMATS["TIFF"])).infrared == 200).all()


@pytest.mark.parametrize("name", NOTES)
def test_a_maker_note_keeps_its_settings_where_they_were(name):
    saved = opened(encoded(painted_out(with_exif(NOTES[name])), FORMATS["JPEG"])).traits.exif
    assert saved.index(SETTING) == NOTES[name].index(SETTING)


def test_text_beside_a_preview_stays():
    words = "<t:title>Blåbær</t:title><t:id>%s</t:id>".encode() % (b"0123456789abcdef" * 8)
    xmp = packet(b't:a="1" t:x="%s"' % LINES, XMP_THUMBNAIL + words + b"<t:y>%s</t:y>" % LINES)
    file = jpeg_with((0xE1, XAP + xmp), (0xED, PHOTOSHOP + resource(0x0404, IPTC)))
    for name in ("JPEG", "PNG", "TIFF"):
        traits = opened(encoded(painted_out(file), FORMATS[name])).traits
        assert (traits.xmp, traits.iptc) == (packet(b't:a="1"', words), CAPTION)


def test_a_gain_map_stays_reachable_when_the_clip_beside_it_goes():
    items = b"".join(
        b'<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="%s" %s/></rdf:li>' % item
        for item in (
            (b"Primary", b'Item:Padding="4"'),
            (b"GainMap", b'Item:Length="1"'),
            (b"MotionPhoto", b'Item:Length="16"'),
        )
    )
    xmp = packet(
        HDR + b' xmlns:Container="c" xmlns:Item="i" xmlns:GCamera="g" GCamera:MotionPhoto="1"',
        b"<Container:Directory><rdf:Seq>%s</rdf:Seq></Container:Directory>" % items,
    )
    file = jpeg_with((0xE1, XAP + xmp), trailer=gain_map() + b"\0\0\0\x10ftypmp42clip")
    saved = encoded(painted_out(file), FORMATS["JPEG"])
    image = Image.open(io.BytesIO(saved))
    first, second = minidom.parseString(image.info["xmp"]).getElementsByTagName("Container:Item")
    gains = saved[-int(second.getAttribute("Item:Length")) :]
    assert Image.open(io.BytesIO(gains)).size == (32, 24)
    listed = image._getmp()[0xB002]
    assert [row["Size"] for row in listed] == [len(saved) - len(gains), len(gains)]
    assert saved[saved.index(b"MPF\0") + 4 + listed[1]["DataOffset"] :] == gains
    assert not first.hasAttribute("Item:Padding")
    assert not re.search(b"MotionPhoto|ftyp", saved)


def test_a_gain_map_follows_the_finished_picture_across_the_hole():
    scene = np.full((48, 64, 3), 60, np.uint8)
    scene[:, 32:] = 230
    gains = np.where(PLATE, 120, scene[:, :, 0] // 2 * 2).astype(np.uint8)
    file = jpeg_with(pixels=scene, trailer=jpeg_with((0xE1, XAP + packet(HDR)), pixels=gains))
    photo = opened(file)
    saved = encoded(with_pixels(photo, photo.pixels.copy(), HOLE), FORMATS["JPEG"])
    np.testing.assert_allclose(list(pictures_in(saved))[1], scene[:, :, 0].astype(int), atol=6)


def test_a_palettes_second_entry_of_one_colour_does_not_keep_the_shape():
    image, buffer = Image.fromarray(PLATE.astype(np.uint8)), io.BytesIO()
    image.putpalette([255] * 6)
    image.save(buffer, "PNG")
    photo = opened(buffer.getvalue())
    saved = encoded(with_pixels(photo, photo.pixels.copy(), HOLE), FORMATS["PNG"])
    assert np.ptp(np.asarray(Image.open(io.BytesIO(saved)))[HOLE]) == 0


@pytest.mark.parametrize("around", [0, 255])
def test_colour_under_transparent_pixels_is_replaced_too(nltt, tmp_path, around):
    opacity = np.where(HOLE, 0, around).astype(np.uint8)
    opacity[:4] = 255
    Image.fromarray(np.dstack([PLANTED, opacity])).save(tmp_path / "in.png")
    Image.fromarray(HOLE).save(tmp_path / "mask.png")
    status, _, err = nltt(
        "inpaint", tmp_path / "in.png", "--mask", tmp_path / "mask.png", "-o", tmp_path / "out.png"
    )
    assert status == 0, err
    assert not has_plate((tmp_path / "out.png").read_bytes())
