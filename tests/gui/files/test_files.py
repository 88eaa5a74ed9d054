import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import scipy.io
from PIL import Image
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtWidgets import QApplication

import nltt_core
from nltt_core.project.presets import load_preset
from nltt_gui import libraries
from nltt_gui.model import autosave
from nltt_gui.model.preferences import Preferences
from tests.gui.driver import Driver

ROOT = Path(__file__).resolve().parents[3]


def test_drop_paste_and_recent_files(app, desk, photo):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(Path("photo.png").rename(desk / "<b>&[*] é.png")))])
    app.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    app.settle()
    np.testing.assert_array_equal(app.shown, photo)
    assert app.window.windowHandle().title().startswith("<b>&[*] é.png")
    QApplication.clipboard().setImage(QImage("mask.png"))
    app.do("paste")
    assert (app.editor.project.name, app.shown.shape) == ("Pasted image", (64, 80, 3))
    app.window.opening.recent.aboutToShow.emit()
    app.window.opening.recent.actions()[0].trigger()
    app.settle()
    np.testing.assert_array_equal(app.shown, photo)


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("as_file", [False, True])
def test_a_pasted_16_bit_picture_stays_16_bit(app, channels, as_file):
    pixels = np.random.default_rng(0).integers(0, 2**16, (9, 7, *channels), np.uint16)
    content, data = imagecodecs.png_encode(pixels), QMimeData()
    data.setData("image/png", content) if as_file else data.setImageData(QImage.fromData(content))
    app.window.opening.take(data)
    app.settle()
    np.testing.assert_array_equal(app.shown, pixels, strict=True)


def test_the_user_picks_a_variable(app, photo):
    scipy.io.savemat("two.mat", {"first": photo, "second": photo[:9]})
    app.do("open", "two.mat")
    app.control("Array").setCurrentText("second")
    app.answer("Open")
    assert app.shown.shape == (9, 80, 3)


def test_a_project_reopens_exactly_and_closing_asks_first(masked, scratch):
    masked.window.settings.fields["grain"].number.setValue(0.5)
    masked.do("run")
    shown, settings = masked.shown, masked.editor.settings
    assert not masked.window.close()
    masked.answer("Cancel")
    masked.do("save_project", "work.nltt")
    Path("photo.png").unlink()
    masked.do("sample_cat")
    masked.do("open", "work.nltt")
    np.testing.assert_array_equal(masked.shown, shown)
    np.testing.assert_array_equal(masked.stack.mask(scratch.shape)[:, :, 0, 0], scratch)
    assert (masked.editor.settings, len(masked.editor.project.history)) == (settings, 1)
    assert masked.window.close()


def test_a_lossy_or_failed_save_is_told_and_loses_nothing(masked):
    masked.do("run")
    masked.do("save", "out.jpg")
    assert "exact pixels" in masked.dialog.text()
    masked.answer("Cancel")
    assert not Path("out.jpg").exists()
    masked.do("save_project", "nowhere/work.nltt")
    assert "Cannot write" in masked.window.banner.text.text()
    assert not masked.editor.project.is_saved


def test_transparent_areas_are_filled_in_one_click(app, photo, scratch):
    Image.fromarray(np.dstack([photo, ~scratch * np.uint8(255)])).save("cut.png")
    app.do("open", "cut.png")
    app.do("fill_transparent")
    np.testing.assert_array_equal(app.shown[:, :, :3], nltt_core.inpaint(photo, scratch, grain=1))
    assert app.shown[:, :, 3].min() == 255


_KILLED = """
import os, sys
from PySide6.QtCore import QTimer
from nltt_gui.app import command as app, start as launch
from nltt_core.folders import state_folder

def prepare(window):
    timer = QTimer(window, interval=20)
    timer.timeout.connect(lambda: any(state_folder().glob("autosave/*.nltt")) and os._exit(9))
    timer.start()

launch.prepare = prepare
app.main(["photo.png", "--mask", "mask.png"])
"""


def test_work_is_offered_back_after_a_kill(app, scratch):
    done = subprocess.run(
        [sys.executable, "-c", _KILLED], env=os.environ | {"PYTHONPATH": str(ROOT)}, timeout=100
    )
    assert done.returncode == 9
    app.window.opening.offer_recovery()
    app.answer("Recover")
    np.testing.assert_array_equal(app.mask, scratch)
    assert not app.editor.project.is_saved
    assert app.services.autosave.path.exists()
    assert not autosave.abandoned()


def test_preferences_are_remembered_and_those_of_version_1_open(app, user_home, monkeypatch):
    app.services.toolbox.set_size(33)
    app.window.close_now()
    again = Driver(monkeypatch)
    assert again.services.toolbox.size == 33
    again.close()
    monkeypatch.setenv("NLTT_HOME", str(user_home / "old"))
    (user_home / "old/config").mkdir(parents=True)
    (user_home / "old/config/window.ini").write_bytes(
        (ROOT / "tests/core/project/samples/window-version-1.ini").read_bytes()
    )
    old = Preferences()
    assert (old.get("brush_size", 0), old.get("theme", ""), old.recent()) == (
        7,
        "dark",
        [Path("scan.tif")],
    )


def test_presets_and_a_batch(ui, photo, scratch):
    ui.window.settings.fields["patch_size"].number.setValue(6)
    ui.window.settings.presets.aboutToShow.emit()
    next(a for a in ui.window.settings.presets.actions() if "Save" in a.text()).trigger()
    ui.control("Name").setText("mine")
    ui.answer("Save")
    assert load_preset("mine").options == nltt_core.Auto(patch_size=6)

    Path("in").mkdir()
    Image.fromarray(photo).save("in/a.png")
    Path("in/b.png").write_text("no")
    ui.do("batch")
    ui.control("Masks").setCurrentIndex(2)
    for name, text in (("Images", "in"), ("Mask from", "mask.png"), ("Results", "out")):
        ui.control(name).setText(text)
    ui.answer("Start")
    assert "1 repaired, 1 failed: b.png" in ui.dialog.log.toPlainText()
    np.testing.assert_array_equal(
        Image.open("out/a.png"), nltt_core.inpaint(photo, scratch, nltt_core.Auto(patch_size=6))
    )


def test_the_window_shows_before_the_solver_is_imported():
    slow = {"numba", "scipy.linalg"}
    code = f"import sys, nltt_gui.app.start; sys.exit(bool({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_missing_library_is_named_by_its_package(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(libraries, "_loads", lambda name: "cursor" not in name)
    assert libraries.what_is_missing().endswith("apt install libxcb-cursor0")
