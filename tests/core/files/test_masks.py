import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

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
