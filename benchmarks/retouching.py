"""The stack of repairs and the copying tools, in the real window on a 24-megapixel scan."""

import os
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import Qt

from benchmarks.common import Table, large_photo, timed, with_peak_memory
from benchmarks.editor import drag, open_window, settle
from nltt_core.engine import Picture
from nltt_core.files import Photo, Traits
from nltt_core.project import (
    Area,
    Clone,
    CopySource,
    Heal,
    Repair,
    Stack,
    new_project,
    with_copy,
    write_project,
)
from nltt_core.runs import Settings

_REPAIRS = 2000


def _disc(side: int, top: int, left: int) -> Area:
    return Area.of(np.hypot(*(np.indices((side, side)) - (side - 1) / 2)) < side / 2, top, left)


def _write_project(data: Path, path: Path) -> None:
    """Clones stand in for fills, with a fill's margin of 32 pixels as what each has read."""
    photo = Photo(large_photo(data).astype(np.uint16) * 257, Traits(colour="rgb"))
    rng, picture, repairs = np.random.default_rng(0), Picture(photo.pixels), []
    for top, left, side in rng.integers((0, 0, 6), (3900, 5900, 40), (_REPAIRS, 3)).tolist():
        source = CopySource((top, left), (top + 50, left + 50))
        repair = with_copy(Repair(_disc(side, top, left), Clone(source)), picture)
        reads = (repair.area.box.grown(32, photo.pixels.shape),)
        repairs.append(replace(repair, fill=replace(repair.fill, reads=reads)))
    empty = Stack()
    stack = empty.with_repairs(empty.with_inputs_noted(empty.numbered(repairs), together=False))
    write_project(replace(new_project("scan.tif", photo, Settings()), stack=stack), path)


def _measure(folder: Path) -> dict[str, str]:
    window, rng = open_window(folder), np.random.default_rng(0)
    settle(window)
    services, editor, found = window.services, window.services.editor, dict[str, float]()

    def until_drawn(name: str, act: partial[None], repeats: int = 1) -> None:
        found[name] = float(np.median([timed(settle, window, act)[1] for _ in range(repeats)]))

    until_drawn("open the project", partial(window.opening.open_path, folder / "scan.nltt"))
    memory = psutil.Process().memory_info().rss / 1e9
    own = sum(repair.nbytes for repair in editor.open_project.stack) / 1e6

    def on_any(command: str) -> None:
        editor.select([int(rng.choice(list(editor.open_project.stack.places)))])
        services.toolbox.repair_picked.emit()
        window.commands[command].trigger()

    until_drawn("hide one repair", partial(on_any, "hide"), 9)
    until_drawn("delete one repair", partial(on_any, "delete"), 9)
    found["longest stall while autosaving"] = settle(window, services.autosave.save_now)
    window.canvas.show_actual_size()
    services.toolbox.choose("clone")
    services.toolbox.set(size=60, source_point=(500, 500))
    dabs = drag(window, Qt.MouseButton.LeftButton, 100, rng)
    found["a clone dab of 60 pixels, 95th percentile"] = float(np.percentile(dabs, 95))
    settle(window)
    heal = Repair(_disc(200, 1000, 1000), Heal(CopySource((1000, 1000), (1300, 1200))))
    until_drawn("a heal of 200 pixels", partial(services.repairing.add, "", lambda _: heal), 5)
    window.close_now()
    return {name: f"{1000 * seconds:.0f} ms" for name, seconds in found.items()} | {
        "memory of the repairs": f"{own:.0f} MB",
        "memory of the whole program, once open": f"{memory:.2f} GB",
    }


def repairs(data: Path) -> Table:
    """A project of 2,000 repairs, 6 to 40 pixels across, on a 24-megapixel 16-bit scan (144 MB),
    in the real window with the Repairs panel open. Each time runs until the canvas is drawn.
    """
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        _write_project(data, Path(folder, "scan.nltt"))
        found, _ = with_peak_memory(_measure, Path(folder))
    return [["measure", "result"], *map(list, found.items())]
