"""The singular values of each unfolding, with the threshold and rank where the method has them."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Inspection, Spectrum
from nltt_gui.plots import BLUE, GREEN, MUTED, ORANGE, Chart, Curve, Facet, Plot

_X_LABEL = "singular values of each unfolding, largest first"
# Values that were shrunk to nothing would otherwise stretch the axis down to rounding error.
_FLOOR = 1e-4
_MOST_FACETS = 9
_MOST_WITH_FULL_HEADINGS = 4
# The axis spans these and ends on half decades, so that it holds still under a dragged slider.
_USUAL_RANGE = 10.0, 10_000.0


class SpectraPanel(Plot):
    def __init__(self, parent: QWidget | None = None) -> None:
        tip = (
            "The singular values of each unfolding of the group, largest first. A steep fall "
            "means that a few patterns explain all the patches. The rank counts the values above "
            "the threshold, and green is what shrinking leaves of them. Grey is the previous run."
        )
        super().__init__("Singular values", tip, parent)
        self.show_inspection(None)

    def note_font(self) -> QFont:
        """Smaller, as each line is taken from the plot's height."""
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.72)
        return font

    def show_inspection(
        self, inspection: Inspection | None, previous: Inspection | None = None
    ) -> None:
        """Grey shows the `previous` run, or else the values that this one started from."""
        if inspection is None or not inspection.spectra:
            self.show_placeholder((inspection and inspection.note) or "Singular values")
            return
        # Without a group, the note stands in the group's place.
        spectra, self.note = inspection.spectra, inspection.note if inspection.group else ""
        if len(spectra) > _MOST_FACETS:
            self.note += f" Shown: the first {_MOST_FACETS} of {len(spectra)} matrices."
        grey, name = [spectrum.before for spectrum in spectra], "start"
        if previous and len(previous.spectra) == len(spectra):
            grey, name = [spectrum.now for spectrum in previous.spectra], "previous run"
        chart = _chart(spectra[:_MOST_FACETS], grey, name)
        self.show_chart(chart, "Spectra" if inspection.group else "Whole image")


def _chart(spectra: Sequence[Spectrum], grey: Sequence[Floats], name: str) -> Chart:
    values = np.concatenate([*(item.now for item in spectra), *grey, _USUAL_RANGE])
    thresholds = [item.threshold for item in spectra if item.threshold]
    top = 10 ** (np.ceil(2 * np.log10(max([values.max(), *thresholds]))) / 2)
    least = min([values[values >= top * _FLOOR].min(), *thresholds])
    crowded = len(spectra) > _MOST_WITH_FULL_HEADINGS
    facets = tuple(
        _facet(k, item, Curve(name, *_numbered(earlier), MUTED), crowded)
        for k, (item, earlier) in enumerate(zip(spectra, grey, strict=False), 1)
    )
    limits = float(10 ** (np.floor(2 * np.log10(least)) / 2)), float(top)
    return Chart(facets, _X_LABEL, "value", log_y=True, y_range=limits)


def _numbered(values: Floats) -> tuple[Ints, Floats]:
    return np.arange(1, len(values) + 1), values


def _facet(k: int, spectrum: Spectrum, grey: Curve, crowded: bool) -> Facet:
    curves = [grey, Curve("now", *_numbered(spectrum.now), BLUE)]
    if spectrum.shrunk is not None and len(spectrum.shrunk):
        curves.append(Curve("kept", *_numbered(spectrum.shrunk), GREEN, filled=True))
    if spectrum.threshold is not None:
        ends = np.array([1, max(len(spectrum.now), len(grey.x))])
        curves.append(Curve("threshold", ends, np.full(2, spectrum.threshold), ORANGE, dashed=True))
    heading = spectrum.name or "{} × {}".format(*spectrum.shape)
    if crowded:
        heading = spectrum.name.rpartition(" ")[2] or f"k={k}"
    if spectrum.rank is None:
        return Facet(tuple(curves), (heading,))
    rank = f"{spectrum.rank:.0f}"
    if crowded:
        return Facet(tuple(curves), (heading, f"r {rank}"), spectrum.rank)
    return Facet(tuple(curves), (f"rank {rank} of {len(spectrum.now)}",), spectrum.rank)
