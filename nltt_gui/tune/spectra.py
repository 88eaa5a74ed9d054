"""The singular values of each unfolding, with the threshold and rank where the method has them."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Inspection, Spectrum
from nltt_gui.plots import BLUE, GREEN, MUTED, ORANGE, Chart, Curve, Facet, Plot

_WAITING = "Run a fill to see the singular values of each unfolding."
# Values that were shrunk to nothing would otherwise stretch the axis down to rounding error.
_FLOOR = 1e-5
_MOST_FACETS = 9
_MOST_WITH_FULL_HEADINGS = 4


class SpectraPanel(Plot):
    def __init__(self, parent: QWidget | None = None) -> None:
        tip = (
            "The singular values of each unfolding, largest first, on a log axis. "
            "A steep fall means that a few patterns explain all the patches."
        )
        super().__init__("Singular values", tip, parent)
        self.show_inspection(None)

    def show_inspection(self, inspection: Inspection | None) -> None:
        if inspection is None or not inspection.spectra:
            self.show_placeholder((inspection and inspection.note) or _WAITING)
            return
        spectra, self.note = inspection.spectra, inspection.note
        if len(spectra) > _MOST_FACETS:
            self.note += f" Shown: the first {_MOST_FACETS} of {len(spectra)} matrices."
        chart = spectra_chart(spectra[:_MOST_FACETS], (inspection.start, "now"))
        self.show_chart(chart, "Whole image" if inspection.group is None else "Group")


def spectra_chart(spectra: Sequence[Spectrum], names: tuple[str, str] = ("before", "now")) -> Chart:
    """A facet for each spectrum. `names` are the legend's words for `before` and `now`."""
    parts = (part for item in spectra for part in (item.before, item.now, item.thresholded))
    values = np.concatenate([part for part in parts if part is not None])
    top = float(values.max(initial=1))
    thresholds = [item.threshold for item in spectra if item.threshold]
    bottom = min([float(values[values > top * _FLOOR].min(initial=top)), *thresholds])
    crowded = len(spectra) > _MOST_WITH_FULL_HEADINGS
    facets = tuple(_facet(k, item, names, crowded) for k, item in enumerate(spectra, 1))
    limits = bottom, max([top, *thresholds])
    return Chart(facets, "singular value number", "singular value", log_y=True, y_range=limits)


def _numbered(values: Floats) -> tuple[Ints, Floats]:
    return np.arange(1, len(values) + 1), values


def _facet(k: int, spectrum: Spectrum, names: tuple[str, str], crowded: bool) -> Facet:
    curves = [
        Curve(names[0], *_numbered(spectrum.before), MUTED),
        Curve(names[1], *_numbered(spectrum.now), BLUE, filled=True),
    ]
    if spectrum.threshold is not None:
        ends, level = np.array([1, len(spectrum.now)]), np.full(2, spectrum.threshold)
        name = "soft threshold" if spectrum.is_soft else "threshold"
        curves.append(Curve(name, ends, level, ORANGE, dashed=True))
    if spectrum.thresholded is not None:
        curves.append(Curve("before shrinking", *_numbered(spectrum.thresholded), GREEN))
    if crowded:
        heading = [spectrum.name.rpartition(" ")[2] or f"k={k}"]
    else:
        heading = [spectrum.name or "{} × {}".format(*spectrum.shape)]
    if spectrum.rank is not None:
        word = "r " if crowded else "rank ≈ " if spectrum.is_soft else "rank "
        heading.append(f"{word}{spectrum.rank:.0f}")
    return Facet(tuple(curves), tuple(heading), spectrum.rank)
