"""Questions, file pickers and small forms."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QWidget,
)

from nltt_gui.widgets.builders import column, label

Action = Callable[[], object]


def message_box(parent: QWidget, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(icon, "NL-TT Studio", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def ask(parent: QWidget, text: str, answers: Mapping[str, Action], decline: str = "Cancel") -> None:
    """The first answer is the default."""
    box = message_box(parent, text, QMessageBox.Icon.Question)
    buttons = [box.addButton(name, QMessageBox.ButtonRole.AcceptRole) for name in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton(decline, QMessageBox.ButtonRole.RejectRole))

    def answered() -> None:
        if box.clickedButton() in buttons:
            list(answers.values())[buttons.index(box.clickedButton())]()  # type: ignore[arg-type]

    box.finished.connect(answered)
    box.open()


def pick_file(parent: QWidget, title: str, folder: Path | None, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder or ""), filters)
    return Path(name) if name else None


def pick_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def pick_target(parent: QWidget, title: str, proposal: Path, filters: str) -> Path | None:
    """The picker asks before replacing a file, but it cannot know of a suffix added here."""
    offered = filters.split(";;")
    own = next((item for item in offered if f"*{proposal.suffix.lower()}" in item), offered[0])
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(proposal), filters, own)
    suffixes = re.findall(r"\*(\.\w+)", filters)
    # "Grandma 12.5.1950" has no suffix, and a project has only one.
    typed = Path(name).suffix.lower()
    if not name or typed in suffixes or (typed[1:].isalpha() and len(typed) < 6 and suffixes[1:]):
        return Path(name) if name else None
    suffix = re.findall(r"\*(\.\w+)", chosen or own)[0]
    path = Path(name + suffix)
    return pick_target(parent, title, path, filters) if path.exists() else path


class Form(QDialog):
    def __init__(self, parent: QWidget, title: str, confirm: str, intro: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 58)
        self.rows = QFormLayout()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.buttons.addButton(confirm, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.intro = label(intro, wrap=True, muted=True)
        self.setLayout(column(self.intro, self.rows, self.buttons, margin=14))
        self.intro.setVisible(bool(intro))
        # Only once it is in the dialog, which would otherwise choose Cancel.
        self.confirm.setDefault(True)

    def showEvent(self, event: QShowEvent) -> None:
        """Typing starts in the first field."""
        super().showEvent(event)
        fields = (
            widget
            for widget in self.findChildren(QWidget)
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            and widget.isVisibleTo(self)
            and widget.isEnabled()
            and not self.buttons.isAncestorOf(widget)
        )
        if self.focusWidget() is None:
            next(fields, self.confirm).setFocus()

    def add(self, *controls: QWidget) -> None:
        for control in controls:
            self.rows.addRow(control.accessibleName(), control)

    def offer(self, then: Action) -> None:
        self.accepted.connect(then)
        self.open()
