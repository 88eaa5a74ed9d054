"""ONNX Runtime keeps no device id and queues no report for the finder."""

import os
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
from PIL import Image

from nltt_core.detection import network

# The hook ends the process before a wrong import could send anything.
SEARCH = """
import os, sys

def guard(event, details):
    if event == "import" and details[0] == "onnxruntime":
        if os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
            os._exit(9)

sys.addaudithook(guard)
from nltt_core.cli.main import main
status = main(["detect", sys.argv[1], "-o", sys.argv[2]])
sys.exit(status or "onnxruntime" not in sys.modules)
"""


def test_a_search_leaves_an_empty_home_folder_empty(tmp_path):
    (home := tmp_path / "home").mkdir()
    Image.fromarray(np.zeros((32, 32), np.uint8)).save(tmp_path / "in.png")
    # Few variables pass, as ONNX Runtime stays quiet by itself when it sees those of a CI service.
    kept = ("PATH", "PYTHONPATH", "SYSTEMROOT", "NLTT_HOME")
    variables = {name: os.environ[name] for name in kept if name in os.environ}
    variables |= dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA", "TMPDIR"), str(home))
    command = [sys.executable, "-c", SEARCH, tmp_path / "in.png", tmp_path / "found.png"]
    subprocess.run(command, env=variables | {"ORT_DISABLE_TELEMETRY": "0"}, check=True)
    assert list(home.rglob("*")) == []


def test_events_are_turned_off_first_in_a_runtime_that_the_caller_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", runtime := Mock())
    runtime.InferenceSession.return_value.get_outputs.return_value = []
    network._network.__wrapped__()
    assert runtime.method_calls[0][0] == "disable_telemetry_events"
