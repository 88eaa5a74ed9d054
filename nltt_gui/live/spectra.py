"""The singular values of each unfolding, before and now, with the threshold and the rank kept."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.solving import Inspection, Spectrum
from nltt_gui.plots import BLUE, MUTED, ORANGE, Chart, Curve, Facet, Plot

_WAITING = "Run a fill to see the singular values of each unfolding."
# Values that were shrunk to nothing would otherwise stretch the axis down to rounding error.
_FLOOR = 1e-5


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
        unused = all(s.threshold is None and s.rank is None for s in inspection.spectra)
        if inspection.group is None:
            title = "Whole image"
        else:
            title = "Not used by this method" if unused else "Group"
        self.show_chart(spectra_chart(inspection.spectra), title)


def spectra_chart(spectra: Sequence[Spectrum], names: tuple[str, str] = ("before", "now")) -> Chart:
    values = np.concatenate([part for item in spectra for part in (item.before, item.now)])
    top = float(values.max(initial=1))
    thresholds = [item.threshold for item in spectra if item.threshold]
    bottom = min([float(values[values > top * _FLOOR].min(initial=top)), *thresholds])
    crowded = len(spectra) > 4
    facets = tuple(_facet(k, item, names, crowded) for k, item in enumerate(spectra, 1))
    limits = bottom, max([top, *thresholds])
    return Chart(facets, "singular value number", "singular value", log_y=True, y_range=limits)


def _facet(k: int, spectrum: Spectrum, names: tuple[str, str], crowded: bool) -> Facet:
    numbers = np.arange(1, len(spectrum.now) + 1)
    curves = [
        Curve(names[0], np.arange(1, len(spectrum.before) + 1), spectrum.before, MUTED),
        Curve(names[1], numbers, spectrum.now, BLUE, filled=True),
    ]
    if spectrum.threshold is not None:
        level = np.full(2, spectrum.threshold)
        curves.append(Curve("threshold", numbers[[0, -1]], level, ORANGE, dashed=True))
    heading = [f"k={k}" if crowded else "{} × {}".format(*spectrum.shape)]
    if spectrum.rank is not None:
        rank = f"{spectrum.rank:.0f}"
        exact = float(spectrum.rank).is_integer()
        heading.append(rank if crowded else f"rank {rank}" if exact else f"rank ≈ {rank}")
    return Facet(tuple(curves), tuple(heading), spectrum.rank)
