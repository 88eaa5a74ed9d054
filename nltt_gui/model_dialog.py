"""Asking before a model is installed, and installing it."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import cast

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QDialogButtonBox, QProgressBar, QWidget

from nltt_core.errors import InputError
from nltt_core.models import Model, is_installed
from nltt_gui.model import Tasks
from nltt_gui.widgets import Form, button, described, label, prompts

_REDRAW_MS = 100


def with_model(parent: QWidget, model: Model, then: Callable[[], object]) -> None:
    """Call `then` at once if `model` is installed, or else once the user has installed it."""
    if is_installed(model):
        then()
    else:
        ModelDialog(parent.window(), model).offer(then)


class ModelDialog(Form):
    """Accepted once the model is installed. Closing it stops a download."""

    def __init__(self, parent: QWidget, model: Model) -> None:
        intro = (
            f"This needs {model.title}, a trained model that {model.purpose}. It is downloaded "
            "once, and runs on this computer. No picture is sent anywhere. The NL-TT Studio "
            "project has not run the weights that Download fetches."
        )
        super().__init__(parent, f"Install {model.title}", "Download", intro)
        self._model, self._tasks, self._received = model, Tasks(self), [0]
        self.rows.addRow("Size", label(model.size_text))
        self.rows.addRow("Licence", label(model.licence))
        self.rows.addRow("From", label(f"huggingface.co/{model.repository}"))
        self._offer_text = intro
        self.bar = described(QProgressBar(), "Progress", "How far the installation is.")
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        lines = cast(QBoxLayout, self.layout())
        for line in (self.bar, self.message):
            lines.insertWidget(lines.indexOf(self.buttons), line)
            line.hide()
        tip = f"Use files that you have: {', '.join(file.name for file in model.files)}."
        self.choose = button("Choose a folder…", tip, self._choose)
        self.buttons.addButton(self.choose, QDialogButtonBox.ButtonRole.ActionRole)
        self.buttons.accepted.disconnect()
        self.buttons.accepted.connect(self._download)
        self.rejected.connect(self._tasks.cancel)
        self._tasks.busy_changed.connect(self._show_busy)
        self._redraws = QTimer(self, interval=_REDRAW_MS)
        self._redraws.timeout.connect(self._show_progress)

    def _download(self) -> None:
        from nltt_core.installing import download

        # The thread holds a list, not the dialog, which may be deleted before it ends.
        model, received = self._model, [0]
        self._received = received
        self._start(lambda cancel: download(model, received.append, cancel))

    def _choose(self) -> None:
        from nltt_core.installing import install_from

        model = self._model
        if folder := prompts.pick_folder(self, f"The folder that holds {model.title}"):
            self._received = [0]
            self._show_source(folder)
            self._start(lambda _: install_from(model, folder))

    def _show_source(self, folder: Path | None) -> None:
        """The size, the licence and the address describe only the download."""
        copying = f"Checking and copying the files in the folder {folder and folder.name}."
        self.intro.setText(f"{copying} Nothing is downloaded." if folder else self._offer_text)
        for index in range(self.rows.rowCount()):
            self.rows.setRowVisible(index, folder is None)

    def _start(self, work: Callable[[threading.Event], None]) -> None:
        self.message.hide()
        self._show_progress()
        self._tasks.submit(work, lambda _: self.accept(), self._failed)

    def _show_busy(self, busy: bool) -> None:
        self.bar.setVisible(busy)
        self.confirm.setEnabled(not busy)
        self.choose.setEnabled(not busy)
        (self._redraws.start if busy else self._redraws.stop)()
        self._fit()

    def _show_progress(self) -> None:
        received, size = self._received[-1], self._model.size
        # While connecting or checking the files, the bar only shows that work goes on.
        self.bar.setRange(0, 100 if 0 < received < size else 0)
        self.bar.setValue(100 * received // size)

    def _failed(self, error: Exception) -> None:
        self._show_source(None)
        if not isinstance(error, InputError):
            raise error
        self.message.setText(str(error))
        self.message.show()
        self.confirm.setFocus()
        self._fit()

    def _fit(self) -> None:
        """A dialog does not grow by itself for text that wraps."""
        lines = cast(QBoxLayout, self.layout())
        lines.activate()
        self.resize(self.width(), lines.totalHeightForWidth(self.width()))
