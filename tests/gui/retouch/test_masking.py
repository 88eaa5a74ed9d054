"""What a stroke or an imported mask comes to cover."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter


@pytest.fixture
def blot(app):
    """A dark disc with a soft edge on a grainy sky. Returns where its core is."""
    rows, columns = np.indices((100, 100))
    core = np.hypot(rows - 50, columns - 50) <= 10
    sky = np.random.default_rng(0).normal(180, 1.5, core.shape)
    Image.fromarray((sky - 150 * gaussian_filter(core * 1.0, 1.5)).astype(np.uint8)).save("a.png")
    Image.fromarray(core).save("core.png")
    app.do("open", "a.png")
    app.services.toolbox.set_size(21)
    return core


def test_a_stroke_takes_in_the_soft_rim_as_one_step_and_the_fill_leaves_no_ring(app, blot):
    app.drag((50, 50))
    assert len(app.editor.project.undo.done) == 1
    app.do("run")
    assert app.shown.min() > 168


@pytest.mark.parametrize(("place", "covers_rim"), [((15, 15), True), ((50, 50), False)])
def test_a_stroke_stays_as_painted_on_clean_sky_or_on_request(app, blot, place, covers_rim):
    app.window.tool_options.rim.setChecked(covers_rim)
    app.drag(place)
    assert app.mask.sum() == 349


def test_an_imported_mask_stays_exact_and_its_soft_rim_is_reported(app, blot):
    app.do("import_mask", "core.png")
    app.answer("Import")
    before = app.shown
    app.do("run")
    np.testing.assert_array_equal(app.shown[~blot], before[~blot])
    assert "rim" in app.window.banner.text.text()


@pytest.fixture
def pages(app, photo):
    with tifffile.TiffWriter("letter.tif") as file:
        for channel in (0, 2):
            file.write(photo[..., channel], photometric="minisblack", metadata=None, subfiletype=2)
    app.do("open", "letter.tif")
    app.window.planes.slider.setValue(1)
    return app


def masked_pages(ui):
    return np.broadcast_to(ui.editor.project.mask.any(axis=(0, 1, 2)), 2).tolist()


def test_a_stroke_stays_on_its_page(pages):
    pages.drag((30, 30))
    assert masked_pages(pages) == [False, True]


@pytest.mark.parametrize(("choice", "first_too"), [("Page 2 only", False), ("All pages", True)])
def test_the_user_says_which_pages_a_flat_mask_is_for(pages, desk, choice, first_too):
    pages.window.masking.import_mask(desk / "mask.png", ask=False)
    pages.settle()
    pages.control("Applies to").setCurrentText(choice)
    pages.answer("Import")
    assert masked_pages(pages) == [first_too, True]
