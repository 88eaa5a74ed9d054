"""An unexpected error: logged, shown with details to copy, and never the end of the work."""

import traceback

from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

import nltt_core
from nltt_core.log import log_error
from nltt_gui.widgets import message_box

_NAME = "unexpected error"


def show_unexpected(parent: QWidget, error: BaseException) -> None:
    where = log_error(error)
    # A fault in painting would otherwise open a dialog for every frame.
    if any(box.isVisible() for box in parent.findChildren(QMessageBox, _NAME)):
        return
    text = f"Something went wrong: {error}\n\nYour work is still open, and can be saved. {where}"
    details = f"NL-TT Studio {nltt_core.__version__}\n{''.join(traceback.format_exception(error))}"
    box = message_box(parent, text, QMessageBox.Icon.Warning)
    box.setObjectName(_NAME)
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Close)
    copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
    copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
    box.open()
