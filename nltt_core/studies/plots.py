"""A study's plots: against the rate, each swept parameter, the band or frame, and the iteration."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from nltt_core.files import replacing
from nltt_core.studies.running import Row, file_stem

_NAMES = {
    "psnr": "PSNR (dB)",
    "ssim": "SSIM",
    "objective": "objective",
    "change": "relative change",
}
_FEW_POINTS = 32


class _Sample(NamedTuple):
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
    """Seeds are averaged. A parameter that has only one value gets no plot."""
    figures: dict[tuple[str, str], list[_Sample]] = defaultdict(list)
    for sample in (sample for row in rows for sample in _samples(row) if np.isfinite(sample.y)):
        figures[sample.title, sample.x_label].append(sample)
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number, ((title, x_label), samples) in enumerate(figures.items(), 1):
            if x_label == "rate" or len({sample.x for sample in samples}) > 1:
                with replacing(
                    folder / f"{file_stem(f'{number:03}', title, 'by', x_label)}.png"
                ) as stream:
                    _figure(title, x_label, samples).savefig(stream, format="png", dpi=110)


def _figure(title: str, x_label: str, samples: list[_Sample]) -> Figure:
    measures = list(dict.fromkeys(sample.measure for sample in samples))
    names = list(dict.fromkeys(sample.series for sample in samples))
    figure = Figure((4.2 * len(measures) + 2, 3.6), layout="constrained")
    figure.suptitle(title)
    lines = {}
    for axes, measure in zip(
        figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True
    ):
        for index, name in enumerate(names):
            points = defaultdict(list)
            for sample in (s for s in samples if (s.measure, s.series) == (measure, name)):
                points[sample.x].append(sample.y)
            x = sorted(points)
            style = {"marker": "os^vD"[index % 5] if len(x) < _FEW_POINTS else "", "markersize": 4}
            (lines[name],) = axes.plot(
                x, [np.mean(points[v]) for v in x], f"C{index % 10}", **style
            )
        axes.set(xlabel=x_label, ylabel=_NAMES[measure])
        if x_label == "iteration":
            axes.set_yscale("log")
            # The usual labels of a log axis are formulas, and those are switched off.
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
    figure.legend(
        lines.values(), [f" {name}" for name in lines], loc="outside right center", frameon=False
    )
    return figure
