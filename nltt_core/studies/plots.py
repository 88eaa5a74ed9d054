"""A study's plots: against the damage, each swept number, the band or frame, and the iteration."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nltt_core.api import figure_bytes, own_style, plain_text
from nltt_core.arrays import Floats
from nltt_core.files import write_bytes
from nltt_core.studies.running import Row, file_stem
from nltt_core.studies.scoring import PSNR, Metric

_AMOUNTS = {
    "rate": "rate (the share that is known)",
    "added noise": "added noise (standard deviation)",
    "added outliers": "added outliers (share of the entries)",
}
_CURVES = {"objective": "objective", "change": "relative change"}
_FEW_POINTS = 32
_MOST_IN_LEGEND = 30
_INCHES_A_LETTER = 0.07


class _Sample(NamedTuple):
    """One point of one seed, with the plot, the panel and the line that it belongs to."""

    title: str
    x_label: str
    measure: str
    """The label of the panel's axis."""
    series: str
    x: float
    y: float


def _by_amount(row: Row) -> Iterator[tuple[str, str, float]]:
    """For each amount of the damage: the title and the x of its plot, and the row's value."""
    damage = row.case.damage
    for name, value in damage.amounts.items():
        others = damage.describe(without=name)
        title = row.case.subject.name + f", {others}" * (others != "none")
        yield title, name if name == "rate" else f"added {name}", value


def _samples(
    row: Row, metrics: Sequence[Metric], amounts: dict[tuple[str, str], set[float]]
) -> Iterator[_Sample]:
    case, measures = row.case, row.measures
    if measures is None:
        return
    scene, label = f"{case.subject.name}, {case.damage.describe()}", case.variant.label
    varied = [place for place in _by_amount(row) if len(amounts[place[:2]]) > 1]
    for metric in metrics:
        if (score := row.scores.get(metric.name)) is None:
            continue
        for title, x_label, x in varied or [(scene, "", 0)]:
            yield _Sample(title, x_label, metric.title, label, x, score)
        for name, value in case.variant.swept:
            # Nothing lies between two switches or choices, so no line may join them.
            if isinstance(value, Real) and not isinstance(value, bool):
                others = " ".join(f"{n}={v}" for n, v in case.variant.swept if n != name)
                series = f"{case.variant.family} {others}"
                yield _Sample(scene, name, metric.title, series, float(value), score)
    for index, score in enumerate(measures.plane_psnr if len(measures.plane_psnr) > 4 else (), 1):
        yield _Sample(scene, "band or frame", PSNR.title, label, index, score)
    for measure, values in measures.curves.items():
        for index, value in enumerate(values, 1):
            yield _Sample(scene, "iteration", _CURVES[measure], label, index, value)


def write_plots(rows: Sequence[Row], metrics: Sequence[Metric], folder: Path) -> None:
    """Each plot shows the mean over the seeds, and their standard deviation if there are several.

    A number that has only one value gets no plot. Where the damage does not vary, each method is
    one dot.
    """
    amounts: dict[tuple[str, str], set[float]] = defaultdict(set)
    for title, x_label, x in (place for row in rows for place in _by_amount(row)):
        amounts[title, x_label].add(x)
    plots: dict[tuple[str, str], list[_Sample]] = defaultdict(list)
    for sample in (sample for row in rows for sample in _samples(row, metrics, amounts)):
        if np.isfinite(sample.y):
            plots[sample.title, sample.x_label].append(sample)
    # A method keeps its colour from plot to plot.
    labels = list(dict.fromkeys(row.case.variant.label for row in rows))
    for number, ((title, x_label), samples) in enumerate(plots.items(), 1):
        if not x_label or len({sample.x for sample in samples}) > 1:
            with own_style(), matplotlib.rc_context({"font.size": 8}):
                figure = _curves(x_label, samples, labels) if x_label else _dots(samples, labels)
                figure.suptitle(plain_text(title), fontsize=9)
                stem = file_stem(f"{number:03}", title, "by", x_label or "method")
                write_figure(figure, folder, stem)


def write_figure(figure: Figure, folder: Path, stem: str, dpi: int = 150) -> None:
    """As PNG, PDF and SVG."""
    for kind in ("png", "pdf", "svg"):
        write_bytes(folder / f"{stem}.{kind}", figure_bytes(figure, kind, dpi))
        # Later formats keep the layout that was found for the first.
        figure.set_layout_engine("none")


def _statistics(samples: list[_Sample]) -> dict[tuple[str, str], Floats]:
    """For each measure and series, three rows: x, the mean of y, and its standard deviation."""
    found: dict[tuple[str, str], dict[float, list[float]]] = {}
    for sample in samples:
        found.setdefault((sample.measure, sample.series), defaultdict(list))[sample.x].append(
            sample.y
        )
    return {
        key: np.transpose(
            [(x, np.mean(y), np.std(y, ddof=int(len(y) > 1))) for x, y in sorted(points.items())]
        )
        for key, points in found.items()
    }


def _panels(
    samples: list[_Sample], height: float, least: float = 0, share_y: bool = False
) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each measure, two in a row, with room for the title and the longest name."""
    measures = list(dict.fromkeys(sample.measure for sample in samples))
    across, down = min(len(measures), 2), ceil(len(measures) / 2)
    room = min(0.7 + _INCHES_A_LETTER * max(len(sample.series) for sample in samples), 12)
    width = max(2.9 * across + room, min(_INCHES_A_LETTER * len(samples[0].title), 18))
    figure = Figure((width, min(max(height * down, least), 40)), layout="constrained")
    panels = figure.subplots(down, across, squeeze=False, sharey=share_y).ravel()
    for spare in panels[len(measures) :]:
        spare.remove()
    return figure, dict(zip(measures, panels, strict=False))


def _curves(x_label: str, samples: list[_Sample], labels: list[str]) -> Figure:
    names = list(dict.fromkeys(sample.series for sample in samples))
    figure, panels = _panels(samples, 2.6, 0.17 * min(len(names), _MOST_IN_LEGEND) + 0.3)
    lines = {}
    for (measure, name), (x, mean, spread) in _statistics(samples).items():
        axes, index = panels[measure], (labels if name in labels else names).index(name)
        are_few = len(x) < _FEW_POINTS and x_label != "iteration"
        style: Any = {"color": f"C{index % 10}", "linestyle": ("-", "--", ":")[index // 10 % 3]}
        marker = "os^vDP<"[index % 7] if are_few else ""
        (lines[name],) = axes.plot(x, mean, marker=marker, markersize=3, linewidth=1, **style)
        if spread.any() and x_label != "iteration":
            axes.fill_between(x, mean - spread, mean + spread, facecolor=style["color"], alpha=0.12)
    for measure, axes in panels.items():
        axes.set(xlabel=plain_text(_AMOUNTS.get(x_label, x_label)), ylabel=plain_text(measure))
        if x_label == "iteration":
            axes.set_yscale("log", nonpositive="mask")
        if all(sample.x == int(sample.x) for sample in samples):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.grid(alpha=0.3)
    # A label that starts with an underscore would be left out, hence the space.
    texts = [f" {plain_text(name)}" for name in lines][:_MOST_IN_LEGEND]
    figure.legend(
        list(lines.values())[: len(texts)], texts, loc="outside right center", frameon=False
    )
    return figure


def _dots(samples: list[_Sample], labels: list[str]) -> Figure:
    """One line of the plot for each method."""
    names = list(dict.fromkeys(sample.series for sample in samples))
    figure, panels = _panels(samples, 0.2 * len(names) + 0.9, share_y=True)
    for (measure, name), (_, mean, spread) in _statistics(samples).items():
        axes, colour = panels[measure], f"C{labels.index(name) % 10}"
        axes.errorbar(mean, names.index(name), xerr=spread, fmt="o", color=colour, markersize=4)
        axes.set_xlabel(plain_text(measure))
        axes.grid(alpha=0.3)
    axes.set_yticks(range(len(names)), [plain_text(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    return figure
