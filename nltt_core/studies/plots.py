"""A study's plots: against the rate, each swept parameter, the band or frame, and the iteration."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nltt_core.api import figure_bytes, own_style, plain_text
from nltt_core.arrays import Floats
from nltt_core.files import write_bytes
from nltt_core.studies.running import Row, file_stem

_NAMES = {
    "psnr": "PSNR (dB)",
    "ssim": "SSIM",
    "rate": "rate (the share that is known)",
    "objective": "objective",
    "change": "relative change",
}
_FEW_POINTS = 32
_MOST_IN_LEGEND = 30


class _Sample(NamedTuple):
    """One point of one seed, with the plot, the panel and the line that it belongs to."""

    title: str
    x_label: str
    measure: str
    series: str
    x: float
    y: float


def _samples(row: Row) -> Iterator[_Sample]:
    case, measures = row.case, row.measures
    if measures is None:
        return
    scene, label = f"{case.subject.name}, {case.mask}", case.variant.label
    at_rate = f"{scene}, rate {case.rate}"
    for measure in ("psnr", "ssim"):
        score = getattr(measures, measure)
        yield _Sample(scene, "rate", measure, label, case.rate, score)
        for name, value in case.variant.swept:
            if not isinstance(value, str):
                others = " ".join(f"{n}={v}" for n, v in case.variant.swept if n != name)
                yield _Sample(
                    at_rate, name, measure, f"{case.variant.family} {others}", value, score
                )
    for index, score in enumerate(measures.plane_psnr if len(measures.plane_psnr) > 4 else (), 1):
        yield _Sample(at_rate, "band or frame", "psnr", label, index, score)
    for measure, values in measures.curves.items():
        for index, value in enumerate(values, 1):
            yield _Sample(at_rate, "iteration", measure, label, index, value)


def write_plots(rows: Sequence[Row], folder: Path) -> None:
    """Each plot shows the mean over the seeds, and their standard deviation if there are several.

    A parameter that has only one value gets no plot.
    """
    plots: dict[tuple[str, str], list[_Sample]] = defaultdict(list)
    for sample in (sample for row in rows for sample in _samples(row) if np.isfinite(sample.y)):
        plots[sample.title, sample.x_label].append(sample)
    # A method keeps its colour from plot to plot.
    labels = list(dict.fromkeys(row.case.variant.label for row in rows))
    for number, ((title, x_label), samples) in enumerate(plots.items(), 1):
        varies = len({sample.x for sample in samples}) > 1
        if varies or x_label == "rate":
            with own_style(), matplotlib.rc_context({"font.size": 8}):
                figure = (
                    _curves(title, x_label, samples, labels)
                    if varies
                    else _dots(title, samples, labels)
                )
                write_figure(figure, folder, file_stem(f"{number:03}", title, "by", x_label))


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


def _curves(title: str, x_label: str, samples: list[_Sample], labels: list[str]) -> Figure:
    measures = list(dict.fromkeys(sample.measure for sample in samples))
    names = list(dict.fromkeys(sample.series for sample in samples))
    height = max(2.6, 0.17 * min(len(names), _MOST_IN_LEGEND) + 0.3)
    figure = Figure((2.9 * len(measures) + 1.3, height), layout="constrained")
    figure.suptitle(plain_text(title), fontsize=9)
    panels = dict(zip(measures, figure.subplots(1, len(measures), squeeze=False)[0], strict=True))
    lines = {}
    for (measure, name), (x, mean, spread) in _statistics(samples).items():
        axes, index = panels[measure], (labels if name in labels else names).index(name)
        are_few = len(x) < _FEW_POINTS and x_label != "iteration"
        style = {"color": f"C{index % 10}", "linestyle": ("-", "--", ":")[index // 10 % 3]}
        marker = "os^vDP<"[index % 7] if are_few else ""
        (lines[name],) = axes.plot(x, mean, marker=marker, markersize=3, linewidth=1, **style)
        if spread.any() and x_label != "iteration":
            axes.fill_between(x, mean - spread, mean + spread, facecolor=style["color"], alpha=0.12)
    for measure, axes in panels.items():
        axes.set(xlabel=plain_text(_NAMES.get(x_label, x_label)), ylabel=_NAMES[measure])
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


def _dots(title: str, samples: list[_Sample], labels: list[str]) -> Figure:
    """For a single rate: one line of the plot for each method."""
    measures = list(dict.fromkeys(sample.measure for sample in samples))
    names = list(dict.fromkeys(sample.series for sample in samples))
    figure = Figure((7.1, min(0.2 * len(names) + 1.1, 40)), layout="constrained")
    figure.suptitle(plain_text(f"{title}, rate {samples[0].x}"), fontsize=9)
    panels = figure.subplots(1, len(measures), squeeze=False, sharey=True)[0]
    for (measure, name), (_, mean, spread) in _statistics(samples).items():
        axes, index = panels[measures.index(measure)], names.index(name)
        colour = f"C{labels.index(name) % 10}"
        axes.errorbar(mean, index, xerr=spread, fmt="o", color=colour, markersize=4)
        axes.set_xlabel(_NAMES[measure])
        axes.grid(alpha=0.3)
    panels[0].set_yticks(range(len(names)), [plain_text(name) for name in names])
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    return figure
