"""Uses the real window as a person would: with the mouse, the keys and the dialogs."""

import gc
import time
from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog

from nltt_gui.app.window import Window
from nltt_gui.model import tasks
from nltt_gui.plots import redraws as turns

PLAIN, LEFT = Qt.KeyboardModifier.NoModifier, Qt.MouseButton.LeftButton


class Driver:
    def __init__(self, monkeypatch):
        self._patch = monkeypatch
        self.window = Window()
        self.services, self.canvas = self.window.services, self.window.canvas
        self.editor, self.queue = self.services.editor, self.services.queue
        self.window.show()
        self.window.activateWindow()
        self.pump()

    @property
    def mask(self):
        return self.editor.project.mask[:, :, 0, 0]

    @property
    def shown(self):
        return self.editor.picture.render()

    @property
    def page(self):
        return self.window.workspaces.page

    @property
    def stack(self):
        return self.editor.project.stack

    def pump(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the window hangs"
            time.sleep(0.002)
            self.pump()

    def settle(self):
        self.pump()
        self.until(
            lambda: (
                tasks.all_idle()
                and turns.all_drawn()
                and not (self.services.watch.is_busy or self.services.previewing.is_busy)
                and not self.window.live.rest.isActive()
                and (not self.queue.is_busy or self.queue.is_paused)
            )
        )

    def do(self, command, path=None, wait=True):
        """`path` is what the user picks in the system's file dialog."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._patch.setattr(QFileDialog, name, lambda *_: (str(Path(path).absolute()), ""))
        assert self.window.commands[command].isEnabled(), command
        self.window.commands[command].trigger()
        self.settle() if wait else self.pump()

    def key(self, key, modifiers=PLAIN):
        self.window.activateWindow()
        self.canvas.setFocus()
        self.pump()
        QTest.keyClick(self.canvas, key, modifiers)

    def point(self, x, y):
        """The middle of a pixel, on the screen."""
        return self.canvas.to_screen(self.canvas.panes()[-1]).map(QPointF(x + 0.5, y + 0.5))

    def mouse(self, kind, point, modifiers=PLAIN, button=LEFT):
        held = Qt.MouseButton.NoButton if kind == "MouseButtonRelease" else button
        changed = Qt.MouseButton.NoButton if kind == "MouseMove" else button
        place = point if isinstance(point, QPointF) else self.point(*point)
        event = QMouseEvent(
            QEvent.Type[kind], place, self.canvas.mapToGlobal(place), changed, held, modifiers
        )
        QApplication.sendEvent(self.canvas, event)

    def drag(self, *points, modifiers=PLAIN, button=LEFT):
        self.mouse("MouseButtonPress", points[0], modifiers, button)
        for point in points[1:]:
            self.mouse("MouseMove", point, modifiers, button)
        self.mouse("MouseButtonRelease", points[-1], modifiers, button)

    def context_menu(self, widget, place):
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, widget.mapToGlobal(place))
        QApplication.sendEvent(widget, event)
        return QApplication.activePopupWidget()

    def choose_at(self, pixel, text):
        """From the menu of a right click on the canvas."""
        menu = self.context_menu(self.canvas, self.point(*pixel).toPoint())
        menu.close()
        next(action for action in menu.actions() if action.iconText() == text).trigger()
        self.settle()

    @property
    def dialog(self):
        return next((d for d in self.window.findChildren(QDialog)[::-1] if d.isVisible()), None)

    def control(self, name):
        return next(
            w
            for w in self.dialog.findChildren(object)
            if getattr(w, "accessibleName", str)() == name
        )

    def answer(self, text):
        next(
            b
            for b in self.dialog.findChildren(QAbstractButton)
            if b.text().replace("&", "") == text
        ).click()
        self.settle()

    def close(self):
        self.window.close_now()
        self.until(tasks.all_idle)
        self.window.deleteLater()
        self.pump()
        gc.collect()
