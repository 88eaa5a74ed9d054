"""A `Chart`, drawn by pyqtgraph. Its facets stand side by side in one view, which is cheap."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Floats
from nltt_gui.plots.axes import Axis, Ruler
from nltt_gui.plots.chart import Chart, Curve, Table
from nltt_gui.plots.colours import Look
from nltt_gui.plots.figure import PAD, Figure, line_pen

_FACET_GAP = 0.1
_MOST_DRAWN = 100
_ALL_FACETS = QRectF(-1, -1, 100, 3)


class _Line(pg.PlotCurveItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """The view clips every line, so measuring each one on each frame would be wasted."""
        return _ALL_FACETS


class Plot(Figure):
    def __init__(self, name: str, tip: str, parent: QWidget | None = None) -> None:
        super().__init__(name, tip, parent)
        self.chart = Chart((), "", "")
        self._view: pg.GraphicsView | None = None
        self._lines: list[pg.PlotCurveItem] = []
        self._used = 0
        self._area = QRect()
        self._grid: list[float] = []
        self._cursors: list[float] = []

    def show_chart(self, chart: Chart, title: str | None = None, *, legend: bool = True) -> None:
        self.chart, self.placeholder = chart, ""
        self.title = self.title if title is None else title
        keys = {curve.name: (curve.name, curve.tone, curve.dashed) for curve in chart.curves}
        self.keys = list(keys.values()) if legend else ()
        self.refresh()

    def show_placeholder(self, text: str) -> None:
        self.chart = Chart((), "", "")
        super().show_placeholder(text)

    def table(self) -> Table:
        return self.chart.table()

    def _build(self) -> pg.GraphicsView:
        view = pg.GraphicsView(self, background=None)
        view.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        view.setCacheMode(view.CacheModeFlag.CacheNone)
        view.viewport().setAutoFillBackground(False)
        self._box = pg.ViewBox(enableMenu=False, enableMouse=False)
        self._left, self._bottom = Ruler("left"), Ruler("bottom")
        self._dots = pg.ScatterPlotItem(pen=None, antialias=True, useCache=False)
        self._dots.setZValue(1)
        self._box.addItem(self._dots, ignoreBounds=True)
        for item in (self._box, self._left, self._bottom):
            view.addItem(item)
        return view

    def arrange(self) -> None:
        if not self.chart.facets:
            if self._view is not None:
                self._view.hide()
            return
        if self._view is None:
            self._view = self._build()
        chart, look = self.chart, Look(self)
        limits = [np.array(chart.y_range)] if chart.y_range else [c.y for c in chart.curves]
        y_axis = Axis.fitting(limits, chart.log_y, 0.06)
        x_axes = [
            Axis.fitting([curve.x for curve in facet.curves], chart.log_x, 0.03)
            for facet in chart.facets
        ]
        self._used = 0
        spots: list[dict[str, object]] = []
        self._grid, self._cursors = self._place_axes(look, x_axes, y_axis), []
        for index, (facet, x_axis) in enumerate(zip(chart.facets, x_axes, strict=True)):
            start = index * (1 + _FACET_GAP)
            if facet.cursor is not None:
                self._cursors.append(start + float(x_axis.place(facet.cursor)))
            for curve in facet.curves:
                x, y = _thinned(start + x_axis.place(curve.x), y_axis.place(curve.y))
                self._curve(curve, x, y, look)
                if curve.dots or len(x) == 1:
                    style = {"brush": look.tone(curve.tone), "size": look.line * 3.5}
                    spots += [{"pos": spot, **style} for spot in zip(x, y, strict=True)]
        self._dots.setData(spots)
        self._dots.setVisible(bool(spots))
        for spare in self._lines[self._used :]:
            spare.hide()
        self._view.show()

    def _span(self) -> float:
        return len(self.chart.facets) * (1 + _FACET_GAP) - _FACET_GAP

    def _place_axes(self, look: Look, x_axes: list[Axis], y_axis: Axis) -> list[float]:
        """Lay out the view and its two axes. Returns the heights of the grid lines."""
        assert self._view is not None
        metrics, body = self.small_metrics(), self.body()
        em = metrics.height()
        body.setTop(body.top() + em * max(len(facet.heading) for facet in self.chart.facets))
        if self._is_tall():
            body.setBottom(body.bottom() - em)
        height = max(body.height() - em - 6, 1)
        y_ticks = y_axis.ticks(self._left, height / (1.5 * em))
        labels = [metrics.horizontalAdvance(text) for _, text in y_ticks]
        # A steady margin keeps a live plot from jumping as its labels change.
        margin = max([metrics.horizontalAdvance("000"), *labels]) + 6
        width = max(body.width() - margin - em // 4, 1)
        x_ticks = [
            ((index * (1 + _FACET_GAP) + place) / self._span(), text)
            for index, axis in enumerate(x_axes)
            for place, text in axis.ticks(self._bottom, width / len(x_axes) / (3 * em))
        ]
        x_ticks = [
            (place, text)
            for place, text in x_ticks
            if (1 - place) * width >= metrics.horizontalAdvance(text) / 2
        ]
        self._view.setGeometry(body)
        self._area = QRect(body.left() + margin, body.top(), width, height + 4)
        self._box.setGeometry(QRectF(margin, 4, width, height))
        self._box.setRange(xRange=(0, self._span()), yRange=(0, 1), padding=0)
        style = self.small_font(), look.muted
        self._left.show_ticks(y_ticks, QRectF(0, 4, margin, height), *style)
        self._bottom.show_ticks(x_ticks, QRectF(margin, height + 4, width, em + 2), *style)
        return [place for place, _ in y_ticks]

    def _is_tall(self) -> bool:
        """Whether the name of the x axis can have a line of its own."""
        return self.body().height() > 8 * self.small_metrics().height()

    def _curve(self, curve: Curve, x: Floats, y: Floats, look: Look) -> None:
        if curve.filled:
            shade = look.tone(curve.tone)
            shade.setAlphaF(0.2)
            self._line(x, y, pg.mkPen(None), fillLevel=0, brush=shade)
        line = self._line(x, y, line_pen(look, curve.tone, curve.dashed), antialias=True)
        # Qt strokes a long, thick, smooth path very slowly; separate segments are quick.
        line.setSegmentedLineMode("off" if curve.dashed else "on")

    def _line(self, x: object, y: object, pen: object, **style: object) -> pg.PlotCurveItem:
        if self._used == len(self._lines):
            self._lines.append(_Line())
            self._box.addItem(self._lines[-1], ignoreBounds=True)
            self._lines[-1].setZValue(self._used / 1000)
        line = self._lines[self._used]
        self._used += 1
        style = {"fillLevel": None, "brush": None, "antialias": False, **style}
        line.setData(np.asarray(x, float), np.asarray(y, float), pen=pen, **style)
        line.show()
        return line

    def draw_all(self, painter: QPainter) -> None:
        super().draw_all(painter)
        if self._view is not None and self.chart.facets:
            place = QRectF(self._view.geometry())
            self._view.scene().render(painter, place, QRectF(0, 0, place.width(), place.height()))

    def _draw_rules(self, painter: QPainter, look: Look, width: float) -> None:
        """By hand, as each pyqtgraph item costs about a millisecond of every frame."""
        left, floor, height = self._area.left(), self._area.bottom() + 1, self._area.height() - 4
        painter.setPen(look.grid)
        for y in (floor - place * height for place in self._grid):
            painter.drawLine(QLineF(left, y, self._area.right(), y))
        painter.setPen(QPen(look.muted, look.line * 0.6))
        for x in (left + n * (1 + _FACET_GAP) * width for n in range(len(self.chart.facets))):
            painter.drawLine(QLineF(x, floor, x + width, floor))
        for x in (left + cursor * width for cursor in self._cursors):
            painter.drawLine(QLineF(x, floor, x, floor - height))

    def draw(self, painter: QPainter, look: Look) -> None:
        if not self.chart.facets:
            return
        em, area = painter.fontMetrics().height(), self._area
        top, width = self.body().top(), area.width() / self._span()
        self._draw_rules(painter, look, width)
        for index, facet in enumerate(self.chart.facets):
            left = area.left() + round((index * (1 + _FACET_GAP) - _FACET_GAP / 2) * width)
            for number, text in enumerate(facet.heading):
                painter.setPen(look.muted if number else look.ink)
                room = QRect(left, top + number * em, round(width * (1 + _FACET_GAP)), em)
                self.write(painter, room, text)
        self._name_x(painter, look)

    def _name_x(self, painter: QPainter, look: Look) -> None:
        metrics, area, aside = painter.fontMetrics(), self._area, f"by {self.chart.x_label}"
        em, start = metrics.height(), area.right() - metrics.horizontalAdvance(aside)
        painter.setPen(look.muted)
        if self._is_tall():
            room = QRect(area.left(), self.body().bottom() - em, area.width(), em)
            self.write(painter, room, self.chart.x_label)
        elif not self.keys and start > self.title_end() + em // 2:
            painter.drawText(start, PAD // 2 + metrics.ascent(), aside)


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
