import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from nltt_core.batch.masking import Carried, read_mask
from nltt_core.masks.generate import generate_mask


def coloured(mask, stroke, ground):
    return Image.fromarray(np.where(mask[:, :, None], stroke, ground).astype(np.uint8))


def palette(mask):
    image = Image.fromarray((~mask).astype(np.uint8) * 7)
    image.putpalette([255, 255, 255] + [0] * 21)
    return image


def turned(mask):
    image = Image.fromarray(np.rot90(mask))
    image.getexif()[274] = 6
    return image


DRAWINGS = {
    "0 and 255": lambda m: Image.fromarray(m * np.uint8(255)),
    "0 and 1": lambda m: Image.fromarray(m.astype(np.uint8)),
    "1-bit": Image.fromarray,
    "16-bit": lambda m: Image.fromarray(m * np.uint16(65535)),
    "255 in 16 bits": lambda m: Image.fromarray(m * np.uint16(255)),
    "palette": palette,
    "red on black": lambda m: coloured(m, (237, 28, 36), (0, 0, 0)),
    "blue on black": lambda m: coloured(m, (0, 0, 120), (0, 0, 0)),
    "opaque RGBA": lambda m: coloured(m, (255, 255, 255, 255), (0, 0, 0, 255)),
    "black on a clear layer": lambda m: coloured(m, (0, 0, 0, 255), (255, 255, 255, 0)),
    "faint on a clear layer": lambda m: coloured(m, (0, 200, 0, 90), (0, 0, 0, 0)),
    "rotated by EXIF": turned,
    "JPEG": lambda m: Image.fromarray(m * np.uint8(255)),
    "red JPEG": lambda m: coloured(m, (255, 0, 0), (0, 0, 0)),
}


def read(image, like, kind="PNG", invert=False):
    buffer = io.BytesIO()
    image.save(buffer, kind, exif=image.getexif(), quality=90)
    return read_mask(Carried("mask", buffer.getvalue()), like, invert)[0]


@pytest.mark.parametrize("name", DRAWINGS)
@given(kind=st.sampled_from(["curves", "strokes", "blocks"]), seed=st.integers(0, 999))
def test_every_kind_of_drawing_means_the_same(name, kind, seed):
    mask = generate_mask((48, 64), kind, 0.85, seed)
    found = read(DRAWINGS[name](mask), mask, "JPEG" if "JPEG" in name else "PNG")
    # Thin coloured strokes lose the odd pixel for good when they are compressed.
    assert (found != mask).sum() <= (0.02 * mask.sum() if name == "red JPEG" else 0)


@pytest.mark.parametrize("stroke", [(0, 0, 0), (255, 0, 0)])
def test_strokes_on_white_are_read_by_the_rule(scratch, stroke):
    drawing = coloured(scratch, stroke, (255, 255, 255))
    np.testing.assert_array_equal(read(drawing, scratch), ~scratch)
    np.testing.assert_array_equal(read(drawing, scratch, invert=True), scratch)


def test_the_noise_of_an_empty_jpeg_is_not_a_mask():
    dark = np.random.default_rng(0).integers(0, 4, (32, 32), np.uint8)
    assert not read(Image.fromarray(dark), dark, "JPEG").any()


def discs(levels, blur=0):
    """A row of discs 40 pixels apart, each at one level, and the mask of them all."""
    rows, columns = np.indices((40, 40 * len(levels)))
    inside = np.hypot(rows - 20, columns % 40 - 20) < 9
    soft = ndimage.gaussian_filter(inside.astype(float), blur)
    return np.rint(soft * np.take(levels, columns // 40)), inside


@pytest.mark.parametrize(("kind", "count"), [(np.uint8, 6), (np.uint8, 200), (np.uint16, 300)])
def test_every_label_is_missing_even_where_labels_touch(kind, count):
    labels = np.pad(np.arange(1, count + 1, dtype=kind).repeat(3)[None].repeat(4, 0), 5)
    np.testing.assert_array_equal(read(Image.fromarray(labels), labels), labels > 0)


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize(("blur", "kind"), [(0, "PNG"), (1.5, "PNG"), (1.5, "JPEG")])
def test_a_faint_stroke_counts_like_a_strong_one(invert, blur, kind):
    drawing, inside = discs([255, 115, 60], blur)
    image = Image.fromarray((255 - drawing if invert else drawing).astype(np.uint8))
    assert (read(image, inside, kind, invert) != inside).sum() <= 0.05 * inside.sum()


def test_a_stroke_too_faint_to_count_is_told(nltt, desk):
    Image.fromarray(discs([255, 20], 1.5)[0].astype(np.uint8)).save("faint.png")
    Image.new("L", (80, 40)).save("in.png")
    assert "too faintly" in nltt("inpaint", "in.png", "--mask", "faint.png", "-o", "out.png")[2]
