"""How long a user waits for the first healed stroke."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common import Table, rgb
from nltt_core import inpaint
from nltt_core.warmup import warm_up


def first_stroke(data: Path) -> Table:
    """Seconds from starting Python until a 12 × 200 stroke is healed, without the window itself.

    A first run has an empty cache, and compiles the kernels. A later run is the median of three.
    """
    photo = data / "photos/kodim05.png"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=folder, NLTT_HOME=folder),
    ):
        first, later = _seconds(photo), np.median([_seconds(photo) for _ in range(3)])
    return [["launch", "seconds"], ["a first run", f"{first:.1f}"], ["a later run", f"{later:.1f}"]]


def _seconds(photo: Path) -> float:
    began = time.time()
    return float(subprocess.check_output([sys.executable, "-m", __name__, photo])) - began


def _heal(photo: Path) -> None:
    """Print the time of day at which a stroke is healed, after warming up as the window does."""
    image, cancel = rgb(photo), threading.Event()
    mask = np.zeros(image.shape[:2], bool)
    mask[200:212, 200:400] = True
    with ThreadPoolExecutor(1) as background:
        background.submit(warm_up, cancel)
        warm_up(cancel, strokes_only=True)
        inpaint(image, mask)
        print(time.time())


if __name__ == "__main__":
    _heal(Path(sys.argv[1]))
