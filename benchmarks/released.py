"""Running a function against the last release, so that a table can show it beside this checkout."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from inspect import getsource
from pathlib import Path
from typing import Any, TypeVar, cast

Result = TypeVar("Result")

RELEASE = "7dea494"
CHECKOUT = Path(__file__).resolve().parents[1]

_CHILD = """
import pickle, sys
with open(sys.argv[1], "rb") as file:
    source, name, arguments = pickle.load(file)
exec(source, names := {})
result = names[name](*arguments)
with open(sys.argv[1], "wb") as file:
    pickle.dump(result, file)
"""


def release_folder() -> Path:
    """The release's source, taken from git once. It stays, so that its kernels compile once."""
    folder = CHECKOUT / ".release_cache" / RELEASE
    if not folder.exists():
        command = ["git", "archive", RELEASE, "nltt_core", "nltt_gui"]
        packed = subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def call_in(folder: Path, function: Callable[..., Result], *arguments: Any) -> Result:
    """Call `function` in a new process that imports the packages from `folder`.

    Only the function's own source is sent, so it must import what it uses inside its body.
    Its arguments and result must be plain values or NumPy arrays.
    """
    source = f"from __future__ import annotations\n{getsource(function)}"
    with tempfile.TemporaryDirectory() as scratch:
        message = Path(scratch, "message")
        message.write_bytes(pickle.dumps((source, function.__name__, arguments)))
        environment = os.environ | {"PYTHONPATH": str(folder)}
        command = [sys.executable, "-c", _CHILD, str(message)]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return cast(Result, pickle.loads(message.read_bytes()))


def before_and_now(function: Callable[..., Result], *arguments: Any) -> tuple[Result, Result]:
    """The results of `function` in the release and in this checkout. See `call_in`."""
    before, now = (call_in(root, function, *arguments) for root in (release_folder(), CHECKOUT))
    return before, now
