"""How a run converges: its figures at each step, and its scores where there is a truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_core.methods import METHODS
from nltt_core.runs import FIRST_ESTIMATE, is_own_step, latest_means, step_places
from nltt_gui.model import Trace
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
from nltt_gui.tune.wording import differences

_LINE = " The dashed line is the score of a smooth first estimate."
FIGURES = {
    "psnr": ("PSNR", GREEN, f"How close the whole picture is to the clean one, in dB.{_LINE}"),
    "ssim": ("SSIM", PURPLE, f"Likeness of structure to the clean picture. 1 is the same.{_LINE}"),
    "change": ("Change", ORANGE, "How much the last step changed the fill, relative to its size."),
    "objective": ("Objective", BLUE, "What the method minimises."),
    "distance": ("Distance", BLUE, "The mean distance from a patch to its source."),
}
"""Each figure's title, tone and explanation."""

# Two plots have room. Of the figures that a run has, they show the first two.
_USUAL, _OTHER = ("psnr", "change", "distance", "objective"), ("ssim", "objective", "distance")
_WAITING = "Move a slider, or press Run, to see the fill converge."
_MOST_DOTS = 12
_LONGEST_KEY = 13


class _Series(NamedTuple):
    x: Array
    y: Array
    x_label: str
    level: float | None = None
    """The score of the first estimate."""
    final: float | None = None
    """The score of the finished fill, which includes any grain."""

    def value_at(self, x: float | None) -> float | None:
        if x is None and self.final is not None:
            return self.final
        so_far = self.y if x is None else self.y[self.x <= x]
        return float(so_far[-1]) if so_far.size else self.level


class ConvergencePanel(FigureGrid):
    def __init__(self, parent: QWidget | None = None) -> None:
        self.plots = {name: Plot(title, tip) for name, (title, _, tip) in FIGURES.items()}
        super().__init__(list(self.plots.values()), parent)
        self.setAccessibleName("Convergence")
        self._order: Sequence[str] = _USUAL
        self._runs: tuple[Trace | None, Trace | None, int | None] = None, None, None
        self._drawn: tuple[object, ...] = ()
        self.show_runs(None, None)

    def show_other_figures(self, other: bool) -> None:
        """Plot SSIM and the objective in place of PSNR and the change."""
        self._order, self._drawn = _OTHER if other else _USUAL, ()
        self.show_runs(*self._runs)

    def show_runs(
        self, current: Trace | None, previous: Trace | None, step: int | None = None
    ) -> None:
        """`previous` is drawn in grey. `step` is the one on show, if that is not the latest."""
        self._runs = current, previous, step
        traces = [trace for trace in (current, previous) if trace]
        drawn = *self._runs, *((len(trace.steps), len(trace.scores)) for trace in traces)
        if drawn == self._drawn:
            return
        self._drawn = drawn
        (now, places), (before, _) = _series_of(current), _series_of(previous)
        is_begun = bool(now) and current is not None and len(current.steps) > 2
        shown = [name for name in self._order if name in now or (name in before and not is_begun)]
        if current and current.target.is_clean and self._order[0] not in shown:
            shown.insert(0, self._order[0])
        cursor = None if step is None or step >= len(places) else places[step]
        if current and step is not None and not is_own_step(current.steps[step]):
            # The first estimate lies before the method's own start, which is at 0.
            cursor = -1 if current.steps[step].progress < 1 else cursor
        grey = ""
        if previous:
            words = differences(previous.settings, current.settings) if current else ""
            grey = words if 0 < len(words) <= _LONGEST_KEY else "previous run"
        for index, name in enumerate(shown[:2]):
            self._plot(name, now.get(name), before.get(name), grey, cursor, len(shown[:2]) - index)
        if not shown:
            is_over = current is not None and current.is_finished
            idle = "This method takes no steps to plot." if is_over else _WAITING
            self.plots["change"].show_placeholder(idle)
        self.show_only([self.plots[name] for name in shown[:2] or ["change"]])

    def _plot(
        self,
        name: str,
        now: _Series | None,
        before: _Series | None,
        grey: str,
        cursor: int | None,
        from_right: int,
    ) -> None:
        (title, tone, _), plot, known = FIGURES[name], self.plots[name], now or before
        if known is None:
            plot.show_placeholder("The run is starting.")
            return
        curves = [Curve(grey, before.x, before.y, MUTED)] if before else []
        if now:
            curves.append(Curve(title, now.x, now.y, tone, dots=len(now.x) <= _MOST_DOTS))
        keys = [(grey, MUTED, False)] if grey and from_right == 1 else []
        if known.level is not None:
            ends = np.array([0, max(curve.x.max(initial=1) for curve in curves)])
            level = np.full(2, known.level)
            curves.append(Curve(FIRST_ESTIMATE, ends, level, MUTED, dashed=True, labelled=True))
        facet = Facet(tuple(curves), cursor=max(cursor, 0) if now and cursor is not None else None)
        heading = " ".join(filter(None, (title, now and _text(name, now.value_at(cursor)))))
        if before and name in ("psnr", "ssim") and before.final is not None:
            heading += f" (was {_text(name, before.final).removesuffix(' dB')})"
        chart = Chart((facet,), known.x_label, title, log_y=name == "change")
        plot.show_chart(chart, heading, legend=False)
        plot.keys = keys


def _text(name: str, value: float | None) -> str:
    if value is None:
        return ""
    return {"psnr": f"{value:.2f} dB", "ssim": f"{value:.4f}"}.get(name) or number_label(value, 2)


def _series_of(trace: Trace | None) -> tuple[dict[str, _Series], list[int]]:
    """Each figure that the run has so far, and each step's place on the x axis."""
    if trace is None:
        return {}, []
    steps = list(trace.steps)
    names = {name for step in steps for name in step.figures if name in FIGURES}
    # Auto may have used Exemplar alone.
    method = METHODS["exemplar"] if names == {"distance"} else trace.settings.method
    places, x_label = step_places(steps, method.step)
    series = {}
    for name in names:
        having = [step for step in steps if name in step.figures]
        x, y = [places[s.number] for s in having], [s.figures[name] for s in having]
        series[name] = _Series(np.array(x), np.array(y), x_label)
    means = latest_means(steps)
    for name, curve in means.items():
        passes = np.arange(1, len(curve) + 1)
        series[name] = _Series(passes, np.array(curve), f"{method.step}, all regions")
    own = [score for score in trace.scores if is_own_step(steps[score.step])]
    first = next((s for s in trace.scores if steps[s.step].label == FIRST_ESTIMATE), None)
    last = next((s for s in trace.scores if steps[s.step].progress == 1), None)
    is_mixed = bool(means) or {"change", "distance"} <= names
    for name in ("psnr", "ssim") if own or first else ():
        series[name] = _Series(
            np.array([places[score.step] for score in own], int),
            np.array([getattr(score, name) for score in own]),
            "step" if is_mixed else x_label,
            getattr(first, name, None),
            getattr(last, name, None),
        )
    return series, places
