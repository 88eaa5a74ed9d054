"""Mirroring, turning and scaling what a clone or a heal copies."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from nltt_core.project import LEAST_SCALE, MOST_SCALE
from nltt_gui.widgets import described, row, spinner


class SourceControls(QWidget):
    edited = Signal(dict)
    """With the values of `mirrored`, `angle` and `scale`."""

    def __init__(self) -> None:
        super().__init__()
        tip = "Swap the copy's left and right, for example to rebuild one eye from the other."
        self.mirrored = described(QCheckBox("Mirror"), "Mirror", tip)
        self.angle = spinner("Turn", "Turn the copy clockwise.", -180, 180, 0, "°")
        ends = round(100 * LEAST_SCALE), round(100 * MOST_SCALE)
        self.scale = spinner("Scale", "Make the copy larger or smaller.", *ends, 100, " %")
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Turn", row(self.angle, self.mirrored))
        form.addRow("Scale", self.scale)
        for signal in (self.mirrored.toggled, self.angle.valueChanged, self.scale.valueChanged):
            signal.connect(self._edit)

    def _edit(self) -> None:
        angle, scale = float(self.angle.value()), self.scale.value() / 100
        self.edited.emit({"mirrored": self.mirrored.isChecked(), "angle": angle, "scale": scale})

    def show_values(self, mirrored: bool, angle: float, scale: float) -> None:
        with QSignalBlocker(self):
            self.mirrored.setChecked(mirrored)
            self.angle.setValue(round(angle))
            self.scale.setValue(round(100 * scale))
