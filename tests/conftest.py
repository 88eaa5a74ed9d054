"""Fixtures for every test: no screen, no trace in the user's folders, repeatable examples."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from PIL import Image
from skimage import data

from nltt_core.cli.main import main
from nltt_core.models import LAMA, folder_of
from nltt_gui.libraries import what_is_missing

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_configure():
    if problem := what_is_missing():
        pytest.exit(problem, 1)


SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public test files are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("NLTT_HOME", str(home))
    return home


@pytest.fixture
def lama(user_home):
    """Installs a stand-in for the model LaMa, and gives its file."""
    # Not at the top: the wheel's file tests run without onnx.
    from tests.stand_in_lama import stand_in_lama

    path = folder_of(LAMA) / LAMA.files[0].name
    path.parent.mkdir(parents=True)
    path.write_bytes(stand_in_lama())
    return path


@pytest.fixture
def hub(monkeypatch):
    """Sends the hub's client to a `LocalHub`."""
    from tests.local_hub import LocalHub

    with LocalHub() as hub:
        template = hub.address + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr("huggingface_hub.constants.ENDPOINT", hub.address)
        monkeypatch.setattr("huggingface_hub.constants.HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield hub
        hub.shutdown()


@pytest.fixture(scope="session")
def photo():
    """A small colour picture with edges and texture. Read-only, as no test may change it."""
    image = data.astronaut()[60:124, 150:230].copy()
    image.flags.writeable = False
    return image


@pytest.fixture
def scratch(photo):
    mask = np.zeros(photo.shape[:2], bool)
    mask[30:33, 10:60] = mask[8:14, 66:72] = True
    return mask


@pytest.fixture
def nltt(capsys):
    """The command line, in this process. Returns its status, stdout and stderr."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def desk(tmp_path, monkeypatch, photo, scratch):
    """A working folder with photo.png and mask.png."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(photo).save("photo.png")
    Image.fromarray(scratch).save("mask.png")
    return tmp_path
