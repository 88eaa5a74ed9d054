"""Figures redraw one after another, so that many live plots never hold the event loop together."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from shiboken6 import isValid

if TYPE_CHECKING:
    from nltt_gui.plots.figure import Figure

_PAUSE_MS = 20
_waiting: dict["Figure", None] = {}


def redraw_soon(figure: "Figure") -> None:
    if not _waiting:
        QTimer.singleShot(_PAUSE_MS, _redraw_next)
    _waiting[figure] = None


def _redraw_next() -> None:
    figure = next(iter(_waiting))
    del _waiting[figure]
    if _waiting:
        QTimer.singleShot(_PAUSE_MS, _redraw_next)
    if isValid(figure):
        figure.arrange()
        figure.update()


def all_drawn() -> bool:
    return not _waiting
