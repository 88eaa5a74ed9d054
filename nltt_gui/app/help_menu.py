"""The Help menu."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QMessageBox, QTextBrowser

import nltt_core
from nltt_gui.commands import Commands
from nltt_gui.widgets import column, described, message_box

_GESTURES = {
    "See the original": "hold O or \\",
    "Pan": "Space + drag, the middle button, or the arrow keys",
    "Zoom at the pointer": "wheel",
    "See the photo at 100%, screen by screen": "Page Down, Page Up",
    "Pick what to clone or heal from": "Ctrl + click",
    "Straight line": "Shift + click",
    "Erase with any tool": "Ctrl + drag",
    "Choose a group": "click in Tune",
    "What can be done here": "right click, or the Menu key",
    "Close a shape, or leave a number box": "Return",
    "Remove a shape's last point": "Backspace",
    "End what is under way, one thing at a time": "Esc",
}


def _shortcuts(commands: Commands) -> str:
    sections = {"On the image": _GESTURES}
    native = QKeySequence.SequenceFormat.NativeText
    for name, menu in commands.menus.items():
        sections[name] = {
            action.iconText(): " or ".join(key.toString(native) for key in action.shortcuts())
            for part in (menu, *menu.findChildren(QMenu))
            for action in part.actions()
            if action.shortcuts()
        }
    lines = []
    for name, keys in sections.items():
        lines.append(f"<tr><td colspan=2><h3>{name}</h3></td></tr>")
        lines += [
            f"<tr><td>{escape(what)}</td><td><b>{escape(key)}</b></td></tr>"
            for what, key in keys.items()
        ]
    return f"<table cellspacing=4>{''.join(lines)}</table>"


def add_help_commands(commands: Commands) -> None:
    def show_shortcuts() -> None:
        dialog = QDialog(commands.window)
        dialog.setWindowTitle("Shortcuts")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        text = described(QTextBrowser(), "Shortcuts", "Every key and gesture.")
        text.setHtml(_shortcuts(commands))
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(dialog.reject)
        dialog.setLayout(column(text, close, margin=10))
        dialog.resize(620, 560)
        dialog.open()

    def show_about() -> None:
        text = (
            f"NL-TT Studio {nltt_core.__version__}, under the MIT licence.\n\n"
            "The method is from “Tensor train rank minimization with nonlocal self-similarity for "
            "tensor completion”, by M. Ding, T.-Z. Huang, X.-L. Zhao, M. K. Ng and T.-H. Ma. "
            "The samples are pictures that ship with scikit-image."
        )
        message_box(commands.window, text, QMessageBox.Icon.NoIcon).open()

    commands.add("Help", "shortcuts", "&Shortcuts", show_shortcuts, "F1", always=True)
    commands.add("Help", "about", "&About", show_about, always=True)
