"""The settings panel with methods that users install."""

from pathlib import Path

import numpy as np
import pytest

from nltt_core import inpaint
from nltt_core.engine import parameters
from nltt_core.methods import plugins
from nltt_core.runs import Settings

EXAMPLE = Path(__file__).resolve().parents[2] / "core" / "methods" / "released" / "nltt-diffusion"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (record := tmp_path / "site" / "own-1.0.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: own\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[nltt.methods]\ndiffusion = nltt_diffusion:Diffusion\nbroken = absent_module:fill\n"
    )
    for folder in (record.parent, EXAMPLE):
        monkeypatch.syspath_prepend(folder)
    plugins.forget()
    yield
    plugins.forget()


def test_a_plug_ins_options_can_be_set_and_previewed(installed, masked, photo, scratch):
    panel = masked.window.settings
    box = panel.method
    broken = box.model().item(box.findText("broken (failed to load)"))
    assert not broken.isEnabled()
    assert "absent_module" in broken.toolTip()

    box.setCurrentIndex(box.findData("diffusion"))
    box.activated.emit(box.currentIndex())
    assert list(panel.fields) == ["steps", "sigma", *(item.name for item in parameters(Settings))]
    panel.fields["steps"].number.setValue(3)
    masked.do("tune")
    assert masked.page.close_up.tiles[1].pixels is not None
    masked.do("run")
    wanted = inpaint(photo, scratch, Settings().changed(method="diffusion", steps=3).options)
    shown = masked.page.close_up.tiles[1].pixels[:, :, :3]
    np.testing.assert_array_equal(shown, wanted[masked.canvas.box.slices])
