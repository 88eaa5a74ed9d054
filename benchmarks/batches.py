"""What it costs to start work: planning a folder run, and building a run on a large photo."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import Table
from nltt_core.batch import Batch, MaskRecipe
from nltt_core.runs import Run, Settings


def _planning_seconds(count: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        pictures, masks = Path(scratch, "pictures"), Path(scratch, "masks")
        for folder in (pictures, masks):
            folder.mkdir()
            for number in range(count):
                (folder / f"{number}.png").touch()
        batch = Batch([pictures], Path(scratch, "out"), MaskRecipe(masks), Settings())
        began = time.process_time()
        batch.plan()
        return time.process_time() - began


def _building_seconds(kind: str) -> float:
    tile = np.random.default_rng(0).integers(0, 65535, (500, 500, 3)).astype(kind)
    photo, mask = np.tile(tile, (8, 12, 1)), np.full((4000, 6000), False)
    mask[2000:2012, 3000:3200] = True
    seconds = []
    for _ in range(5):
        began = time.process_time()
        Run(photo, mask, Settings(), threads=1)
        seconds.append(time.process_time() - began)
    return min(seconds)


def set_up(data: Path) -> Table:
    """CPU seconds before any solving. Planning matches each picture with its mask in a second
    folder. Building a run is the best of five, for one 12 x 200 stroke on 24 megapixels.
    """
    return [
        ["work", "seconds"],
        *([f"planning {n:,} pictures", f"{_planning_seconds(n):.2f}"] for n in (300, 3000)),
        *([f"building a run, {k}", f"{_building_seconds(k):.3f}"] for k in ("uint16", "float32")),
    ]
