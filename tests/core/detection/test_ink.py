"""Text and line art are spared, and dust that only looks like them is not."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from benchmarks.common import rgb
from benchmarks.damage import dusted
from nltt_core import detect
from nltt_core.detection import DamageSearch, find_damage
from nltt_core.files import Photo


def write(pen, place=(20, 20)):
    lines = "0.5 mg;  3.3   i j\nOne . . . . . 12\n1.      2.      -"
    pen.multiline_text(place, lines, 255, ImageFont.load_default(26), spacing=18)


def dot(pen, x, y, radius=2):
    pen.ellipse([x - radius, y - radius, x + radius, y + radius], 255)


def dotted_line(pen):
    for step in range(12):
        dot(pen, 30 + 20 * step, 30 + 11 * step)


def stipple(pen):
    for x, y in np.random.default_rng(0).normal((150, 100), 28, (60, 2)):
        dot(pen, x, y, 1.5)


def face(pen):
    pen.ellipse([90, 40, 210, 160], None, 255, 2)
    pen.arc([120, 90, 180, 140], 20, 160, 255, 2)
    dot(pen, 130, 85, 3), dot(pen, 170, 85, 3)


def drawn(draw, paper=240, ink=20):
    sheet = Image.new("L", (320, 208))
    draw(ImageDraw.Draw(sheet))
    return np.rint(paper + (ink - paper) / 255 * np.asarray(sheet)).astype(np.uint8)


def scanned(page):
    noise = np.random.default_rng(0).normal(0, 3, page.shape)
    shaded = ndimage.gaussian_filter(page * np.linspace(1, 0.8, page.shape[1]), 0.6) + noise
    Image.fromarray(shaded.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG")
    return np.asarray(Image.open(file))


@pytest.mark.parametrize("finish", [np.asarray, scanned])
@pytest.mark.parametrize(("paper", "ink"), [(240, 20), (50, 235)])
@pytest.mark.parametrize("draw", [write, dotted_line, stipple, face])
def test_a_clean_page_gets_no_marks(draw, paper, ink, finish):
    assert not detect(finish(drawn(draw, paper, ink))).any()


def test_only_a_person_who_checks_the_marks_is_offered_ink():
    photo, search = Photo(drawn(dotted_line)), DamageSearch(sensitivity=0.9)
    mask, notes = find_damage(photo, search, unattended=True)
    assert not mask.any() and "text or line art" in notes[0]
    assert find_damage(photo, search).mask[30, 30]


def test_a_speck_in_the_margin_is_dust():
    page = drawn(lambda pen: (write(pen), dot(pen, 295, 185)))
    mask = detect(page)
    assert mask[185, 295] and not mask[:170].any()


def test_a_photo_loses_its_dust_and_keeps_its_caption():
    clean = data.coffee()[:200, :320]
    photo, caption = dusted(clean, 3), np.dstack([drawn(write)] * 3)
    mask, dust = detect(np.vstack([photo, caption])), (np.abs(photo - 1.0 * clean) > 40).any(axis=2)
    assert mask[:200][dust].mean() > 0.8 and not mask[210:].any()


@pytest.mark.parametrize("level", [120, 180])
def test_specks_and_hairs_in_a_bare_sky_are_not_a_drawing(level):
    sky = dusted(np.full((208, 320, 3), level, np.uint8), 1)
    assert detect(sky)[np.abs(sky[:, :, 1] - 1.0 * level) > 40].mean() > 0.9


def test_the_clean_page_case_does_not_change(nltt, shared_data, tmp_path):
    page = shared_data / "cases/clean-page/in.png"
    assert nltt("inpaint", page, "--detect", "-o", tmp_path / "out.png")[0] == 0
    np.testing.assert_array_equal(rgb(tmp_path / "out.png"), rgb(page))


@pytest.mark.parametrize(
    "name", ["pages/paper.jpg", "pages/highlighted.jpg", "cases/screentone/truth.png"]
)
def test_real_pages_and_screentone_get_no_marks(shared_data, name):
    assert not detect(rgb(shared_data / name)).any()
