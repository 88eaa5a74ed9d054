"""How long a user waits for the first healed stroke."""

import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks.common import Table, rgb
from benchmarks.released import CHECKOUT, RELEASE, call_in, release_folder
from nltt_core.arrays import Array


def _heal(image: Array, is_release: bool) -> float:
    """The time of day at which a stroke is healed, after warming up as the window does."""
    import threading
    import time
    from concurrent.futures import ThreadPoolExecutor
    from importlib import import_module

    import numpy as np

    from nltt_core import inpaint

    warmup = import_module("nltt_core.runs.warmup" if is_release else "nltt_core.warmup")
    mask, cancel = np.zeros(image.shape[:2], bool), threading.Event()
    mask[200:212, 200:400] = True
    with ThreadPoolExecutor(1) as background:
        background.submit(warmup.warm_up, cancel)
        warmup.warm_up(cancel, **({} if is_release else {"strokes_only": True}))
        inpaint(image, mask)
        healed = time.time()
        cancel.set()
    return healed


def first_stroke(data: Path) -> Table:
    """Seconds from starting Python until a 12 × 200 stroke is healed, without the window itself.

    A first run has an empty cache, and compiles the kernels. A later run is the median of three.
    """
    image, columns = rgb(data / "photos/kodim05.png"), []
    for source in (release_folder(), CHECKOUT):
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.dict(os.environ, NUMBA_CACHE_DIR=folder, NLTT_HOME=folder),
        ):
            waits = [_seconds(source, image)]
            call_in(source, _finish_warming_up, source != CHECKOUT)
            columns.append([*waits, sorted(_seconds(source, image) for _ in range(3))[1]])
    rows = zip(("a first run", "a later run"), *columns, strict=True)
    return [
        ["launch", RELEASE, "now", "ratio"],
        *([name, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}"] for name, old, new in rows),
    ]


def _seconds(source: Path, image: Array) -> float:
    began = time.time()
    return call_in(source, _heal, image, source != CHECKOUT) - began


def _finish_warming_up(is_release: bool) -> None:
    import threading
    from importlib import import_module

    warmup = import_module("nltt_core.runs.warmup" if is_release else "nltt_core.warmup")
    warmup.warm_up(threading.Event())
