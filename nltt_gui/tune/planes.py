"""For cubes and video: the band or frame on show, playback, and which planes the brush reaches."""

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QCheckBox, QToolButton, QWidget

from nltt_gui.services import Services
from nltt_gui.widgets import described, icon, label, row, slider

_BAND_MS = 200


class PlayButton(QToolButton):
    """While it is down, its timer ticks."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        described(self, "Play", tip)
        self.setCheckable(True)
        self.timer = QTimer(self)
        self.toggled.connect(self._toggle)
        self._toggle(False)

    def _toggle(self, playing: bool) -> None:
        self.setIcon(icon("pause" if playing else "play"))
        (self.timer.start if playing else self.timer.stop)()


class PlaneBar(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services, self._editor = services, services.editor
        self._has_pages = False
        self.play = PlayButton("Play through the bands or frames.")
        self.slider = slider("Band or frame", "The band or frame on show.", 0, 0)
        self._place = label()
        self._place.setMinimumWidth(self.fontMetrics().horizontalAdvance("Frame 000 of 000"))
        tip = "Show the last, middle and first bands as red, green and blue."
        self.false_colour = described(QCheckBox("False colour"), "False colour", tip)
        tip = "Strokes reach only the band or frame on show, not all of them."
        self.only_this = described(
            QCheckBox("Paint on this one only"), "Paint on this one only", tip
        )
        self.setLayout(
            row(self.play, self.slider, self._place, self.false_colour, self.only_this, margin=4)
        )
        self.slider.valueChanged.connect(self._slid)
        self.false_colour.toggled.connect(self._show_plane)
        self.only_this.toggled.connect(self._confine)
        self.play.timer.timeout.connect(self._advance)
        self._editor.replaced.connect(self._reset)
        self.hide()

    @property
    def _is_video(self) -> bool:
        return self._editor.open_project.shape[3] > 1

    def _reset(self) -> None:
        project = self._editor.project
        self.play.setChecked(False)
        # The pages of a document are separate pictures, so a stroke stays on its own.
        self._has_pages = bool(project and project.photo.traits.document)
        self.only_this.setChecked(self._has_pages)
        self.play.setVisible(not self._has_pages)
        self.setVisible(bool(project and (self._is_video or project.photo.colour == "bands")))
        if project is None or self.isHidden():
            return
        with QSignalBlocker(self.slider), QSignalBlocker(self.false_colour):
            self.slider.setMaximum(project.shape[3 if self._is_video else 2] - 1)
            self.slider.setValue(0)
            self.false_colour.setChecked(True)
        self.false_colour.setVisible(not self._is_video)
        frame_ms = max(round(1000 / project.photo.traits.frame_rate), 15)
        self.play.timer.setInterval(min(frame_ms, 2000) if self._is_video else _BAND_MS)
        self._show_plane()

    def _confine(self, confined: bool) -> None:
        self._editor.paints_one_plane = confined
        if confined:
            self.false_colour.setChecked(False)

    def _slid(self) -> None:
        with QSignalBlocker(self.false_colour):
            self.false_colour.setChecked(False)
        self._show_plane()

    def _show_plane(self) -> None:
        index, video = self.slider.value(), self._is_video
        mixed = not video and self.false_colour.isChecked()
        count = self.slider.maximum() + 1
        kind = "Page" if self._has_pages else "Frame" if video else "Band"
        self._place.setText(f"{count} bands" if mixed else f"{kind} {index + 1} of {count}")
        self._editor.show_plane(index if video else 0, None if video or mixed else index)

    def _advance(self) -> None:
        if not self._services.layers.is_busy:
            self.slider.setValue((self.slider.value() + 1) % (self.slider.maximum() + 1))
