"""One facet of a chart in a pyqtgraph PlotItem."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array, Floats
from nltt_gui.plots.chart import Chart, Curve, Facet
from nltt_gui.plots.colours import Look, line_pen
from nltt_gui.plots.labels import number_label

Limits = tuple[float, float]
"""The ends of an axis. On a log axis they are exponents of ten."""

_MOST_DECADES = 9
_MOST_DRAWN = 150
_MOST_LABELS = 8
_TIGHTEST = 0.55


def limits_of(arrays: list[Array], log: bool, margin: float) -> Limits:
    """Limits that hold the finite values, with `margin` times their span added at each end."""
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    values = np.log10(values[values > 0]) if log else values
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if log:
        low = max(low, high - _MOST_DECADES)
        # Only powers of ten are labelled, and an axis needs two labels.
        if math.floor(high) <= math.ceil(low):
            low, high = math.floor(low), math.ceil(high)
    pad = (high - low) * margin if high - low > 1e-6 * abs(high) else max(abs(high) / 50, 0.5)
    return low - pad, high + pad


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """One level of ticks, spaced by the font size so that labels never overlap."""

    label_pixels = 20.0
    is_whole = False

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        if high <= low:
            return []
        unit = 10.0 ** math.floor(math.log10((high - low) / 10))
        steps = [unit * factor for factor in (1, 2, 5, 10, 20, 50, 100)]
        if self.is_whole or self.logMode:
            steps = [step for step in steps if step >= 1] or [1]
        unit_pixels, wanted = size / (high - low), max(self.label_pixels, size / _MOST_LABELS)
        apart = [s for s in steps if s * unit_pixels >= _TIGHTEST * self.label_pixels] or steps[-1:]
        # Labels move closer together than wanted if that is the only way to have two.
        two = [s for s in apart if math.floor(high / s) > math.ceil(low / s)] or apart[:1]
        return [(next((step for step in two if step * unit_pixels >= wanted), two[-1]), 0)]

    def boundingRect(self) -> QRectF:
        """Labels that reach past this are left out, so it is grown to keep those at the ends."""
        extra, rect = self.label_pixels / 2, QRectF(super().boundingRect())
        down, across = (extra, 0.0) if self.orientation == "left" else (0.0, extra)
        return rect.adjusted(-across, -down, across, down)

    def logTickValues(self, low: float, high: float, size: float, powers: Any) -> Any:
        return powers

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.logMode:
            return [f"{10.0**p:g}" if -3 <= p <= 3 else f"1e{round(p)}" for p in values]
        return [number_label(round(value / spacing) * spacing, 7) for value in values]


class FacetView(pg.GraphicsView):  # type: ignore[misc]
    """Draws curves and axes. The `Plot` around it draws the titles and takes the mouse."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, background=None)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.viewport().setAutoFillBackground(False)
        self.left, self.bottom = _Axis("left"), _Axis("bottom")
        self.item = pg.PlotItem(
            axisItems={"left": self.left, "bottom": self.bottom}, enableMenu=False
        )
        # PlotItem builds its menu even when that is turned off, and gives it no parent.
        self.item.ctrlMenu.deleteLater()
        self.item.hideButtons()
        self.item.disableAutoRange()
        self.item.showGrid(y=True, alpha=1)
        self.setCentralItem(self.item)
        self._cursor = pg.InfiniteLine()
        self.item.addItem(self._cursor, ignoreBounds=True)
        self._label = pg.TextItem()
        self.item.addItem(self._label, ignoreBounds=True)
        self._lines: list[pg.PlotDataItem] = []
        self._style: tuple[object, ...] = ()

    def show_facet(
        self, chart: Chart, facet: Facet, y_limits: Limits, margin: int, look: Look, font: QFont
    ) -> None:
        """`margin` is the width of the y labels in pixels. With 0 there are none."""
        style = chart.log_x, chart.log_y, margin, font, look.ink, look.paper
        if style != self._style:
            self._style = style
            self._restyle(chart, margin, look, font)
        self.bottom.is_whole = all(curve.x.dtype.kind in "iu" for curve in facet.curves)
        x_limits = limits_of([curve.x for curve in facet.curves], chart.log_x, 0.04)
        self.item.vb.setRange(xRange=x_limits, yRange=y_limits, padding=0)
        while len(self._lines) > len(facet.curves):
            self.item.removeItem(self._lines.pop())
        while len(self._lines) < len(facet.curves):
            self._lines.append(self.item.plot(antialias=True, dynamicRangeLimit=None))
        for line, curve in zip(self._lines, facet.curves, strict=True):
            _set_curve(line, curve, chart.log_y, y_limits, look)
        self._label_curve(next((c for c in facet.curves if c.labelled), None), chart, y_limits)
        self._cursor.setVisible(facet.cursor is not None)
        if facet.cursor is not None:
            self._cursor.setPos(
                math.log10(max(facet.cursor, 1e-30)) if chart.log_x else facet.cursor
            )

    def _label_curve(self, curve: Curve | None, chart: Chart, y_limits: Limits) -> None:
        self._label.setVisible(curve is not None)
        if curve is not None:
            ends = (curve.x[-1], chart.log_x), (curve.y[-1], chart.log_y)
            x, y = (math.log10(value) if log else float(value) for value, log in ends)
            self._label.setText(curve.name)
            self._label.setAnchor((1, 0.9 if y < sum(y_limits) / 2 else 0.1))
            self._label.setPos(x, y)

    def _restyle(self, chart: Chart, margin: int, look: Look, font: QFont) -> None:
        em = QFontMetrics(font).height()
        self.item.setLogMode(chart.log_x, chart.log_y)
        self.item.layout.setContentsMargins(0 if margin else em // 3, em // 3, em // 2, 0)
        self._label.setFont(font)
        self._label.setColor(look.muted)
        self._cursor.setPen(pg.mkPen(look.muted, width=look.line * 0.6))
        for axis, room in ((self.left, 1.4 * em), (self.bottom, 2.6 * em)):
            axis.label_pixels = room
            axis.setStyle(tickFont=font, tickLength=0, tickAlpha=255)
            axis.setTextPen(look.muted)
            axis.setTickPen(look.grid)
            axis.setZValue(-1000)
        self.left.setPen(pg.mkPen(None))
        self.left.setStyle(showValues=bool(margin), tickTextOffset=3)
        self.left.setWidth(margin)
        self.bottom.setPen(look.muted)
        self.bottom.setHeight(em + 1)


def _set_curve(line: pg.PlotDataItem, curve: Curve, log: bool, limits: Limits, look: Look) -> None:
    x, y = _thinned(np.asarray(curve.x, float), np.asarray(curve.y, float))
    if log:
        # Zero has no logarithm: it is drawn just below the axis.
        y = np.maximum(y, 10 ** (limits[0] - 0.1 * (limits[1] - limits[0])))
    shade = look.tone(curve.tone)
    shade.setAlphaF(0.2)
    # Qt strokes a long, thick, smooth path very slowly; separate segments are quick.
    line.curve.setSegmentedLineMode("off" if curve.dashed else "on")
    line.setData(
        x,
        y,
        pen=line_pen(look, curve.tone, curve.dashed),
        fillLevel=limits[0] if curve.filled else None,
        fillBrush=shade,
        symbol="o" if curve.dots or len(x) == 1 else None,
        symbolPen=None,
        symbolBrush=look.tone(curve.tone),
        symbolSize=look.line * 3.5,
    )


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The finite points; of a long curve, the ends and the extremes of each short stretch."""
    finite = np.isfinite(y)
    x, y = x[finite], y[finite]
    if len(x) <= _MOST_DRAWN:
        return x, y
    stretch = len(x) // (_MOST_DRAWN // 3)
    starts = np.arange(0, len(x) - stretch + 1, stretch)
    blocks = y[: len(starts) * stretch].reshape(-1, stretch)
    kept = np.unique([0, len(x) - 1, *starts + blocks.argmin(1), *starts + blocks.argmax(1)])
    return x[kept], y[kept]
