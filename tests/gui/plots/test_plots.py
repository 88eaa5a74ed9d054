"""Plots keep what did not change between frames, and must never show it stale."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QEnterEvent, QFont, QPainter, QPalette, QPicture
from PySide6.QtTest import QTest

from nltt_gui.plots import redraws as turns
from nltt_gui.plots.chart import Chart, Curve, Facet
from nltt_gui.plots.plot import Plot


@dataclass(frozen=True)
class Frame:
    steps: int = 20
    top: float = 5
    size: tuple = (400, 240)
    italic: bool = False
    ink: str = "black"

    def drawn_in(self, plot, wait):
        font, palette = QFont(), QPalette()
        font.setItalic(self.italic)
        palette.setColor(QPalette.ColorRole.Text, QColor(self.ink))
        plot.setFont(font)
        plot.setPalette(palette)
        plot.setFixedSize(*self.size)
        curve = Curve("fall", np.arange(self.steps), np.linspace(self.top, 1, self.steps))
        plot.show_chart(Chart((Facet((curve,)),), "step", "value"))
        if plot.isHidden():
            plot.show()
            plot.enterEvent(QEnterEvent(QPointF(), QPointF(), QPointF()))
        wait()
        return plot.grab().toImage()


def plot_in(window):
    """Out of reach of the focus, and of wherever earlier tests left the pointer."""
    plot = Plot("Plot", "A line.", window)
    plot.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return plot


@pytest.mark.parametrize(
    "change",
    [
        {"steps": 70},
        {"top": 9},
        {"top": 0.5},
        {"size": (404, 244)},
        {"italic": True},
        {"ink": "red"},
    ],
    ids=str,
)
def test_a_changed_plot_looks_like_a_new_one(app, change):
    used, new = plot_in(app.window), plot_in(app.window)
    before = Frame().drawn_in(used, app.settle)
    changed = replace(Frame(), **change)
    assert before != changed.drawn_in(used, app.settle) == changed.drawn_in(new, app.settle)


def test_the_pointer_picks_out_each_patch_of_the_mosaic(masked):
    masked.do("tune")
    masked.do("run")
    panel, hovered = masked.window.live.group, []
    panel.patch_hovered.connect(hovered.append)
    places = [QPoint(x, y) for y in range(0, panel.height(), 5) for x in range(0, panel.width(), 5)]
    for place in places:
        QTest.mouseMove(panel, place)
    assert set(hovered) == {-1, *range(len(panel.group.corners))}


@pytest.mark.parametrize("size", [(130, 100), (500, 300)])
@pytest.mark.parametrize(
    ("low", "high", "log"),
    [(12345.1, 12345.9, False), (2.0e7, 2.1e7, False), (0.9951, 0.9953, False), (0.02, 0.05, True)],
)
def test_an_axis_has_two_distinct_numbers_whatever_its_range(qtbot, size, low, high, log):
    plot = plot_in(None)
    qtbot.addWidget(plot)
    plot.setFixedSize(*size)
    curve = Curve("value", np.arange(1, 4), np.linspace(high, low, 3))
    plot.show_chart(Chart((Facet((curve,)),), "step", "value", log_y=log), legend=False)
    plot.show()
    qtbot.waitUntil(turns.all_drawn)
    plot.grab()
    for axis in (plot.views[0].left, plot.views[0].bottom):
        picture = QPicture()
        with QPainter(picture) as painter:
            labels = [text for _, _, text in axis.generateDrawSpecs(painter)[2]]
        assert len(set(labels)) == len(labels) >= 2


def test_a_hidden_plot_builds_and_draws_nothing(app):
    plot = plot_in(app.window)
    plot.show_chart(Chart((Facet((Curve("a", np.arange(3), np.ones(3)),)),), "step", "value"))
    assert turns.all_drawn()
    assert not plot.views
