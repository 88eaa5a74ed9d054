"""The empty window: drop a file, open one, go back to a recent one, or try a sample."""

import html
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap, QShowEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QToolButton, QWidget

from nltt_core.arrays import Array
from nltt_core.samples import SAMPLES, load_sample
from nltt_gui.commands import Commands
from nltt_gui.model import Tasks
from nltt_gui.plots import HOLE, as_qimage, as_rgb
from nltt_gui.widgets import button, column, described, holding, label, row

_SIDE = 124
_MOST_RECENT, _RECENT_COLUMNS, _RECENT_CHARACTERS = 6, 3, 30


def _thumbnail(name: str, _: object) -> Array:
    image, mask = load_sample(name)
    side = min(mask.shape)
    pixels = as_rgb(image.reshape(*mask.shape, -1))
    pixels[mask] = HOLE
    return pixels[:side, :side]


class Welcome(QWidget):
    def __init__(self, commands: Commands, open_any: Callable[[Path], object]) -> None:
        super().__init__()
        self._preferences, self._open_any = commands.services.preferences, open_any
        self.recent: list[QPushButton] = []
        self._recent_grid = QGridLayout()
        heading = row(None, label("\nRecent", muted=True), None)
        self._recent_part = holding(column(heading, self._recent_grid))
        self._recent_part.hide()
        self._tasks, self._is_loaded = Tasks(self), False
        title = label("Drop a photo here", bold=True)
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2)
        title.setFont(font)
        self.samples = {}
        for name, sample in SAMPLES.items():
            tile = described(QToolButton(), sample.title, "Open this sample.")
            tile.setText(sample.title)
            tile.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            tile.setIconSize(QSize(_SIDE, _SIDE))
            tile.setAutoRaise(True)
            tile.setMinimumSize(_SIDE + 16, _SIDE + 36)
            tile.clicked.connect(commands[f"sample_{name}"].trigger)
            self.samples[name] = tile
        opener = button(
            "Open…", "Open an image, a cube, a video or a project.", commands["open"].trigger
        )
        tip = "Repair the photos of a folder one after another."
        roll = button("Open a folder…", tip, commands["open_roll"].trigger)
        lesson = button(
            "Take the lesson",
            "A guided lesson: how the method works, and where it fails.",
            commands["lesson"].trigger,
        )
        demo = button("Watch it work", commands["demo"].toolTip(), commands["demo"].trigger)
        lines = (
            [title],
            [
                label(
                    "Paint over the damage, and it is filled from similar patches nearby.",
                    muted=True,
                )
            ],
            [opener, roll, demo, lesson],
            [self._recent_part],
            [label("\nOr try a sample", muted=True)],
            list(self.samples.values()),
        )
        layout = column(None, *(row(None, *line, None) for line in lines), None, margin=10)
        layout.setSpacing(12)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        if self._is_loaded:
            return
        self._is_loaded, paths = True, self._preferences.recent()
        # In the background, as a share that is not mounted can take long to answer.
        Tasks(self).submit(lambda _: [*filter(os.path.exists, paths)], self._show_recent)
        for name in SAMPLES:
            self._tasks.submit(partial(_thumbnail, name), partial(self._show_thumbnail, name))

    def _show_recent(self, paths: list[Path]) -> None:
        metrics = self.fontMetrics()
        room = metrics.averageCharWidth() * _RECENT_CHARACTERS
        for place, path in enumerate(paths[:_MOST_RECENT]):
            name = metrics.elidedText(path.name, Qt.TextElideMode.ElideMiddle, room)
            tip = html.escape(str(path))
            self.recent.append(button(name.replace("&", "&&"), tip, partial(self._open_any, path)))
            self._recent_grid.addWidget(self.recent[-1], *divmod(place, _RECENT_COLUMNS))
        self._recent_part.setVisible(bool(paths))

    def _show_thumbnail(self, name: str, pixels: Array) -> None:
        self.samples[name].setIcon(QIcon(QPixmap.fromImage(as_qimage(pixels))))
