"""What the patch size s or the group size h does to the fill around the chosen pixel."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box
from nltt_core.engine import Group, Picture
from nltt_core.teaching import SizeTrial, trials
from nltt_gui.model import Editor
from nltt_gui.plots import GREEN, Chart, Curve, Facet, Plot, Table, Tile, Tiles
from nltt_gui.teach.pictures import drawn
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.widgets import label, row, slider

_SIDE = 44


class Size(NamedTuple):
    """An option of the paper's method, and the values to try."""

    option: str
    title: str
    symbol: str
    values: tuple[int, ...]


PATCH_SIZE = Size("patch_size", "Patch size", "s", (4, 6, 8, 10, 12, 14, 16, 18, 20))
GROUP_SIZE = Size("group_size", "Group size", "h", (2, 4, 8, 16, 24, 32, 48, 64))


class _Shown(NamedTuple):
    trial: SizeTrial
    damaged: Array
    filled: Array


class SizePage(Page):
    def __init__(self, specimen: Specimen, editor: Editor, size: Size) -> None:
        super().__init__(specimen)
        self._editor, self._size = editor, size
        self.pictures = Tiles(size.title, f"The paper's method on {_SIDE} × {_SIDE} pixels.")
        self.plot = Plot("PSNR of the lost pixels", "In dB. Higher is closer to the clean picture.")
        tip = f"The {size.title.lower()} {size.symbol} of the fill on show."
        self.slider = slider(size.title, tip, 0, len(size.values) - 1)
        self.slider.setPageStep(1)
        self._reading = label(bold=True)
        self._reading.setMinimumWidth(self.fontMetrics().horizontalAdvance("h = 000"))
        self._done: list[_Shown] = []
        self.lay_out(self.pictures, row(self._reading, self.slider), self.plot, stretches=(1, 0, 1))
        self.slider.valueChanged.connect(self._draw)

    def show_group(self, group: Group) -> None:
        project, options, size = self._editor.open_project, self.specimen.options, self._size
        (top, left, frame), half = group.corners[0].tolist(), len(group.before) // 2
        box = Box.centred(top + half, left + half, _SIDE, project.shape)
        make_target, self._done = project.target_maker(), []

        def fill(cancel: threading.Event) -> Iterator[_Shown]:
            target = make_target().part(box, range(frame, frame + 1))
            whole = Box(0, 0, *box.shape)
            damaged = drawn(project, target, Picture(target.image), whole, 0)
            for trial in trials(target, options, size.option, size.values, cancel):
                yield _Shown(trial, damaged, drawn(project, target, trial.picture, whole, 0))

        self._draw()
        self.tasks.stream(fill, self._add, failed=lambda error: self._excuse(str(error)))

    def _excuse(self, text: str) -> None:
        self.pictures.show_placeholder(f"{text} Click a pixel nearer to what is known.")

    def _add(self, shown: _Shown) -> None:
        self._done.append(shown)
        self._draw()

    def _draw(self) -> None:
        size, index, done = self._size, self.slider.value(), self._done
        setting = f"{size.symbol} = {size.values[index]}"
        self._reading.setText(setting)
        tiles = [
            Tile(done[0].damaged if done else None, ("Damaged",)),
            Tile(done[index].filled if index < len(done) else None, (f"Filled with {setting}",)),
        ]
        scores = {item.trial.value: item.trial.psnr for item in done if item.trial.psnr is not None}
        table: Table = [[size.symbol, "psnr"], *map(list, scores.items())]
        self.pictures.show_tiles(tiles, table, 2)
        if not scores:
            no_truth = "A score needs lost pixels in a picture that was damaged on purpose."
            self.plot.show_placeholder(no_truth if done else "Filling…")
            return
        x, y = np.array(list(scores)), np.array(list(scores.values()))
        facet = Facet((Curve("PSNR", x, y, GREEN, dots=True),), cursor=size.values[index])
        score = scores.get(size.values[index])
        title = "PSNR of the lost pixels" + ("" if score is None else f": {score:.1f} dB")
        chart = Chart((facet,), f"{size.title.lower()} {size.symbol}", "PSNR")
        self.plot.show_chart(chart, title, legend=False)
