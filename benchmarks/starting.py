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
from nltt_core.arrays import as_4d
from nltt_core.files import Photo
from nltt_core.project import Project
from nltt_core.warmup import sketch_of, warm_up


def first_stroke(data: Path) -> Table:
    """Seconds from starting Python until a 12 × 200 stroke is filled, without the window itself.

    A first run has an empty cache, and compiles the kernels. A later run is the median of three.
    The sketch is the blurry fill that the window shows until the result is there.
    """
    photo = data / "photos/kodim05.png"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=folder, NLTT_HOME=folder),
    ):
        first, later = _seconds(photo), np.median([_seconds(photo) for _ in range(3)], axis=0)
    launches = {"a first run": first, "a later run": later}
    rows: Table = [[name, *(f"{s:.1f}" for s in seconds)] for name, seconds in launches.items()]
    return [["launch", "sketch", "result"], *rows]


def _seconds(photo: Path) -> list[float]:
    began = time.time()
    moments = subprocess.check_output([sys.executable, "-m", __name__, photo]).split()
    return [float(moment) - began for moment in moments]


def _heal(photo: Path) -> None:
    """Print the times of day of the sketch and the result, which are made as the window does."""
    image, cancel = rgb(photo), threading.Event()
    mask = np.zeros(image.shape[:2], bool)
    mask[200:212, 200:400] = True
    with ThreadPoolExecutor(1) as background:
        background.submit(warm_up, cancel)
        sketch_of(Project(Photo(image), as_4d(mask)), cancel)
        print(time.time())
        warm_up(cancel, strokes_only=True)
        inpaint(image, mask)
        print(time.time())


if __name__ == "__main__":
    _heal(Path(sys.argv[1]))
