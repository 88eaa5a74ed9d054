"""Presentation mode: the whole screen, in large type. Lines grow with the type."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QMainWindow


class Presenter:
    """Switches a window between its usual look and presentation mode."""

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
            screen = window.screen().size()
            # The largest type at which the lesson still fits the screen.
            growth = min(max(min(screen.height() / 500, screen.width() / 890), 1.15), 2.4)
            large.setPointSizeF(large.pointSizeF() * growth)
            QApplication.setFont(large)
            window.showFullScreen()
        elif not on and self._usual is not None:
            (font, state), self._usual = self._usual, None
            QApplication.setFont(font)
            window.setWindowState(state)
        window.menuBar().setVisible(not on)
