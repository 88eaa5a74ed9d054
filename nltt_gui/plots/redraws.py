"""Redraws figures one short step at a time, so that live plots never block the window for long."""

from collections.abc import Iterator

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from nltt_gui.priority import go_first

_PAUSE_MS = 1
_waiting: dict[QWidget, Iterator[None]] = {}
_current: list[tuple[QWidget, Iterator[None]]] = []


def redraw_soon(widget: QWidget, steps: Iterator[None]) -> None:
    """Run `steps` one per turn, in place of any for `widget` that have not begun."""
    if all_drawn():
        QTimer.singleShot(_PAUSE_MS, _redraw_next)
    _waiting[widget] = steps


def _redraw_next() -> None:
    go_first()
    if not _current:
        first = next(iter(_waiting))
        _current.append((first, _waiting.pop(first)))
    (widget, steps), is_done = _current[0], True
    try:
        is_done = not (isValid(widget) and widget.isVisible()) or next(steps, True) is True
    finally:
        if is_done:
            _current.clear()
        if not all_drawn():
            QTimer.singleShot(_PAUSE_MS, _redraw_next)


def all_drawn() -> bool:
    """Whether no figure waits to be redrawn."""
    return not (_waiting or _current)
