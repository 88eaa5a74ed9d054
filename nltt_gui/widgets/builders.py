"""Small builders, so that every control gets a name for screen readers and a tooltip."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSlider,
    QSpinBox,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)
Item = QWidget | QLayout | None


def described(widget: Widget, name: str, tip: str) -> Widget:
    widget.setAccessibleName(name)
    widget.setToolTip(f"<p>{tip}</p>")
    return widget


def label(text: str = "", *, muted: bool = False, wrap: bool = False, bold: bool = False) -> QLabel:
    """Always plain text: it may come to hold a file's name."""
    result = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    if muted:
        result.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = result.font()
        font.setBold(True)
        result.setFont(font)
    return result


def button(text: str, tip: str, act: Callable[[], object]) -> QPushButton:
    result = described(QPushButton(text), text, tip)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: act())
    return result


def action_button(action: QAction, with_text: bool = True) -> QToolButton:
    result = QToolButton()
    result.setDefaultAction(action)
    result.setAccessibleName(action.iconText())
    styles = Qt.ToolButtonStyle
    result.setToolButtonStyle(
        styles.ToolButtonTextBesideIcon if with_text else styles.ToolButtonIconOnly
    )
    return result


def slider(name: str, tip: str, low: int, high: int, value: int = 0) -> QSlider:
    result = QSlider(Qt.Orientation.Horizontal)
    result.setRange(low, high)
    result.setValue(value)
    return described(result, name, tip)


class _Spinner(QSpinBox):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A digit could not be typed into a word such as "Automatic".
        if event.text().isdigit() and self.text() == self.specialValueText():
            self.selectAll()
        super().keyPressEvent(event)


def spinner(name: str, tip: str, low: int, high: int, value: int, suffix: str = "") -> QSpinBox:
    result = _Spinner(minimum=low, maximum=high, suffix=suffix)
    result.setKeyboardTracking(False)
    result.setValue(value)
    return described(result, name, tip)


def chooser(name: str, tip: str, choices: Mapping[Any, str]) -> QComboBox:
    result = described(QComboBox(), name, tip)
    set_choices(result, choices)
    return result


def tabs(name: str, tip: str) -> QTabBar:
    """Underlined, as the usual tabs hardly show which is chosen in a dark theme."""
    bar = QTabBar(expanding=False, drawBase=False, usesScrollButtons=False)
    bar.setStyleSheet(
        "QTabBar::tab { padding: 5px 9px; border-bottom: 3px solid transparent }"
        "QTabBar::tab:hover { background: #20808080 }"
        "QTabBar::tab:selected { border-color: #2b8ad6 }"
        "QTabBar::tab:selected:focus { background: #402b8ad6 }"
    )
    return described(bar, name, tip)


def set_choices(box: QComboBox, choices: Mapping[Any, str]) -> None:
    box.clear()
    for value, text in choices.items():
        box.addItem(text, value)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def row(*items: Item, margin: int = 0) -> QBoxLayout:
    """None is a stretch."""
    return _filled(QHBoxLayout(), items, margin)


def column(*items: Item, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget
