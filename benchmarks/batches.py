"""What it costs to start work: planning a folder run, and building a run on a large photo."""

from pathlib import Path

from benchmarks.common import Table
from benchmarks.released import CHECKOUT, call_in, release_folder


def _planning_seconds(count: int, released: bool) -> float:
    import tempfile
    import time
    from importlib import import_module
    from pathlib import Path

    batches = import_module("nltt_core.jobs.batch" if released else "nltt_core.batch")
    with tempfile.TemporaryDirectory() as scratch:
        pictures, masks = Path(scratch, "pictures"), Path(scratch, "masks")
        for folder in (pictures, masks):
            folder.mkdir()
            for number in range(count):
                (folder / f"{number}.png").touch()
        recipe = batches.Masking(masks) if released else batches.MaskRecipe(masks)
        batch = batches.Batch([pictures], Path(scratch, "out"), recipe, None)
        began = time.process_time()
        if released:
            for picture in batch.outputs():
                batches.mask_path(picture, masks)
        else:
            batch.plan()
        return time.process_time() - began


def _building_seconds(kind: str) -> float:
    import time
    from importlib import import_module

    import numpy as np

    runs = import_module("nltt_core.runs.run")
    tile = np.random.default_rng(0).integers(0, 65535, (500, 500, 3)).astype(kind)
    photo, mask = np.tile(tile, (8, 12, 1)), np.full((4000, 6000), False)
    mask[2000:2012, 3000:3200] = True
    seconds = []
    for _ in range(5):
        began = time.process_time()
        runs.Run(photo, mask, runs.Settings(), threads=1)
        seconds.append(time.process_time() - began)
    return min(seconds)


def set_up(data: Path) -> Table:
    """CPU seconds before any solving. Planning matches each picture with its mask in a second
    folder; the release is not run on 3,000, as its time grows with the square. Building a run is
    the best of five, for one 12 x 200 stroke on 24 megapixels.
    """
    roots = release_folder(), CHECKOUT
    few = [call_in(root, _planning_seconds, 300, root != CHECKOUT) for root in roots]
    many = call_in(CHECKOUT, _planning_seconds, 3000, False)
    rows: Table = [
        ["Work", "7dea494", "This version"],
        ["Planning 300 pictures", *(f"{seconds:.2f}" for seconds in few)],
        ["Planning 3,000 pictures", "", f"{many:.2f}"],
    ]
    for kind in ("uint16", "float32"):
        both = [call_in(root, _building_seconds, kind) for root in roots]
        rows.append([f"Building a run, {kind}", *(f"{seconds:.3f}" for seconds in both)])
    return rows
