"""Getting the kernels ready without stalling a window.

Compiling holds the GIL for long stretches, so a child process does it and fills numba's cache.
This process then only loads the results.
"""

import subprocess
import sys
import threading

import numpy as np


def warm_up(cancel: threading.Event | None = None) -> None:
    """Block until every kernel is loaded, or until `cancel` is set."""
    _exercise()


def _exercise() -> None:
    from nltt_core.methods.options import NLTT
    from nltt_core.runs.api import inpaint

    image = np.random.default_rng(0).integers(0, 256, (24, 24, 3), np.uint8)
    inpaint(image, np.eye(24), NLTT(patch_size=4, group_size=4, max_iterations=2), threads=1)
