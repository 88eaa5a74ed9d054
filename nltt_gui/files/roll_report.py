"""What the work on a roll left for the user, with a picture of each place to look at."""

import threading
from collections.abc import Callable, Iterator, Mapping
from html import escape
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QScrollArea,
    QToolButton,
    QWidget,
)

from nltt_core.arrays import Array
from nltt_core.batch import LeftMark, split_note
from nltt_gui.model import Tasks
from nltt_gui.model.roll_pictures import read_close_ups
from nltt_gui.plots import as_qimage
from nltt_gui.widgets import column, described, holding, label, row

_PICTURE = QSize(72, 72)
_MOST_NAMED, _IN_A_ROW, _MOST_ILLUSTRATED = 12, 3, 100
_WIDTH, _TITLE_BAR = 288, 32


def _with_names(note: str, photos: list[Path]) -> str:
    rest = len(photos) - _MOST_NAMED
    listed = ", ".join(p.name for p in photos[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
    return note if note.startswith(f"{listed} ") else f"{listed}: {note}"


class RollReport(QDialog):
    """It stays open beside the work. A click on a picture opens that photo at that place."""

    def __init__(
        self,
        parent: QWidget,
        summary: str,
        failures: dict[str, list[Path]],
        notes: dict[str, list[Path]],
        projects: Mapping[Path, Path],
        room: QRect,
        look_at: Callable[[Path, LeftMark | None], None],
    ) -> None:
        """`projects` has each photo's project. It opens within `room`, a part of the screen."""
        super().__init__(parent)
        self.setWindowTitle("Roll")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        # The user may be painting or typing when the work ends.
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self._look_at, self._projects, self.tasks = look_at, projects, Tasks(self)
        self.lines = [summary]
        self._wanted: list[tuple[Path, list[LeftMark], list[QToolButton]]] = []
        entries = column()
        for title, found in (("Not done", failures), ("Done, with a note", notes)):
            if found:
                self.lines.append(title)
                entries.addWidget(label(title, bold=True))
                self._add_entries(entries, found)
        entries.addStretch()
        page, area = holding(entries), QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(page)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        hint = label("Click a picture to open it.", muted=True)
        heading = label(summary, wrap=True, bold=True)
        self.setLayout(column(heading, area, row(hint, buttons), margin=8))
        self.resize(_WIDTH, min(page.heightForWidth(_WIDTH) + 140, room.height() - _TITLE_BAR))
        self.move(room.topLeft())
        self.finished.connect(self.tasks.cancel)
        self.tasks.stream(self._read, self._show_pictures)

    def _add_entries(self, entries: QBoxLayout, notes: dict[str, list[Path]]) -> None:
        for place, (note, photos) in enumerate(notes.items()):
            text, marks = split_note(note)
            self.lines.append(_with_names(text, photos))
            entries.addWidget(label(self.lines[-1], wrap=True))
            shown = photos[: 1 if marks else 2 * _IN_A_ROW] if place < _MOST_ILLUSTRATED else []
            pictures = [picture for photo in shown for picture in self._buttons(photo, marks)]
            for start in range(0, len(pictures), _IN_A_ROW):
                entries.addLayout(row(*pictures[start : start + _IN_A_ROW], None))
            entries.addSpacing(6)

    def _buttons(self, photo: Path, marks: list[LeftMark]) -> list[QToolButton]:
        buttons = [self._button(photo, mark) for mark in marks] or [self._button(photo, None)]
        self._wanted.append((photo, marks, buttons))
        return buttons

    def _button(self, photo: Path, mark: LeftMark | None) -> QToolButton:
        tip = f"Open {escape(photo.name)}{' at this mark' if mark else ''}."
        button = described(QToolButton(autoRaise=True), photo.name, tip)
        button.setIconSize(_PICTURE)
        button.setFixedSize(_PICTURE + QSize(6, 6))
        button.clicked.connect(lambda: self._look_at(photo, mark))
        return button

    def _read(self, _: threading.Event) -> Iterator[tuple[int, list[Array]]]:
        for place, (photo, marks, _buttons) in enumerate(self._wanted):
            yield place, read_close_ups(photo, self._projects.get(photo), marks)

    def _show_pictures(self, found: tuple[int, list[Array]]) -> None:
        for button, pixels in zip(self._wanted[found[0]][2], found[1], strict=False):
            picture = as_qimage(pixels).scaled(
                _PICTURE,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            button.setIcon(QPixmap.fromImage(picture))
