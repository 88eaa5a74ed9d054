"""A plug-in in the real window."""

import numpy as np
from PySide6.QtCore import Qt

from nltt_core import inpaint
from nltt_core.runs import Settings
from nltt_gui.tune.method_panel import SettingsPanel
from nltt_gui.tune.wording import differences
from tests.core.methods.test_plugins import installed, site  # noqa: F401


def test_a_plugin_has_controls_and_a_result(installed, masked, photo, scratch):  # noqa: F811
    panel = masked.window.findChild(SettingsPanel)
    broken = panel.method.model().item(panel.method.findText("broken (failed to load)"))
    assert (broken.isEnabled(), "absent_module" in broken.toolTip()) == (False, True)

    panel.method.setCurrentIndex(panel.method.findData("diffusion"))
    panel.method.activated.emit(panel.method.currentIndex())
    panel.fields["steps"].number.setValue(3)
    masked.do("run")
    options = Settings.from_dict({"method": "diffusion", "steps": 3}).options
    np.testing.assert_array_equal(masked.shown, inpaint(photo, scratch, options))


def test_a_plugin_has_text_and_choices(installed, masked, qtbot):  # noqa: F811
    panel, editor = masked.window.findChild(SettingsPanel), masked.editor
    editor.set_settings(Settings.from_dict({"method": "shrink"}))
    qtbot.keyClick(panel.fields["rule"].box, Qt.Key.Key_Down)
    assert editor.settings.options.rule == "soft"
    assert differences(editor.settings, editor.settings.changed(rule="hard")) == "rule soft"

    editor.set_settings(Settings.from_dict({"method": "level"}))
    qtbot.keyClicks(line := panel.fields["word"].box, "<b>")
    editor.set_settings(editor.settings.changed(threads=2))
    qtbot.keyClick(line, Qt.Key.Key_Return)
    assert editor.settings.options.word == "<b>"
