"""The window on a real display. It answers each line on stdin with its state, as a line of JSON.

The line "open PATH" also starts afresh with that photo.
"""

import json
import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QPointF, QSocketNotifier
from PySide6.QtGui import QWindow
from PySide6.QtWidgets import QApplication, QWidget

from nltt_core.runs import Settings
from nltt_gui.app.window import Window
from nltt_gui.model import all_idle, loading
from nltt_gui.widgets import install_style

RIGHT_SHIFT = 0xFFE2


class Arrivals(QObject):
    """Counts the events that end an action, so that a test knows when all of it has arrived."""

    count = 0

    def eventFilter(self, receiver, event):
        if isinstance(receiver, QWindow) and event.type() == QEvent.Type.KeyRelease:
            self.count += event.nativeVirtualKey() == RIGHT_SHIFT
        elif isinstance(receiver, QWindow):
            self.count += event.type() == QEvent.Type.MouseButtonRelease
        return False


def state_of(window, arrivals):
    canvas, services = window.canvas, window.services
    project, toolbox = services.editor.project, services.toolbox
    focus, popup = QApplication.focusWidget(), QApplication.activePopupWidget()
    to_screen = canvas.to_screen(canvas.panes()[0])
    return {
        "arrivals": arrivals.count,
        "is_active": window.isActiveWindow() and window.width() == window.screen().size().width(),
        "is_idle": all_idle() and not services.queue.is_busy,
        "places": {
            widget.accessibleName(): widget.mapToGlobal(widget.rect().center()).toTuple()
            for widget in window.findChildren(QWidget)
            if widget.isVisible()
        },
        "corner": canvas.mapToGlobal(to_screen.map(QPointF())).toTuple(),
        "scale": canvas.viewport.scale,
        "focus": focus and focus.accessibleName(),
        "dialog": QApplication.activeWindow() not in (None, window),
        "menu": popup and [action.iconText() for action in popup.actions()],
        "tool": toolbox.name,
        "size": toolbox.size,
        "covers_rim": toolbox.settings.covers_rim,
        "corners": len(toolbox.tools["polygon"].points),
        "masked": int(project.mask.sum()) if project else 0,
        "repairs": len(project.stack) if project else 0,
        "message": window.status.message.text(),
        "banner": window.banner.isVisible(),
    }


def stop_at(kind, error, trace):
    """Qt would go on after an error in a slot, and no test would see it."""
    sys.__excepthook__(kind, error, trace)
    os._exit(1)


def main():
    sys.excepthook = stop_at
    application = QApplication([])
    install_style()
    window, arrivals = Window(), Arrivals()
    application.installEventFilter(arrivals)
    window.showMaximized()

    def answer():
        word, _, path = sys.stdin.readline().strip().partition(" ")
        if not word:
            application.exit()
        if word == "open":
            window.services.editor.load(loading.open_project(Path(path), Settings(), None, False))
            window.services.toolbox.choose("brush")
            window.services.toolbox.set(size=12, covers_rim=False)
        print(json.dumps(state_of(window, arrivals)), flush=True)

    notifier = QSocketNotifier(sys.stdin.fileno(), QSocketNotifier.Type.Read)
    notifier.activated.connect(answer)
    application.exec()


if __name__ == "__main__":
    main()
