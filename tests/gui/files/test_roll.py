import gc
import shutil
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

import nltt_gui.model.roll_pictures as roll_pictures
from nltt_core.detection import DamageSearch
from nltt_core.project import read_project
from nltt_gui.model import loading

CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def roll(app, desk):
    """Three grainy skies with the same dark speck at x 50, y 40."""
    Path("roll").mkdir()
    for number in (1, 2, 10):
        sky = np.random.default_rng(number).normal(150 + 5 * number, 2, (128, 160))
        sky[38:43, 48:53] = 20
        Image.fromarray(sky.astype(np.uint8)).save(f"roll/{number}.png")
    app.window.opening.open_any(desk / "roll")
    app.settle()
    return app


def stages(ui):
    return list(ui.services.open_roll.stages.values())


def click(ui, place, modifiers=Qt.KeyboardModifier.NoModifier):
    strip = ui.window.roll.strip
    middle = strip.visualRect(strip.model().index(place)).center()
    QTest.mouseClick(strip.viewport(), Qt.MouseButton.LeftButton, modifiers, middle)
    ui.settle()


def test_next_and_previous_keep_each_project_without_asking_and_free_the_last(roll):
    roll.key(Qt.Key.Key_H)
    roll.drag((50, 40))
    first = weakref.ref(roll.editor.project.photo)
    roll.key(Qt.Key.Key_PageDown, CTRL)
    roll.settle()
    assert (roll.editor.project.name, roll.dialog) == ("2.png", None)
    assert stages(roll) == ["repaired", "untouched", "untouched"]
    gc.collect()
    assert first() is None
    click(roll, 0)
    assert (len(roll.stack), roll.shown[40, 50] > 140) == (1, True)
    assert sorted(path.name for path in Path("roll").glob("*.nltt")) == ["1.png.nltt"]


def export_all(ui):
    ui.do("export")
    ui.control("Photos").setCurrentIndex(ui.control("Photos").count() - 1)
    ui.answer("Export")
    return sorted(path.name for path in Path("roll").glob("repaired/*"))


def report(ui):
    return "\n".join(ui.dialog.lines)


def question(ui):
    strip = ui.window.roll.questions
    return strip.text.text() * strip.isVisible()


def press(ui, text):
    buttons = ui.window.roll.questions.findChildren(QAbstractButton)
    next(b for b in buttons if b.isVisible() and b.accessibleName() == text).click()
    ui.settle()


def test_a_proposal_is_exported_only_once_it_is_accepted(roll):
    roll.do("repair_all")
    assert (stages(roll), roll.shown[40, 50] > 140) == (["proposed"] * 3, True)
    press(roll, "Reject")
    press(roll, "Accept")
    assert (roll.editor.project.name, "Proposed repairs: 1" in question(roll)) == ("10.png", True)
    roll.do("previous_photo")
    assert stages(roll) == ["checked", "repaired", "proposed"]
    assert export_all(roll) == ["1.png", "2.png"]
    assert "2 of 3 photos done.\nNot done\n10.png has proposed repairs" in report(roll)
    roll.answer("OK")
    click(roll, 2, CTRL)
    roll.do("accept")
    assert stages(roll) == ["exported", "exported", "repaired"]


def test_decisions_on_one_photo_or_on_several_go_on_and_can_be_undone(roll):
    roll.do("repair_all")
    proposal = roll.shown
    click(roll, 1, CTRL)
    roll.key(Qt.Key.Key_J, CTRL)
    roll.settle()
    assert (stages(roll), roll.editor.project.name) == (["checked"] * 2 + ["proposed"], "10.png")
    strip = roll.window.roll.strip
    first = strip.visualRect(strip.model().index(0)).center()
    QTest.mouseClick(strip.viewport(), Qt.MouseButton.RightButton, pos=first)
    assert not roll.window.commands["reject"].isEnabled()
    click(roll, 2)
    menu = roll.context_menu(strip.viewport(), strip.rect().center())
    menu.close()
    menu.actions()[0].trigger()
    roll.settle()
    assert (stages(roll)[2], question(roll)) == ("repaired", "")
    roll.do("undo_decision")
    assert stages(roll) == ["checked", "checked", "proposed"]
    roll.do("undo_decision")
    assert (stages(roll), roll.editor.project.name) == (["proposed"] * 3, "1.png")
    roll.do("reject")
    roll.do("undo_decision")
    np.testing.assert_array_equal(roll.shown, proposal)
    assert (roll.editor.project.unaccepted, roll.stack.stale) == ([1], frozenset())


def test_a_rejected_photo_is_searched_again_and_tuned_settings_need_consent(roll):
    roll.do("repair_selected")
    roll.do("reject")
    roll.window.finder.searching.set_search(DamageSearch(tone="light"))
    for answer, stage in (("The last used", "checked"), ("The defaults", "proposed")):
        roll.do("repair_selected")
        assert "tone light (default: both)" in roll.dialog.text()
        roll.answer(answer)
        assert stages(roll) == [stage, "untouched", "untouched"]


def test_a_rejection_is_not_undone_on_another_file(roll):
    roll.do("repair_selected")
    roll.do("reject")
    Image.open("roll/2.png").rotate(180).save("roll/1.png")
    roll.do("undo_decision")
    assert ("has changed since" in report(roll), len(roll.stack)) == (True, 0)


def test_the_export_report_tells_written_photos_from_others_and_shows_their_repairs(roll):
    roll.key(Qt.Key.Key_H)
    roll.drag((50, 40))
    roll.do("next_photo")
    first, second, _ = roll.services.open_roll.stages
    roll.services.open_roll.finished.emit("Done.", {"No room.": [second]}, {"Lossy.": [first]})
    roll.settle()
    assert report(roll).endswith("Not done\n2.png: No room.\nDone, with a note\n1.png: Lossy.")
    pictures = (roll.control(name).icon().pixmap(72).toImage() for name in ("1.png", "2.png"))
    assert [picture.pixelColor(22, 18).red() > 130 for picture in pictures] == [True, False]


def test_saving_one_proposal_asks_for_its_acceptance(roll):
    roll.drag((50, 40))
    click(roll, 1, CTRL)
    roll.do("apply_to_selected")
    click(roll, 1)
    roll.do("save", "out.png")
    assert not Path("out.png").exists()
    roll.answer("Accept and save")
    assert (Image.open("out.png").getpixel((50, 40)) > 140, stages(roll)[1]) == (True, "exported")


def test_a_photo_with_an_unfilled_mask_is_left_out_of_an_export(roll):
    roll.drag((50, 40))
    assert export_all(roll) == ["10.png", "2.png"]
    assert "1.png has a mask that is not filled" in report(roll)
    assert stages(roll) == ["unfilled", "exported", "exported"]


def test_proposals_that_cannot_be_saved_do_not_count_as_done(roll, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "replace", refuse)
    roll.do("repair_all")
    assert "0 of 3 photos done.\nNot done\n1.png: Cannot write" in report(roll)
    assert stages(roll) == ["untouched"] * 3


def test_files_that_are_renumbered_while_the_roll_is_open_keep_their_repairs(roll):
    roll.do("next_photo")
    roll.drag((50, 40))
    roll.do("run")
    repaired = roll.shown
    roll.do("next_photo")
    Path("roll/2.png").replace("roll/1.png")
    click(roll, 0)
    np.testing.assert_array_equal(roll.shown, repaired)
    assert stages(roll) == ["repaired", "untouched"]


@pytest.mark.parametrize(
    ("answer", "stage", "repairs"),
    [("Repeat its repairs", "proposed", 1), ("Set it aside", "untouched", 0)],
)
def test_a_rescan_is_shown_with_a_warning_until_it_is_answered(roll, answer, stage, repairs):
    roll.drag((50, 40))
    roll.do("run")
    roll.do("next_photo")
    rescan = np.asarray(Image.open("roll/1.png")) + 9
    Image.fromarray(rescan).save("roll/1.png")
    assert export_all(roll) == ["10.png", "2.png"]
    roll.answer("OK")
    roll.do("previous_photo")
    np.testing.assert_array_equal(roll.shown, rescan)
    roll.do("save_project")
    assert (stages(roll)[0], "1.png.nltt holds" in question(roll)) == ("replaced", True)
    press(roll, answer)
    assert (stages(roll)[0], len(roll.stack), "holds" in question(roll)) == (stage, repairs, False)


@pytest.mark.parametrize("roll_first", [True, False])
def test_work_that_is_recovered_after_a_crash_joins_its_roll(roll, desk, roll_first):
    roll.do("next_photo")
    roll.drag((50, 40))
    roll.do("run")
    roll.services.autosave.save_now()
    roll.settle()
    shutil.copy(roll.services.autosave.path, roll.services.autosave.path.with_stem("crashed"))
    roll.editor.load(None)
    if not roll_first:
        roll.services.open_roll.load(None)
    roll.window.opening.offer_recovery()
    roll.answer("Recover")
    if not roll_first:
        roll.window.opening.open_any(desk / "roll")
        roll.settle()
    assert stages(roll) == ["untouched", "repaired", "untouched"]
    roll.do("next_photo")
    assert (roll.editor.project.name, roll.dialog) == ("10.png", None)
    assert len(read_project(Path("roll/2.png.nltt")).stack) == 1


def test_recovered_work_is_not_tied_to_another_photo_that_has_taken_its_name(roll):
    roll.drag((50, 40))
    roll.services.autosave.save_now()
    roll.settle()
    Path("roll/2.png").replace("roll/1.png")
    recovered = loading.opened_autosave(roll.services.autosave.path)
    assert (recovered.source, recovered.project_path, recovered.is_saved) == (None, None, False)


def test_the_background_never_replaces_the_users_own_work(roll):
    roll.do("repair_all", wait=False)
    roll.drag((100, 100))
    roll.settle()
    assert "1.png: Left as it is" in report(roll)
    assert (roll.mask[100, 100], stages(roll)) == (True, ["untouched", "proposed", "proposed"])


def test_one_mask_is_applied_to_the_selected_photos_and_a_misfit_is_named(roll):
    Image.new("L", (30, 20)).save("roll/2.png")
    roll.drag((50, 40))
    click(roll, 1, CTRL)
    click(roll, 2, CTRL)
    roll.do("apply_to_selected")
    assert "2.png: It is 30 × 20" in report(roll)
    assert stages(roll) == ["untouched", "untouched", "proposed"]
    assert read_project(Path("roll/10.png.nltt")).exported().pixels[40, 50] > 190


def test_the_export_dialog_exports_many_and_remembers(roll):
    roll.drag((50, 40))
    roll.do("run")
    roll.do("export")
    assert roll.control("Format").findData(".mp4") == -1
    roll.control("Photos").setCurrentText("All 3 photos")
    roll.control("Format").setCurrentText("JPEG")
    roll.control("Quality").setValue(80)
    roll.control("Name").setText("same")
    assert not roll.dialog.confirm.isEnabled()
    roll.control("Name").setText("sky {number}")
    roll.answer("Export")
    roll.answer("OK")
    results = sorted(Path("roll/repaired").iterdir())
    assert [path.name for path in results] == ["sky 001.jpg", "sky 002.jpg", "sky 003.jpg"]
    assert [Image.open(path).getpixel((50, 40)) > 140 for path in results] == [True, False, False]
    assert stages(roll) == ["exported"] * 3
    roll.do("export")
    assert (roll.control("Quality").value(), roll.control("Format").currentText()) == (80, "JPEG")
    roll.control("Content").setCurrentIndex(2)
    roll.answer("Export")
    roll.answer("Save anyway")
    assert Path("roll/repaired/sky 001.psd").exists()


def test_a_long_roll_reads_only_the_photos_on_show(app, desk, monkeypatch):
    Path("long").mkdir()
    for number in range(500):
        Path(f"long/{number}.png").write_bytes(Path("mask.png").read_bytes())
    read, real = [], roll_pictures.read_photo
    monkeypatch.setattr(roll_pictures, "read_photo", lambda path: read.append(path) or real(path))
    app.window.opening.open_any(desk / "long")
    app.settle()
    app.window.grab()
    app.settle()
    assert 5 < len(read) < 20


def test_save_as_makes_a_copy_and_the_roll_keeps_the_work(roll):
    roll.key(Qt.Key.Key_H)
    for place in ((50, 40), (120, 100)):
        roll.drag(place)
        roll.settle()
        if not Path("copy.nltt").exists():
            roll.do("save_project_as", "copy.nltt")
    roll.do("next_photo")
    roll.do("open", "roll/1.png")
    assert (len(roll.stack), len(read_project(Path("copy.nltt")).stack)) == (2, 1)


def thumbnail(ui, place):
    open_roll = ui.services.open_roll
    photo = list(open_roll.stages)[place]
    open_roll.thumbnail(photo)
    ui.settle()
    return open_roll.thumbnail(photo)[..., 0]


def test_thumbnails_and_stages_follow_the_work_and_a_question_moves_nothing(roll):
    open_roll, canvas = roll.services.open_roll, roll.window.canvas.geometry()
    assert thumbnail(roll, 0).min() < 40
    roll.key(Qt.Key.Key_H)
    roll.drag((50, 40))
    roll.until(lambda: open_roll.shown_stage(roll.editor.project.source) == "repaired")
    assert (thumbnail(roll, 0).min() > 130, thumbnail(roll, 1).min() < 40) == (True, True)
    roll.do("repair_all")
    roll.do("next_photo")
    assert min(thumbnail(roll, place).min() for place in range(3)) > 130
    assert (bool(question(roll)), roll.window.canvas.geometry()) == (True, canvas)


def test_looking_at_an_exported_photo_leaves_it_exported(roll):
    roll.key(Qt.Key.Key_H)
    roll.drag((50, 40))
    export_all(roll)
    roll.editor.set_settings(replace(roll.editor.settings, seed=7))
    roll.do("next_photo")
    assert stages(roll) == ["exported"] * 3
    roll.do("previous_photo")
    roll.drag((90, 90))
    roll.do("next_photo")
    assert stages(roll)[0] == "repaired"


def test_the_highlight_is_on_the_open_photo_or_on_none(roll):
    Path("roll/2.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    click(roll, 1)
    assert [photo.name for photo in roll.window.roll.strip.selected_photos] == ["1.png"]
    roll.window.opening.open_any(Path("mask.png"))
    roll.settle()
    assert roll.window.roll.strip.selected_photos == []


def test_the_report_shows_a_mark_that_was_left_and_a_click_goes_there(roll):
    places, last = [], list(roll.services.open_roll.stages)[-1]
    roll.window.roll.close_look_wanted.connect(places.append)
    note = "Left 1 large mark alone: 5 x 5 pixels at x 50, y 40. Check."
    roll.services.open_roll.finished.emit("Done.", {}, {note: [last]})
    assert roll.dialog is None
    roll.do("roll_report")
    side = roll.window.settings
    assert roll.dialog.frameGeometry().right() < side.mapToGlobal(side.rect().topLeft()).x()
    assert "10.png: Left 1 large mark alone. Check" in report(roll)
    close_up = roll.control("10.png").icon().pixmap(72).toImage()
    assert close_up.pixelColor(36, 36).red() < 40 < close_up.pixelColor(9, 9).red()
    roll.control("10.png").click()
    roll.settle()
    assert (roll.editor.project.name, places[0].toTuple()) == ("10.png", (50, 40))


def test_the_repairs_of_another_scene_are_not_repeated(roll):
    roll.key(Qt.Key.Key_H)
    roll.drag((50, 40))
    roll.do("next_photo")
    Image.open("roll/2.png").rotate(180).save("roll/1.png")
    roll.do("previous_photo")
    press(roll, "Repeat its repairs")
    assert ("another scene" in report(roll), stages(roll)[0]) == (True, "replaced")
