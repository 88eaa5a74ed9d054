"""Installing models, from a folder and from a hub that the tests run on this machine."""

import threading

import numpy as np
import pytest
from huggingface_hub import constants

from nltt_core.errors import Cancelled, InputError
from nltt_core.installing import download
from nltt_core.models import LAMA, Network, folder_of, is_installed, open_network
from tests.stand_in_lama import stand_in_lama

FILE = LAMA.files[0].name


def test_a_download_is_pinned_anonymous_and_reports_progress(hub, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "hf_made_up")
    chunk, progress = constants.DOWNLOAD_CHUNK_SIZE, []
    download(hub.model, progress.append)
    assert (folder_of(LAMA) / FILE).read_bytes() == hub.content
    assert len(progress) > 2 and progress[-1] == hub.model.size
    for path, headers in hub.requests:
        assert path == f"/Carve/LaMa-ONNX/resolve/{LAMA.revision}/{FILE}"
        assert "Authorization" not in headers
    assert chunk == constants.DOWNLOAD_CHUNK_SIZE


def test_a_cancelled_download_stops_and_leaves_nothing(hub):
    cancel, progress = threading.Event(), []
    with pytest.raises(Cancelled):
        download(hub.model, lambda count: (progress.append(count), cancel.set()), cancel)
    assert len(progress) == 1 and not folder_of(LAMA).exists()


def test_a_download_with_other_content_keeps_the_old_model(hub, lama):
    hub.content = hub.content[:-1] + b"x"
    with pytest.raises(InputError, match="wrong checksum"):
        download(hub.model)
    assert lama.read_bytes() == stand_in_lama()


@pytest.mark.parametrize(("status", "cause"), [(403, "status 403"), (503, "503"), (0, "reach")])
def test_a_failed_download_gives_up_at_once_and_names_the_remedy(hub, nltt, status, cause):
    hub.status = status
    code, _, err = nltt("models", "download", "lama")
    assert code == 2 and cause in err and LAMA.page in err and "from a folder" in err
    assert len(hub.requests) == 1 and not is_installed(LAMA)


def test_the_command_adds_lists_and_removes_without_going_online(hub, nltt, tmp_path):
    (tmp_path / FILE).write_bytes(stand_in_lama())
    assert nltt("models", "add", "lama", tmp_path)[0] == 0
    lama, slimsam = nltt("models", "list")[1].splitlines()
    assert "208 MB, Apache-2.0" in lama and "Installed in" in lama and "Not installed" in slimsam
    assert nltt("models", "add", "lama", folder_of(LAMA))[0] == 0 and is_installed(LAMA)
    assert nltt("models", "remove", "lama")[0] == 0 and not is_installed(LAMA)
    assert (tmp_path / FILE).exists() and not hub.requests


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, f"There is no {FILE}"),
        (b"", "not a complete ONNX file"),
        (b"version https://git-lfs.github.com/spec/v1\n", "not a complete ONNX file"),
        (stand_in_lama()[:2000], "not a complete ONNX file"),
        (stand_in_lama(side=256), "n x 3 x 256 x 256, not 1 x 3 x 512 x 512"),
        (stand_in_lama(image="x"), "it takes x, mask, not image, mask"),
        (stand_in_lama(output="y"), "no output named output"),
    ],
    ids=["absent", "empty", "pointer", "cut", "size", "input", "output"],
)
def test_a_folder_with_the_wrong_file_is_refused(nltt, tmp_path, content, cause):
    if content is not None:
        (tmp_path / FILE).write_bytes(content)
    status, _, err = nltt("models", "add", "lama", tmp_path)
    assert status == 2 and cause in err and LAMA.page in err and not is_installed(LAMA)


def test_a_damaged_installed_file_names_the_remedy(lama):
    lama.write_bytes(b"damaged")
    with pytest.raises(InputError, match="nltt models download lama"):
        open_network(LAMA, FILE)


def test_a_pass_can_be_cancelled():
    cancel = threading.Event()
    cancel.set()
    inputs = {name: np.zeros(shape, "f4") for name, (_, shape) in LAMA.files[0].inputs.items()}
    with pytest.raises(Cancelled):
        Network(stand_in_lama()).run(inputs, cancel)
