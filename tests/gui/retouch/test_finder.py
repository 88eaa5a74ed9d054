"""The damage finder in the real window."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import Qt

from nltt_core.arrays import Box
from nltt_core.detection import finding

LIGHT, DARK, WIDE = (30, 30), (100, 40), (60, 90)  # x, y


def sky():
    image = np.full((128, 160, 3), (110, 140, 190), np.uint8)
    image[28:32, 29:32], image[38:42, 98:102], image[89:92, 50:72] = 255, 10, 10
    return image


@pytest.fixture
def finder(ui):
    Image.fromarray(sky()).save("sky.png")
    ui.do("open", "sky.png")
    ui.do("detect")
    return ui.window.finder


def marked(ui):
    return [point for point in (LIGHT, DARK, WIDE) if ui.mask[point[::-1]]]


def slide(ui, finder, value):
    finder.controls.sensitivity.setValue(value)
    ui.settle()


def test_run_fills_the_marks_at_once(ui, finder):
    assert marked(ui) == [LIGHT, DARK, WIDE]
    assert finder.summary.text() == "3 marks"
    ui.do("run")
    assert np.abs(ui.shown.astype(int) - (110, 140, 190)).max() < 8
    assert not finder.isVisible() and ui.services.toolbox.name == "brush"


def test_the_users_edits_outlast_the_slider(ui, finder):
    ui.drag((DARK[0] + 1, DARK[1]))
    ui.do("tool_eraser")
    ui.drag((70, 90))
    ui.do("tool_brush")
    ui.drag((140, 110))
    for value in (0, 90):
        slide(ui, finder, value)
    assert finder.controls.number.value() == 0.9
    assert marked(ui) == [LIGHT, WIDE]
    assert not ui.mask[30:50, 90:110].any() and not ui.mask[90, 70]
    finder.discard.click()
    assert not marked(ui) and ui.mask[110, 140]


def test_undo_restores_a_mark_and_then_takes_the_whole_search_back(ui, finder):
    for value in (0, 60):
        slide(ui, finder, value)
    ui.drag(LIGHT)
    ui.do("undo")
    assert finder.isVisible() and len(marked(ui)) == 3
    ui.do("undo")
    assert not finder.isVisible() and not ui.mask.any()


def test_keys_step_through_the_marks(ui, finder):
    ui.key(Qt.Key.Key_Q)
    marks = finder.searching.review.marks
    assert finder.summary.text().startswith("Mark 1 of 3")
    assert marks.chances[finder.searching.current] == marks.chances.min()
    first = marks.box(finder.searching.current)
    assert np.abs(np.subtract(ui.canvas.box_on_show.middle, first.middle)).max() <= 2
    ui.key(Qt.Key.Key_Z)
    assert not ui.mask[first.slices].any()
    assert finder.summary.text().startswith("Mark 1 of 2")


def test_tone_size_and_area_narrow_the_search(ui, finder):
    controls = finder.controls
    controls.tone.setCurrentText("Dark only")
    controls.largest.setValue(15)
    ui.settle()
    assert marked(ui) == [DARK]
    controls.smallest.setValue(40)
    assert controls.largest.value() == 40
    controls.smallest.setValue(1)
    for index, expected in ((1, [DARK]), (2, [WIDE]), (0, [DARK, WIDE])):
        finder.place.setCurrentIndex(index)
        finder.place.activated.emit(index)
        if index == 1:
            ui.drag((10, 10), (150, 10), (150, 60), (10, 60))
        ui.settle()
        assert marked(ui) == expected


def test_a_click_marks_a_missed_speck_and_its_like_and_another_rejects_them(ui, monkeypatch):
    def plain_only(rgb, *_):
        scores = np.uint8(255) * (np.abs(rgb[:, :, 0] - 110.0) > 50)
        return scores, 0 * scores, False

    monkeypatch.setattr(finding, "picture_scores", plain_only)
    image, faint = sky(), [(120, 100), (135, 20), (15, 110)]
    for x, y in faint:
        image[y - 1 : y + 2, x - 1 : x + 2] += 25
    Image.fromarray(image).save("sky.png")
    ui.do("open", "sky.png")
    ui.do("find_more")
    finder = ui.window.finder
    assert finder.summary.text() == "3 marks"
    ui.drag((80, 15))
    ui.settle()
    assert finder.summary.text() == "3 marks", "nothing is there"
    for _ in range(2):
        ui.drag(faint[0])
        ui.settle()
        assert all(ui.mask[y, x] for x, y in faint) and finder.summary.text() == "6 marks"
        ui.do("undo")
        assert finder.summary.text() == "3 marks"
    ui.do("redo")
    finder.clicking.click()
    ui.drag(faint[1], modifiers=Qt.KeyboardModifier.ControlModifier)
    assert finder.summary.text() == "5 marks"
    ui.drag(faint[0])
    assert finder.summary.text() == "3 marks" and len(marked(ui)) == 3


def test_what_is_on_screen_is_marked_first(ui, finder, monkeypatch):
    monkeypatch.setattr(finding, "DUST_PIXELS", 4000)
    finder.discard.click()
    seen = []
    link = finder.searching.changed.connect(lambda: seen.append(marked(ui)))
    finder.searching.start(Box(10, 70, 70, 150))
    ui.settle()
    finder.searching.disconnect(link)
    assert next(filter(None, seen)) == [DARK] and seen[-1] == [LIGHT, DARK, WIDE]
    ui.do("undo")
    assert not ui.mask.any()


def test_cancel_leaves_the_mask_as_it_was(ui, finder):
    finder.discard.click()
    ui.window.commands["detect"].trigger()
    assert finder.progress.isVisible()
    finder.discard.click()
    ui.settle()
    assert not ui.mask.any() and not finder.isVisible()


def test_infrared_gives_the_marks_once(ui):
    infrared = np.full((128, 160), 220, np.uint8)
    infrared[28:32, 29:32] = 30
    tifffile.imwrite("scan.tif", np.dstack([sky(), infrared]), photometric="rgb", extrasamples=[0])
    ui.do("open", "scan.tif")
    ui.do("detect")
    assert marked(ui) == [LIGHT]
    ui.do("run")
    ui.do("detect")
    assert not ui.mask.any()
    ui.window.finder.controls.infrared.click()
    ui.settle()
    assert marked(ui) == [DARK, WIDE]


def test_a_mark_is_rejected_in_its_own_frame(ui):
    np.save("clip.npy", np.stack([sky(), sky()], axis=3))
    ui.do("open", "clip.npy")
    ui.do("detect")
    ui.drag(DARK)
    assert ui.editor.project.mask[DARK[1], DARK[0], 0].tolist() == [False, True]
