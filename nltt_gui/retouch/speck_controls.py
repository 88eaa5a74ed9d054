"""Which specks a despeckle repair removes."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from nltt_core.project import LEAST_STRENGTH, MOST_STRENGTH, WIDEST_SPECK, Despeckle
from nltt_gui.widgets import chooser, label, row, slider, spinner

_STEPS = 20
"""Of the slider, for a strength of 1."""


class SpeckControls(QWidget):
    edited = Signal(Despeckle)

    def __init__(self) -> None:
        super().__init__()
        tip = "Higher also removes fainter specks. Lower it if real detail goes."
        ends = round(_STEPS * LEAST_STRENGTH), round(_STEPS * MOST_STRENGTH)
        self.strength, self._percent = slider("Strength", tip, *ends), label()
        self.strength.setPageStep(_STEPS // 4)
        self._percent.setMinimumWidth(self.fontMetrics().horizontalAdvance("200 %"))
        tip = "Dust is light on a print or a scanned negative, and dark on a slide."
        self.kind = chooser("Specks", tip, {0: "Light and dark", 1: "Light", -1: "Dark"})
        tip = "The width of the widest speck. Wider spots stay."
        self.widest = spinner("Up to", tip, 1, WIDEST_SPECK, Despeckle.width, " px")
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Strength", row(self.strength, self._percent))
        form.addRow("Specks", self.kind)
        form.addRow("Up to", self.widest)
        changes = self.strength.valueChanged, self.kind.currentIndexChanged
        for signal in (*changes, self.widest.valueChanged):
            signal.connect(self._edit)

    def _edit(self) -> None:
        strength = self.strength.value() / _STEPS
        self._percent.setText(f"{100 * strength:.0f} %")
        self.edited.emit(Despeckle(self.kind.currentData(), strength, self.widest.value()))

    def show_values(self, specks: Despeckle) -> None:
        with QSignalBlocker(self):
            self.strength.setValue(round(_STEPS * specks.strength))
            self.kind.setCurrentIndex(self.kind.findData(specks.sign))
            self.widest.setValue(specks.width)
