"""An animation keeps every frame, also equal ones, and how long each is shown."""

import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from nltt_core.files import FORMATS, Photo, Traits, decode, encoded, encoded_with_notes, with_pixels

DURATIONS = (100.0, 30.0, 500.0, 100.0)


def opened(file):
    return decode(io.BytesIO(file), "file")


def shown(file):
    frames = [
        (np.asarray(f.convert("RGBA")), f.info["duration"])
        for f in ImageSequence.Iterator(Image.open(io.BytesIO(file)))
    ]
    return np.stack([pixels for pixels, _ in frames], axis=3), tuple(time for _, time in frames)


@pytest.mark.parametrize("name", ["PNG", "WebP", "GIF"])
@pytest.mark.parametrize("alpha", [False, True])
def test_frames_durations_and_repeats_come_back(name, alpha):
    pixels = np.random.default_rng(0).integers(0, 2, (9, 11, 3 + alpha, 4), np.uint8) * 255
    pixels[..., 2] = pixels[..., 1]
    traits = Traits(colour="rgb", alpha=alpha, durations=DURATIONS, plays=3)
    file = encoded(Photo(pixels, traits), FORMATS[name])
    # GIF does not store the colour under a transparent pixel.
    visible = pixels[:, :, 3:] > 0 if alpha and name == "GIF" else 1
    assert shown(file)[1] == DURATIONS
    np.testing.assert_array_equal(shown(file)[0][:, :, : 3 + alpha] * visible, pixels * visible)
    again = opened(file)
    assert (again.traits.durations, again.traits.plays, again.traits.alpha) == (DURATIONS, 3, alpha)
    np.testing.assert_array_equal(again.pixels * visible, pixels * visible)


def test_a_16_bit_animation_stays_16_bit():
    pixels = np.random.default_rng(0).integers(0, 65535, (5, 6, 3, 3), np.uint16)
    np.testing.assert_array_equal(
        opened(encoded(Photo(pixels), FORMATS["PNG"])).pixels, pixels, strict=True
    )


@pytest.mark.parametrize("disposal", [0, 1, 2])
@pytest.mark.parametrize("blend", [0, 1])
def test_partial_frames_are_put_together(disposal, blend):
    frames, buffer = np.zeros((3, 12, 12, 4), np.uint8), io.BytesIO()
    for index, frame in enumerate(frames):
        frame[index : index + 4, 2 * index : 2 * index + 4] = (50 * index, 200, 9, 255)
    first, *rest = map(Image.fromarray, frames)
    first.save(
        buffer,
        "PNG",
        save_all=True,
        append_images=rest,
        duration=50,
        disposal=disposal,
        blend=blend,
    )
    if (disposal, blend) == (0, 1):
        for index in (1, 2):
            frames[index] = np.where(frames[index, :, :, 3:], frames[index], frames[index - 1])
    np.testing.assert_array_equal(opened(buffer.getvalue()).pixels, np.moveaxis(frames, 0, 3))


@pytest.mark.parametrize("count", [1, 3])
def test_a_gif_with_full_palettes_changes_only_where_it_was_repaired(photo, count):
    first, *rest = (Image.fromarray(np.roll(photo, 9 * n, 1)).quantize(256) for n in range(count))
    first.save(buffer := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=70)
    before = opened(buffer.getvalue())
    pixels = before.pixels.copy()
    pixels[:8] = pixels[30:38] // 2 + 40
    file, notes = encoded_with_notes(with_pixels(before, pixels.copy()), FORMATS["GIF"])
    assert notes == ()
    np.testing.assert_array_equal(opened(file).pixels[8:], before.pixels[8:])
    assert np.abs(opened(file).pixels[:8] - pixels[:8].astype(int)).mean() < 12


def test_too_many_colours_for_a_gif_are_told(photo):
    assert "256 colours" in encoded_with_notes(Photo(photo), FORMATS["GIF"])[1][0]
