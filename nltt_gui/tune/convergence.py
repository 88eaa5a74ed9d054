"""How a run converges: its figures at each step, and its scores where there is a truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_core.engine import Inspection, Step
from nltt_core.methods import METHODS
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, latest_means
from nltt_gui.plots import (
    BLUE,
    GREEN,
    MUTED,
    ORANGE,
    PURPLE,
    Chart,
    Curve,
    Facet,
    FigureGrid,
    Plot,
    number_label,
)

_LINE = " The dashed line is the score of the first estimate."
FIGURES = {
    "objective": ("Objective", BLUE, "What the method minimises."),
    "change": ("Change", ORANGE, "How much the last step changed the fill, relative to its size."),
    "distance": ("Distance", BLUE, "The mean distance from a patch to its source."),
    "psnr": ("PSNR", GREEN, f"Closeness to the clean image, in dB. Higher is better.{_LINE}"),
    "ssim": ("SSIM", PURPLE, f"Likeness of structure to the clean image. 1 is the same.{_LINE}"),
}
"""Each figure's title, tone and explanation."""

_WAITING = "Run a fill to see how it converges."
_MOST_DOTS = 12

Score = tuple[int, float, float]


class _Series(NamedTuple):
    x: Array
    y: Array
    x_label: str
    cursor: int | None = None
    level: float | None = None
    """The score of the first estimate."""
    final: float | None = None
    """The score of the finished fill, which includes any grain."""
    of_group: bool = False

    def equals(self, other: "_Series") -> bool:
        return self[2:] == other[2:] and all(map(np.array_equal, self[:2], other[:2]))


class ConvergencePanel(FigureGrid):
    def __init__(self, parent: QWidget | None = None) -> None:
        self.plots = {name: Plot(title, tip) for name, (title, _, tip) in FIGURES.items()}
        super().__init__(list(self.plots.values()), parent)
        self.setAccessibleName("Convergence")
        self._steps = _Steps()
        self._drawn: dict[str, _Series] = {}
        self.show_run((), "")

    def show_run(
        self,
        steps: Sequence[Step],
        step_name: str,
        *,
        scores: Sequence[Score] = (),
        inspection: Inspection | None = None,
        step: int | None = None,
    ) -> None:
        """Plot a run's history against the method's own steps, which `step_name` names.

        `scores` holds steps of the history with their PSNR and SSIM, and `step` is the one on
        show. The curves of one group in `inspection` replace those of the whole run.
        """
        own = self._steps
        own.read(steps)
        if own.figures.keys() == {"distance"}:
            # Auto has used Exemplar alone.
            step_name = METHODS["exemplar"].step
        cursor = None if step is None else own.numbers[step]
        means = latest_means(steps if step is None else steps[: step + 1])
        series = {name: _Series(*xy, step_name, cursor) for name, xy in own.figures.items()}
        for name, curve in means.items():
            passes = np.arange(1, len(curve) + 1)
            series[name] = _Series(passes, np.array(curve), f"{step_name}, all regions")
        if inspection is not None and inspection.objective.size:
            for name, y in (("objective", inspection.objective), ("change", inspection.change)):
                series[name] = _Series(np.arange(1, len(y) + 1), y, "iteration", of_group=True)
        is_mixed = bool(means) or {"change", "distance"} <= own.figures.keys()
        series |= self._score_series(steps, scores, "step" if is_mixed else step_name, cursor)
        is_running = bool(steps) and steps[-1].progress < 1
        idle = "This method takes no steps to plot." if steps else _WAITING
        shown = [name for name in FIGURES if name in series]
        for name in shown:
            if not (name in self._drawn and series[name].equals(self._drawn[name])):
                self._plot(name, series[name])
        self._drawn = series
        for name in FIGURES.keys() - shown:
            self.plots[name].show_placeholder("Waiting for a first step." if is_running else idle)
        self.show_only([self.plots[name] for name in shown or ["objective"]])

    def _score_series(
        self, steps: Sequence[Step], scores: Sequence[Score], x_label: str, cursor: int | None
    ) -> dict[str, _Series]:
        own = [score for score in scores if _is_own(steps[score[0]])]
        first = next((s for s in scores if steps[s[0]].label == FIRST_ESTIMATE), None)
        last = next((s for s in scores if steps[s[0]].progress == 1), None)
        if not (own or first):
            return {}
        x = np.array([self._steps.numbers[step] for step, _, _ in own], int)
        return {
            name: _Series(
                x,
                np.array([score[column] for score in own]),
                x_label,
                cursor,
                first[column] if first else None,
                last[column] if last else None,
            )
            for column, name in ((1, "psnr"), (2, "ssim"))
        }

    def _plot(self, name: str, series: _Series) -> None:
        (title, tone, _), x = FIGURES[name], series.x
        curves = [Curve(title, x, series.y, tone, dots=len(x) <= _MOST_DOTS)]
        if series.level is not None:
            ends = np.array([0, max(x.max(initial=0), 1)])
            curves.append(Curve(FIRST_ESTIMATE, ends, np.full(2, series.level), MUTED, True))
        facet = Facet(tuple(curves), cursor=series.cursor)
        chart = Chart((facet,), series.x_label, title, log_y=name == "change")
        heading = f"Group {title.lower()}" if series.of_group else title
        if (value := _value_on_show(series)) is not None:
            texts = {"psnr": f"{value:.2f} dB", "ssim": f"{value:.4f}"}
            heading += f"  {texts.get(name) or number_label(value)}"
        self.plots[name].show_chart(chart, heading, legend=False)
        if series.level is not None:
            self.plots[name].keys = [(FIRST_ESTIMATE, MUTED, True)]


def _value_on_show(series: _Series) -> float | None:
    if series.cursor is None and series.final is not None:
        return series.final
    so_far = series.y if series.cursor is None else series.y[series.x <= series.cursor]
    return float(so_far[-1]) if so_far.size else series.level


def _is_own(step: Step) -> bool:
    """Whether the method took this step, and it is not one that opens or closes every run."""
    return step.progress < 1 and step.label not in (DAMAGED_PICTURE, FIRST_ESTIMATE)


class _Steps:
    """Numbers the method's own steps and collects their figures. It reads each step only once."""

    def __init__(self) -> None:
        self._first: Step | None = None
        self.numbers: list[int] = []
        """For each step, how many steps the method has taken. Its start does not count."""
        self.figures: dict[str, tuple[Array, Array]] = {}

    def read(self, steps: Sequence[Step]) -> None:
        first = steps[0] if steps else None
        if first is not self._first or len(steps) < len(self.numbers):
            self._first, self.numbers, self.figures = first, [], {}
        fresh = steps[len(self.numbers) :]
        for step in fresh:
            counts = _is_own(step) and bool(step.progress or step.figures)
            self.numbers.append((self.numbers[-1] if self.numbers else 0) + counts)
        for name in FIGURES:
            if having := [step for step in fresh if name in step.figures]:
                x, y = self.figures.get(name, (np.empty(0, int), np.empty(0)))
                x = np.append(x, [self.numbers[step.number] for step in having])
                self.figures[name] = x, np.append(y, [step.figures[name] for step in having])
