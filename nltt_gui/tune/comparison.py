"""Runs side by side, in panes that pan and zoom together, each with its error map."""

import threading
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent

from nltt_core.arrays import Box
from nltt_core.display import DIFFERENCE_GAIN, Pyramid, difference
from nltt_core.engine import Picture
from nltt_core.runs import FinishedRun
from nltt_gui.canvas import Exposure, Panes, draw_caption, heat_colours, shown_pixels
from nltt_gui.model import OpenProject
from nltt_gui.plots import best_columns, cells

MOST_COMPARED = 6
_LARGEST_SIDE = 2048


class Compared(NamedTuple):
    captions: list[str]
    pictures: list[Pyramid]
    reference: Pyramid
    """The clean image, or without one the first run."""
    reference_name: str
    box: Box


def compare(
    project: OpenProject, runs: dict[int, FinishedRun], frame: int, cancel: threading.Event
) -> Compared:
    """The pictures of runs, keyed by their numbers. A large image is cut to around the fills."""
    filled = Box.union(piece.box for record in runs.values() for piece in record.pieces)
    box = filled.overlap(Box.centred(*filled.middle, _LARGEST_SIDE, project.shape)) or filled

    def pyramid(picture: Picture) -> Pyramid:
        result = Pyramid((*box.shape, 4))
        if not cancel.is_set():
            result.write(
                box.within(box), project.screen.rgba(shown_pixels(project, picture, box, frame))
            )
        return result

    image, beneath = project.photo.pixels, project.beneath_target
    pictures = [pyramid(Picture(image, (*beneath, *run.pieces))) for run in runs.values()]
    captions = [f"Run {number}: {record.settings.describe()}" for number, record in runs.items()]
    reference = (
        (pyramid(Picture(project.truth)), "the clean image")
        if project.is_clean
        else (pictures[0], f"run {min(runs)}")
    )
    return Compared(captions, pictures, *reference, box.within(box))


class Comparison(Panes):
    def __init__(self) -> None:
        super().__init__("Comparison")
        self.compared: Compared | None = None
        self.shows_errors = False
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setToolTip("Drag to pan and turn the wheel to zoom. All panes move together.")

    def show_compared(self, compared: Compared | None) -> None:
        before, self.compared = self.compared, compared
        if compared and (before is None or before.box != compared.box):
            self.fit(compared.box)
        self.refit()

    def show_errors(self, shown: bool) -> None:
        self.shows_errors = shown
        self.update()

    def panes(self) -> list[QRectF]:
        count = len(self.compared.pictures) if self.compared else 1
        return [
            QRectF(c) for c in cells(count, self.rect(), best_columns(count, self.size(), 1), 4)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            if (compared := self.compared) is None:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, "Select runs to compare them."
                )
                return
            for pane, picture, caption in zip(
                self.panes(), compared.pictures, compared.captions, strict=True
            ):
                painter.setClipRect(pane)
                exposure = Exposure(painter, self.viewport, pane, pane)
                own, reference = exposure.crop(picture), exposure.crop(compared.reference)
                if self.shows_errors and own is not None and reference is not None:
                    exposure.draw(picture, heat_colours(False), difference(own, reference))
                    caption += f", difference from {compared.reference_name}, × {DIFFERENCE_GAIN}"
                else:
                    exposure.draw(picture)
                draw_caption(painter, pane, caption)
