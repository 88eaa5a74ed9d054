"""Presentation mode: the whole screen, in large type. Lines grow with the type."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow


class Presenter:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._usual: tuple[QFont, Qt.WindowState] | None = None

    @property
    def is_on(self) -> bool:
        return self._usual is not None

    def set_on(self, on: bool) -> None:
        window = self._window
        if on and self._usual is None:
            self._usual = QApplication.font(), window.windowState()
            large = QApplication.font()
            growth = min(max(window.screen().size().height() / 560, 1.3), 2.2)
            large.setPointSizeF(large.pointSizeF() * growth)
            QApplication.setFont(large)
            window.showFullScreen()
        elif not on and self._usual is not None:
            (font, state), self._usual = self._usual, None
            QApplication.setFont(font)
            window.setWindowState(state)
        # A dock's title keeps its first font unless the dock's own differs from the application's.
        nudged = QFont()
        if on:
            nudged.setPointSizeF(QApplication.font().pointSizeF() + 0.1)
        for dock in window.findChildren(QDockWidget):
            dock.setFont(nudged)
        window.menuBar().setVisible(not on)
