"""A `Chart` as a figure: its facets side by side, with their headings and the axes' names."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from nltt_gui.plots.chart import Chart, Table
from nltt_gui.plots.colours import Look
from nltt_gui.plots.facet_view import FacetView, Limits, limits_of
from nltt_gui.plots.figure import PAD, Figure
from nltt_gui.plots.labels import number_label

_FACETS_PER_TURN = 3


class Plot(Figure):
    def __init__(self, name: str, tip: str, parent: QWidget | None = None) -> None:
        super().__init__(name, tip, parent)
        self.chart = Chart((), "", "")
        self.views: list[FacetView] = []
        """One for each facet. They are built when first shown, and kept for later charts."""

    def show_chart(self, chart: Chart, title: str | None = None, *, legend: bool = True) -> None:
        self.chart, self.placeholder = chart, ""
        self.title = self.title if title is None else title
        keys = {curve.name: (curve.name, curve.tone, curve.dashed) for curve in chart.curves}
        self.keys = list(keys.values()) if legend else ()
        self.refresh()

    def show_placeholder(self, text: str) -> None:
        self.chart = Chart((), "", "")
        for view in self.views:
            view.hide()
        super().show_placeholder(text)

    def table(self) -> Table:
        return self.chart.table()

    def arrange(self) -> None:
        for _ in self._update_views():
            pass

    def redraw_steps(self) -> Iterator[None]:
        yield from self._update_views()
        self.update(self.visibleRegion() - self.childrenRegion())

    def _update_views(self) -> Iterator[None]:
        """Pauses after building a view and after a few facets, as each takes milliseconds."""
        while len(self.views) < len(self.chart.facets):
            self.views.append(FacetView(self))
            yield
        chart = self.chart
        for spare in self.views[len(chart.facets) :]:
            spare.hide()
        if not chart.facets:
            return
        limits, look, font = self._y_limits(chart), Look(self), self.small_font()
        margin = self._label_width(limits)
        views = zip(self.views, chart.facets, self._places(margin), strict=False)
        for index, (view, facet, place) in enumerate(views):
            if index and not index % _FACETS_PER_TURN:
                yield
                if len(self.chart.facets) != len(chart.facets):
                    return
            view.setGeometry(place)
            view.show_facet(chart, facet, limits, 0 if index else margin, look, font)
            view.show()

    @staticmethod
    def _y_limits(chart: Chart) -> Limits:
        values = [np.array(chart.y_range)] if chart.y_range else [c.y for c in chart.curves]
        return limits_of(values, chart.log_y, 0.06)

    def _label_width(self, limits: Limits) -> int:
        """Room for the y labels, in whole digits so that a live plot seldom shifts."""
        low, high = limits
        digits = 5
        if not self.chart.log_y:
            # Labels carry as many digits as it takes to tell them apart.
            needed = 2 + int(np.log10(max(abs(low), abs(high)) / (high - low) * 2))
            digits = max(len(number_label(end, max(needed, 3))) for end in limits)
        return self.small_metrics().horizontalAdvance("0" * max(digits, 4)) + 4

    def _has_room_for_names(self) -> bool:
        """Whether the names of the axes can have lines of their own."""
        return self.body().height() > 8 * self.small_metrics().height()

    def _names_y(self) -> bool:
        return self._has_room_for_names() and self.chart.y_label.lower() not in self.title.lower()

    def _places(self, margin: int) -> list[QRect]:
        """Each facet's rectangle. The first is wider by `margin`, for the y labels."""
        facets, em = self.chart.facets, self.small_metrics().height()
        top = em * max(len(facet.heading) for facet in facets)
        area = self.body().adjusted(em * self._names_y(), top, 0, -em * self._has_room_for_names())
        width = max((area.width() - margin) // len(facets), 1)
        places = [
            QRect(area.left() + margin + index * width, area.top(), width, max(area.height(), 1))
            for index in range(len(facets))
        ]
        places[0].setLeft(area.left())
        return places

    def draw_all(self, painter: QPainter) -> None:
        super().draw_all(painter)
        for view in self.views[: len(self.chart.facets)]:
            view.scene().render(painter, QRectF(view.geometry()), QRectF(view.rect()))

    def draw(self, painter: QPainter, look: Look) -> None:
        if not self.chart.facets:
            return
        em, body = painter.fontMetrics().height(), self.body()
        margin = self._label_width(self._y_limits(self.chart))
        places = self._places(margin)
        places[0].adjust(margin, 0, 0, 0)
        for facet, place in zip(self.chart.facets, places, strict=True):
            for number, text in enumerate(facet.heading):
                painter.setPen(look.muted if number else look.ink)
                room = QRect(place.left(), body.top() + number * em, place.width(), em)
                self.write(painter, room, text)
        painter.setPen(look.muted)
        self._name_axes(painter, places[0].united(places[-1]))

    def _name_axes(self, painter: QPainter, area: QRect) -> None:
        metrics, aside = painter.fontMetrics(), f"by {self.chart.x_label}"
        em, start = metrics.height(), area.right() - metrics.horizontalAdvance(aside)
        if self._has_room_for_names():
            room = QRect(area.left(), area.bottom(), area.width(), em)
            self.write(painter, room, self.chart.x_label)
        elif not self.keys and start > self.title_end() + em // 2:
            painter.drawText(start, PAD // 2 + metrics.ascent(), aside)
        if self._names_y():
            room = QRect(PAD // 2, area.top(), em, area.height() - em)
            self.write_upwards(painter, room, self.chart.y_label)
