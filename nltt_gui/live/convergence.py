"""How a run settles: its own figures at each step, and its scores where there is a truth."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_core.runs import Point, latest_means
from nltt_core.solving import Inspection
from nltt_gui.plots import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    Chart,
    Curve,
    Facet,
    FigureGrid,
    Plot,
    number_label,
)

FIGURES = {
    "objective": ("Objective", BLUE, "What the method minimises."),
    "change": ("Relative change", ORANGE, "How much the last step changed the fill."),
    "distance": ("Match distance", BLUE, "The mean distance from a patch to its source."),
    "psnr": ("PSNR", GREEN, "Closeness to the clean image, in dB. Higher is better."),
    "ssim": ("SSIM", PURPLE, "Likeness of structure to the clean image. 1 is the same."),
}
"""Each figure's title, tone and explanation."""

_WAITING = "Run a fill to see how it converges."


class ConvergencePanel(FigureGrid):
    def __init__(self, parent: QWidget | None = None) -> None:
        self.plots = {name: Plot(title, tip) for name, (title, _, tip) in FIGURES.items()}
        super().__init__(list(self.plots.values()), parent)
        self.setAccessibleName("Convergence")
        self._series = _Series()
        self.show_run((), "")

    def show_run(
        self,
        points: Sequence[Point],
        step_name: str,
        *,
        scores: Sequence[tuple[int, float, float]] = (),
        inspection: Inspection | None = None,
        step: int | None = None,
    ) -> None:
        """`scores` holds steps with their PSNR and SSIM. `step` marks the moment on show."""
        series = {name: (x, y, step_name, step) for name, (x, y) in self._series.of(points).items()}
        means_so_far = latest_means(points if step is None else points[: step + 1])
        for name, means in means_so_far.items():
            passes = np.arange(1, len(means) + 1)
            series[name] = passes, np.array(means), f"{step_name}, over all regions", None
        if inspection is not None and inspection.objective.size:
            for name, y in (("objective", inspection.objective), ("change", inspection.change)):
                series[name] = np.arange(1, len(y) + 1), y, "ADMM iteration", None
        if scores:
            counted = "step" if means_so_far else step_name
            steps, psnr, ssim = (np.array(column) for column in zip(*scores, strict=True))
            series["psnr"], series["ssim"] = ((steps, y, counted, step) for y in (psnr, ssim))
        shown = [name for name in FIGURES if name in series]
        for name in FIGURES:
            if name in series:
                self._plot(name, *series[name])
            else:
                done = "This method takes no steps to plot." if points else _WAITING
                waiting = bool(points) and points[-1].progress < 1
                self.plots[name].show_placeholder("Waiting for a first step." if waiting else done)
        self.show_only([self.plots[name] for name in shown or ["objective"]])

    def _plot(self, name: str, x: Array, y: Array, x_label: str, cursor: int | None) -> None:
        title, tone, _ = FIGURES[name]
        index = -1 if cursor is None else max(int(np.searchsorted(x, cursor, "right")) - 1, 0)
        value = float(y[index])
        texts = {"psnr": f"{value:.2f} dB", "ssim": f"{value:.4f}"}
        facet = Facet((Curve(title, x, y, tone),), cursor=cursor)
        chart = Chart((facet,), x_label, title, log_y=name == "change")
        heading = (
            f"{'Change' if name == 'change' else title}  {texts.get(name) or number_label(value)}"
        )
        self.plots[name].show_chart(chart, heading, legend=False)


class _Series:
    """The figures of a growing list of points, each point read only once."""

    def __init__(self) -> None:
        self._first: Point | None = None
        self._count = 0
        self._arrays: dict[str, tuple[Array, Array]] = {}

    def of(self, points: Sequence[Point]) -> dict[str, tuple[Array, Array]]:
        first = points[0] if points else None
        if first is not self._first or len(points) < self._count:
            self._first, self._count, self._arrays = first, 0, {}
        fresh = points[self._count :]
        self._count += len(fresh)
        for name in FIGURES:
            if having := [point for point in fresh if name in point.figures]:
                x, y = self._arrays.get(name, (np.empty(0, int), np.empty(0)))
                x = np.append(x, [point.step for point in having])
                self._arrays[name] = x, np.append(y, [point.figures[name] for point in having])
        return self._arrays
