"""Where keys go: a control keeps those that edit it, and the canvas gets all others."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QMenuBar,
    QTabBar,
    QWidget,
)

from nltt_gui.canvas import RETURN_KEYS, Canvas

_KEY, _TYPE, _STANDARD = Qt.Key, QEvent.Type, QKeySequence.StandardKey
_KEY_EVENTS = _TYPE.ShortcutOverride, _TYPE.KeyPress, _TYPE.KeyRelease
_TABS = _KEY.Key_Tab, _KEY.Key_Backtab
_MODIFIERS = _KEY.Key_Shift, _KEY.Key_Control, _KEY.Key_Alt, _KEY.Key_AltGr, _KEY.Key_Meta
_MOVING = _KEY.Key_Left, _KEY.Key_Right, _KEY.Key_Up, _KEY.Key_Down, _KEY.Key_Home, _KEY.Key_End
_DELETING = _KEY.Key_Backspace, _KEY.Key_Delete
_ENDING = *RETURN_KEYS, _KEY.Key_Escape
_ON_TEXT = _STANDARD.SelectAll, _STANDARD.Cut, _STANDARD.Copy, _STANDARD.Paste
_SIGNS = frozenset("+-.,")


class Keyboard(QObject):
    """Watches whichever control of the canvas's window has the focus. Dialogs are left alone."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._is_tabbing = False
        """Whether Tab was pressed since the mouse was last used. Space then works a control."""
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)
        # A click on what takes no focus, such as a toolbar, then ends typing too.
        canvas.window().setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        canvas.hovered.connect(self._stop_tabbing)

    def _stop_tabbing(self) -> None:
        self._is_tabbing = False

    def _follow(self, old: QWidget | None, new: QWidget | None) -> None:
        canvas = self._canvas
        if old:
            old.removeEventFilter(self)
        if not (new and canvas.isVisible()) or new.window() is not canvas.window():
            canvas.let_go()
        elif new.isWindow() or (
            isinstance(new, QAbstractButton | QTabBar) and not self._is_tabbing
        ):
            canvas.setFocus()
        elif not isinstance(new, QMenuBar):
            new.installEventFilter(self)

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QFocusEvent) and event.reason() == Qt.FocusReason.MouseFocusReason:
            self._is_tabbing = False
        if kind not in _KEY_EVENTS or not isinstance(event, QKeyEvent):
            return False
        if event.key() in _TABS:
            self._is_tabbing = True
            self._canvas.let_go()
        if control is self._canvas or self._keeps(control, event):
            return False
        if _is_typed_in(control):
            if event.key() in _ENDING:
                return self._end_typing(control, event)
            if kind != _TYPE.KeyRelease:
                # Leaving takes the typed value, so a shortcut such as Run uses it.
                self._canvas.setFocus()
        QApplication.sendEvent(self._canvas, event)
        return True

    def _keeps(self, control: QObject, event: QKeyEvent) -> bool:
        key, text = event.key(), event.text()
        if key in (*_TABS, *_MODIFIERS, *_MOVING, _KEY.Key_Menu):
            return True
        if isinstance(control, QAbstractSpinBox):
            is_plain = not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            is_digit = is_plain and (text.isdigit() or text in _SIGNS)
            return is_digit or key in _DELETING or any(map(event.matches, _ON_TEXT))
        if _is_typed_in(control):
            return key not in _ENDING
        if key in (*_DELETING, *RETURN_KEYS):
            return not self._canvas.is_in_use
        return self._is_tabbing and key == _KEY.Key_Space

    def _end_typing(self, control: QObject, event: QKeyEvent) -> bool:
        """Return takes what was typed, and Esc drops a number. Neither does anything else."""
        if event.type() == _TYPE.KeyPress:
            if event.key() == _KEY.Key_Escape and isinstance(control, QAbstractSpinBox):
                control.setProperty("value", control.property("value"))
            self._canvas.setFocus()
        event.accept()
        return True


def _is_typed_in(control: QObject) -> bool:
    is_editable_list = isinstance(control, QComboBox) and control.isEditable()
    return is_editable_list or isinstance(control, QAbstractSpinBox | QLineEdit)
