"""A plug-in in the real window."""

import numpy as np

from nltt_core import inpaint
from nltt_core.runs import Settings
from nltt_gui.tune.method_panel import SettingsPanel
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
