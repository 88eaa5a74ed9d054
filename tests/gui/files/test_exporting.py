"""What leaves the window shows nothing that was masked, unless the user asks for that."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication

from nltt_gui.files import exporting
from nltt_gui.model import mask_jobs


def copied(ui):
    image = QApplication.clipboard().image()
    return None if image.isNull() else image.pixelColor(30, 31).getRgb()[:3]


@pytest.mark.parametrize("state", ["painted", "cancelled", "being imported"])
def test_copy_never_takes_a_masked_area_that_is_not_filled(masked, photo, monkeypatch, state):
    QApplication.clipboard().clear()
    if state == "cancelled":
        masked.do("step")
    elif state == "being imported":
        mask = masked.editor.project.mask
        masked.do("clear")
        monkeypatch.setattr(mask_jobs, "_QUICK_ENTRIES", 0)
        masked.services.mask_jobs.apply("importing", lambda _: mask)
    masked.window.commands["copy_result"].trigger()
    if state == "cancelled":
        masked.queue.cancel()
    masked.settle()
    assert copied(masked) is None
    masked.answer("Fill and copy")
    assert copied(masked) == tuple(masked.shown[31, 30]) != tuple(photo[31, 30])


def test_saving_fills_the_mask_first(masked, photo):
    masked.do("save", "out.png")
    assert not Path("out.png").exists()
    masked.answer("Fill and save")
    np.testing.assert_array_equal(Image.open("out.png"), masked.shown)
    assert (masked.shown != photo).any()


@pytest.mark.parametrize("content", ["layers", "comparison"])
def test_an_export_that_holds_the_original_says_so_and_is_never_the_default(ui, content):
    ui.services.preferences.set("export/content", content)
    ui.do("export")
    contents = ui.control("Content")
    assert (contents.currentData(), ui.dialog.warning.isVisible()) == ("picture", False)
    contents.setCurrentIndex(contents.findData(content))
    assert "holds the original" in contents.currentText()
    assert ui.dialog.warning.isVisible()
    assert ("_before_after." in ui.dialog.example.text()) == (content == "comparison")
    ui.answer("Export")
    assert ui.services.preferences.get("export/content", "") == "picture"


def test_embedded_copies_are_kept_only_on_request_each_time(ui, monkeypatch):
    asked, real = [], exporting.prepared_export
    monkeypatch.setattr(
        exporting, "prepared_export", lambda *a: asked.append(a[3].keep_embedded) or real(*a)
    )
    for name in ("kept", "usual"):
        ui.do("export")
        ui.control("Name").setText(name)
        if name == "kept":
            ui.control("Keep embedded copies").click()
        ui.answer("Export")
    assert asked == [True, False]
