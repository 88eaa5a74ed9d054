from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QPalette
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLabel,
    QPushButton,
    QScrollArea,
    QSlider,
    QToolBar,
    QWidget,
)

from nltt_gui.widgets import spinner

CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider)


def every_page(ui):
    for space, pages in ui.window.workspaces.pages.items():
        for page in pages or [None]:
            ui.window.workspaces.show(space, page)
            ui.settle()
            ui.pump()
            yield [
                w
                for w in ui.window.findChildren(QWidget)
                if w.isVisible() and not w.objectName().startswith("qt_")
            ]


def check_names_tips_and_focus(widgets):
    for control in (widget for widget in widgets if isinstance(widget, CONTROLS)):
        assert control.accessibleName() or control.text(), control
        assert control.toolTip(), control.accessibleName()
        in_a_menu = (
            isinstance(control.parent(), QToolBar) and getattr(control, "defaultAction", bool)()
        )
        assert (
            in_a_menu
            or control.focusPolicy() & Qt.FocusPolicy.TabFocus
            or control.text() == "Export"
        )


def check_that_themes_reach(ui, widgets):
    for theme in ("dark", "light"):
        ui.do(f"theme_{theme}")
        wanted = QApplication.palette().color(QPalette.ColorRole.Window)
        assert (wanted.lightness() < 128) == (theme == "dark")
        styled = [w for w in widgets if not isinstance(w, QPushButton) or not w.styleSheet()]
        assert [w for w in styled if w.palette().color(QPalette.ColorRole.Window) != wanted] == []


def test_every_control_has_a_name_a_tip_the_keyboard_and_the_theme(masked):
    masked.do("run")
    seen = {}
    for widgets in every_page(masked):
        check_names_tips_and_focus(widgets)
        seen |= dict.fromkeys(widgets)
    alive = [widget for widget in masked.window.findChildren(QWidget) if widget in seen]
    check_that_themes_reach(masked, alive)


def test_no_shortcut_or_menu_key_is_taken_twice(app):
    keys = Counter(
        key.toString()
        for action in app.window.commands.actions.values()
        for key in action.shortcuts()
    )
    assert [key for key, count in keys.items() if count > 1 or not key] == []
    for name, menu in app.window.commands.menus.items():
        letters = [action.text().partition("&")[2][:1].lower() for action in menu.actions()]
        assert [
            letter for letter, count in Counter(letters).items() if letter and count > 1
        ] == [], name


def test_the_help_lists_every_shortcut(app):
    app.do("shortcuts")
    text = app.control("Shortcuts").toPlainText()
    native, actions = QKeySequence.SequenceFormat.NativeText, app.window.commands.actions
    assert [n for n, a in actions.items() if a.shortcut().toString(native) not in text] == []


def test_nothing_is_clipped(masked):
    """1920 x 1080 at 200% leaves this much room."""
    masked.do("run")
    masked.window.resize(960, 540)
    for widgets in every_page(masked):
        assert masked.window.size().toTuple() == (960, 540)
        assert not any(
            button.isVisible()
            for button in masked.window.findChildren(QWidget, "qt_toolbar_ext_button")
        )
        for widget in widgets:
            if (
                isinstance(widget, (*CONTROLS, QLabel))
                and widget is not masked.window.status.message
                # The style sizes the arrows of a tab bar.
                and not widget.objectName().startswith("Scroll")
            ):
                assert widget.width() >= min(
                    widget.minimumSizeHint().width(), widget.maximumWidth()
                ), widget
            if isinstance(widget, QScrollArea):
                assert widget.widget().width() <= widget.viewport().width()


def test_a_digit_replaces_the_word_in_a_number_box(qtbot):
    box = spinner("Quality", "", 0, 100, 0)
    box.setSpecialValueText("Automatic")
    box.lineEdit().deselect()
    qtbot.keyClicks(box, "95")
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert box.value() == 95
