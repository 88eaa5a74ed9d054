"""A small copy of the photo that shows what is on screen and what has been seen at 100%."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPainterPath, QPaintEvent, QTransform
from PySide6.QtWidgets import QSizePolicy, QWidget

from nltt_core.project import REVIEW_SIDE, next_screen, squares_in
from nltt_gui.canvas import Canvas, box_rect, draw_crop, stroke_clearly
from nltt_gui.commands import Commands
from nltt_gui.plots import as_qimage
from nltt_gui.widgets import described

_SEEN_TINT = np.array([40, 200, 120, 80], np.uint8)


class Navigator(QWidget):
    seen_changed = Signal()

    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__()
        self._services, self._editor, self._canvas = (
            commands.services,
            commands.services.editor,
            canvas,
        )
        described(self, "Navigator", "Click to go there. Green has been seen at 100% or closer.")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        # The lesson has these keys too, so the window passes them on where it does not.
        add = partial(commands.add, "View")
        tip = "Go on at 100% to the next part that you have not seen (Page Down)"
        add("next_screen", "Ne&xt screen\tPgDown", partial(self._turn_screen, 1), tip=tip)
        tip = "Go back one screen (Page Up)"
        add("previous_screen", "Previous screen\tPgUp", partial(self._turn_screen, -1), tip=tip)
        add("forget_seen", "Forget what has been s&een", self._forget)
        commands.separate("View")
        canvas.viewport.changed.connect(self._note_seen)
        self._editor.retouching_changed.connect(self.update)
        self._services.layers.changed.connect(lambda _: self.update())

    def sizeHint(self) -> QSize:
        return QSize(200, 150)

    @property
    def share_seen(self) -> float:
        return float(self._editor.open_project.reviewed.mean())

    def _turn_screen(self, step: int) -> None:
        canvas, project = self._canvas, self._editor.open_project
        before = project.reviewed.copy()
        canvas.zoom_to_detail()
        # Zooming in passes a part of the photo that nobody has had time to look at.
        project.reviewed[...] = before
        box = next_screen(project.reviewed, project.shape, canvas.box_on_show, step)
        if box is None:
            self._editor.told.emit("You have seen the whole photo at 100%.")
        else:
            canvas.centre_on(box_rect(box).center())
            self._editor.note_minor_change()
            self._editor.told.emit(f"{self.share_seen:.0%} of the photo seen at 100%.")

    def _forget(self) -> None:
        self._editor.open_project.reviewed[...] = False
        self.seen_changed.emit()
        self.update()

    def _note_seen(self) -> None:
        canvas, project = self._canvas, self._editor.project
        if project and canvas.viewport.scale * canvas.devicePixelRatioF() > 0.999:
            project.reviewed[
                squares_in(canvas.box_on_show.grown(1, project.shape), project.shape)
            ] = True
        self.seen_changed.emit()
        self.update()

    def _placing(self) -> QTransform:
        """From the photo to this widget."""
        turning = self._canvas.turning()
        size = turning.mapRect(box_rect(self._editor.open_project.box)).size()
        rows, columns = size.height(), size.width()
        scale = min(self.width() / columns, self.height() / rows)
        left, top = (self.width() - scale * columns) / 2, (self.height() - scale * rows) / 2
        return turning * QTransform(scale, 0, 0, scale, left, top)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (sheets := self._services.layers.sheets) is None or self._editor.project is None:
            return
        project, level = sheets.project, len(sheets.shown.levels) - 1
        with QPainter(self) as painter:
            painter.setTransform(self._placing())
            painter.setClipRect(box_rect(project.box))
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.scale(2**level, 2**level)
            draw_crop(painter, sheets.shown, project.box, level)
            painter.restore()
            if not project.reviewed.all():
                squares = QRectF(
                    0, 0, *(REVIEW_SIDE * count for count in project.reviewed.shape[::-1])
                )
                painter.drawImage(squares, as_qimage(project.reviewed[:, :, None] * _SEEN_TINT))
            frame = QPainterPath()
            frame.addRect(box_rect(self._canvas.box_on_show))
            stroke_clearly(painter, frame)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._editor.project and event.buttons() & Qt.MouseButton.LeftButton:
            self._canvas.centre_on(QPointF(self._placing().inverted()[0].map(event.position())))
