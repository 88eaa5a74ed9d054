"""Getting the kernels ready without stalling a window.

Compiling holds the GIL for long stretches, so a child process does it and fills numba's cache.
This process then only loads the results.
"""

import hashlib
import os
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np

from nltt_core.api import inpaint
from nltt_core.errors import Cancelled
from nltt_core.folders import state_folder
from nltt_core.methods import NLTT

_PACKAGE = Path(__file__).resolve().parent
_POLL_SECONDS = 0.05
_turn = threading.Lock()
_ready = threading.Event()


def is_warm() -> bool:
    return _ready.is_set()


def warm_up(cancel: threading.Event) -> None:
    """Block until every kernel is loaded. Raises `Cancelled` soon after `cancel` is set."""
    while not _turn.acquire(timeout=_POLL_SECONDS):
        if cancel.is_set():
            raise Cancelled
    try:
        if not _ready.is_set():
            _compile_elsewhere(cancel)
            load_kernels()
    finally:
        _turn.release()


def _compile_elsewhere(cancel: threading.Event) -> None:
    sources = sorted((str(path), path.stat().st_mtime) for path in _PACKAGE.rglob("*.py"))
    build = repr((sources, sys.version, version("numba"), os.environ.get("NUMBA_CACHE_DIR")))
    stamp, digest = state_folder() / "compiled", hashlib.sha256(build.encode()).digest()
    with suppress(OSError):
        if stamp.read_bytes() == digest:
            return
    code = f"from {__name__} import load_kernels; load_kernels()"
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=_PACKAGE.parent, stdin=quiet, stdout=quiet, stderr=quiet
    ) as child:
        while child.poll() is None:
            if cancel.wait(_POLL_SECONDS):
                child.kill()
                raise Cancelled
    with suppress(OSError):
        if not child.returncode:
            stamp.parent.mkdir(parents=True, exist_ok=True)
            stamp.write_bytes(digest)


def load_kernels() -> None:
    """Call every kernel once, in this process."""
    if _ready.is_set():
        return
    image = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
    holes = np.zeros((48, 48), bool)
    holes[:14, :14] = holes[40, 40] = True
    inpaint(image, holes, threads=1)
    inpaint(image[:12, :12], image[:12, :12] > 128, threads=1)
    inpaint(image[:12, :12], np.eye(12), NLTT(patch_size=4, max_iterations=1), threads=1)
    _ready.set()
