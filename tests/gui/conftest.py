import gc

import pytest

from nltt_core.engine.workers import single_threaded_blas
from nltt_core.runs import Settings
from nltt_core.warmup import load_kernels
from nltt_gui.widgets.theme import install_style
from tests.gui.driver import Driver


@pytest.fixture(scope="package", autouse=True)
def kernels():
    load_kernels()
    with single_threaded_blas():
        yield


@pytest.fixture
def app(qapp, qtbot, desk, monkeypatch):
    """The empty window. As in the program, cycles are collected on the GUI thread alone."""
    gc.disable()
    install_style()
    driver = Driver(monkeypatch)
    yield driver
    driver.close()
    gc.enable()
    assert not qapp.topLevelWidgets(), "a widget outlived the window"


@pytest.fixture
def ui(app):
    """With photo.png open, and without grain, so that fills equal those of `inpaint`."""
    app.do("open", "photo.png")
    app.editor.set_settings(Settings())
    return app


@pytest.fixture
def masked(ui):
    ui.do("import_mask", "mask.png")
    ui.answer("Import")
    return ui
