"""A model is installed only when the user asks for it."""

import numpy as np
from PySide6.QtWidgets import QFileDialog, QLabel

from nltt_core import inpaint
from nltt_core.installing import uninstall
from nltt_core.models import LAMA, is_installed
from nltt_gui.model_dialog import with_model
from tests.stand_in_lama import stand_in_lama


def choose_lama(ui):
    box = ui.window.settings.method
    box.setCurrentIndex(box.findData("lama"))
    box.activated.emit(box.currentIndex())
    return box


def test_declining_keeps_the_method_and_fetches_nothing(hub, ui):
    box = choose_lama(ui)
    assert {"208 MB", "Apache-2.0"} < {line.text() for line in ui.dialog.findChildren(QLabel)}
    ui.answer("Cancel")
    assert (box.currentData(), ui.editor.settings.method.name) == ("auto", "auto")
    assert not hub.requests


def test_a_refused_download_can_be_tried_again(hub, app):
    went_on, hub.status = [], 403
    with_model(app.window, hub.model, lambda: went_on.append(is_installed(LAMA)))
    app.answer("Download")
    assert "status 403" in app.dialog.message.text() and not went_on
    hub.status = 200
    app.answer("Download")
    assert went_on == [True] and app.dialog is None


def test_installing_from_a_folder_does_not_speak_of_a_download(app, desk, monkeypatch):
    def words():
        return " ".join(line.text() for line in dialog.findChildren(QLabel) if line.isVisible())

    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(desk))
    with_model(app.window, LAMA, lambda: None)
    dialog = app.dialog
    assert "has not run the weights" in words()
    dialog.choose.click()
    assert desk.name in words() and "huggingface" not in words() and "MB" not in words()
    app.settle()
    assert "There is no lama_fp32.onnx" in words() and "208 MB" in words()
    app.answer("Cancel")


def test_a_project_made_with_a_model_opens_without_it(masked, desk, monkeypatch, photo, scratch):
    (desk / LAMA.files[0].name).write_bytes(stand_in_lama())
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(desk))
    choose_lama(masked)
    masked.answer("Choose a folder…")
    masked.do("run")
    filled = inpaint(photo, scratch, "lama")
    np.testing.assert_array_equal(masked.shown, filled)
    masked.do("save_project", "work.nltt")

    uninstall(LAMA)
    masked.do("open", "work.nltt")
    np.testing.assert_array_equal(masked.shown, filled)
    masked.do("select_all")
    masked.do("run")
    assert masked.dialog.windowTitle() == "Install LaMa"
    masked.answer("Cancel")
    np.testing.assert_array_equal(masked.shown, filled)
