"""What a plot shows, as plain data: the same values are drawn and exported."""

from dataclasses import dataclass
from typing import Any

from nltt_core.arrays import Array
from nltt_gui.plots.colours import BLUE

Table = list[list[Any]]


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    x: Array
    y: Array
    tone: int = BLUE
    dashed: bool = False
    dots: bool = False
    filled: bool = False
    """Whether the area beneath is shaded."""
    labelled: bool = False
    """Whether its name stands at its right end. One curve of a facet may have that."""


@dataclass(frozen=True)
class Facet:
    """Curves with an x axis of their own. A chart's facets share the y axis."""

    curves: tuple[Curve, ...]
    heading: tuple[str, ...] = ()
    """Lines of text above the facet."""
    cursor: float | None = None
    """An x to mark with an upright line."""


@dataclass(frozen=True)
class Chart:
    facets: tuple[Facet, ...]
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None

    @property
    def curves(self) -> list[Curve]:
        return [curve for facet in self.facets for curve in facet.curves]

    def table(self) -> Table:
        rows: Table = [["panel", "series", self.x_label, self.y_label]]
        for facet in self.facets:
            for curve in facet.curves:
                pairs = zip(curve.x.tolist(), curve.y.tolist(), strict=True)
                rows += [[", ".join(facet.heading), curve.name, x, y] for x, y in pairs]
        return rows
