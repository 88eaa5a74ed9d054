"""What s, h, beta and the switches each do to the fill around the chosen pixel."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box
from nltt_core.engine import Group, Picture
from nltt_core.teaching import TrialFill, try_options
from nltt_gui.plots import GREEN, Chart, Curve, Facet, Plot, Table, Tile, Tiles
from nltt_gui.teach.pictures import drawn
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.tune import SpectraPanel
from nltt_gui.widgets import label, row, slider

_SIDE = 44


class _Shown(NamedTuple):
    trial: TrialFill
    damaged: Array
    filled: Array


class TrialsPage(Page):
    """Fills a small picture once for each variant. A slider chooses the one on show."""

    def __init__(
        self, specimen: Specimen, title: str, variants: Mapping[str, Mapping[str, Any]], plot: Plot
    ) -> None:
        super().__init__(specimen)
        self.plot, self._variants = plot, variants
        self.pictures = Tiles(title, f"NL-TT on the {_SIDE} × {_SIDE} pixels around the group.")
        self.slider = slider(title, "Chooses the fill on show.", 0, len(variants) - 1)
        self.slider.setPageStep(1)
        self._reading = label(bold=True)
        self.done: dict[int, _Shown] = {}
        self.lay_out(self.pictures, row(self.slider, self._reading), plot, stretches=(4, 0, 5))
        self.slider.valueChanged.connect(self._draw)

    def show_group(self, group: Group) -> None:
        project, options = self.specimen.services.editor.open_project, self.specimen.options
        (top, left, frame), half = group.corners[0].tolist(), len(group.before) // 2
        box = Box.centred(top + half, left + half, _SIDE, project.shape)
        make_target, chosen, self.done = project.target_maker(), self.slider.value(), {}
        variants = sorted(enumerate(self._variants.values()), key=lambda v: abs(v[0] - chosen))

        def fill(cancel: threading.Event) -> Iterator[tuple[int, _Shown]]:
            target = make_target().part(box, range(frame, frame + 1))
            whole = Box(0, 0, *box.shape)
            damaged = drawn(project, target, Picture(target.image), whole, 0)
            for index, values in variants:
                trial = try_options(target, replace(options, **values), cancel)
                yield index, _Shown(trial, damaged, drawn(project, target, trial.picture, whole, 0))

        self._draw()
        self.tasks.stream(fill, self._add, failed=lambda error: self._excuse(str(error)))

    def _excuse(self, text: str) -> None:
        self.pictures.show_placeholder(f"{text} Click a pixel nearer to what is known.")

    def _add(self, result: tuple[int, _Shown]) -> None:
        self.done = dict(sorted([*self.done.items(), result], key=lambda item: item[0]))
        self._draw()

    def _tile(self, index: int) -> Tile:
        name, shown = list(self._variants)[index], self.done.get(index)
        if shown is None:
            return Tile(None, (name, "filling…"))
        psnr = shown.trial.psnr
        return Tile(shown.filled, (name, "" if psnr is None else f"PSNR {psnr:.1f} dB"))

    def _draw(self) -> None:
        index, names = self.slider.value(), list(self._variants)
        self._reading.setText(names[index])
        widest = max(map(self._reading.fontMetrics().horizontalAdvance, names))
        self._reading.setMinimumWidth(widest + 4)
        if not self.done:
            self.pictures.show_placeholder("Filling…")
            self.plot.show_placeholder("Filling…")
            return
        table: Table = [["setting", "psnr", "iterations"]]
        table += [
            [names[i], item.trial.psnr, item.trial.iterations] for i, item in self.done.items()
        ]
        tiles = self.tiles(index)
        self.pictures.show_tiles(tiles, table, len(tiles))
        self.draw_plot(index)

    def tiles(self, index: int) -> list[Tile]:
        return [Tile(next(iter(self.done.values())).damaged, ("Damaged",)), self._tile(index)]

    def draw_plot(self, index: int) -> None:
        raise NotImplementedError


class SliderPage(TrialsPage):
    """One option at several values, with the PSNR of each. For beta, the iterations."""

    def __init__(
        self, specimen: Specimen, option: str, title: str, values: tuple[float, ...]
    ) -> None:
        self._title, self._values, self._is_beta = title, np.array(values), option == "beta"
        variants = {f"{title[-1]} = {value:g}": {option: value} for value in values}
        name = "Iterations" if self._is_beta else "PSNR"
        super().__init__(specimen, title, variants, Plot(name, "One point for each fill."))

    def draw_plot(self, index: int) -> None:
        trials = [item.trial for item in self.done.values()]
        y = [trial.iterations if self._is_beta else trial.psnr for trial in trials]
        if None in y:
            self.plot.show_placeholder("PSNR needs lost pixels in a picture damaged on purpose.")
            return
        name, x = "Iterations" if self._is_beta else "PSNR (dB)", self._values[list(self.done)]
        facet = Facet((Curve(name, x, np.array(y), GREEN, dots=True),), cursor=self._values[index])
        self.plot.show_chart(Chart((facet,), self._title, name), name, legend=False)


class SwitchesPage(TrialsPage):
    """The paper's model, and the three switches turned on one after another."""

    def __init__(self, specimen: Specimen) -> None:
        switches, self._spectra = ("centre", "reweight", "share"), SpectraPanel()
        variants: dict[str, dict[str, bool]] = {"the paper": {}}
        for count, name in enumerate(switches, 1):
            variants[f"+ {name}"] = dict.fromkeys(switches[:count], True)
        super().__init__(specimen, "Switches", variants, self._spectra)

    def tiles(self, index: int) -> list[Tile]:
        self.pictures.current = index
        return [self._tile(each) for each in range(len(self._variants))]

    def draw_plot(self, index: int) -> None:
        shown = self.done.get(index)
        self._spectra.show_inspection(shown.trial.inspection if shown else None)
