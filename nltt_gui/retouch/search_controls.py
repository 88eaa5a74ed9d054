"""The controls that say what the damage finder looks for."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from nltt_core.detection import DEFAULT_SENSITIVITY, LARGEST_SIZE, DamageSearch
from nltt_gui.widgets import chooser, described, label, row, slider, spinner

if TYPE_CHECKING:
    from nltt_core.detection import Survey

_KINDS = {"auto": "Auto", "dust": "Dust", "cracks": "Cracks", "both": "Dust and cracks"}
_TONES = {"both": "Light and dark", "light": "Light only", "dark": "Dark only"}


class SearchControls(QWidget):
    edited = Signal(object)
    """With the DamageSearch that the controls show."""

    def __init__(self) -> None:
        super().__init__()
        tip = "Dust includes hairs and scratches. Auto adds cracks if this is a cracked print."
        self.kind = chooser("Damage", tip, _KINDS)
        self.kind.setMinimumContentsLength(12)
        self.tone = chooser("Tone", "Marks that are lighter or darker than the picture.", _TONES)
        self.smallest = spinner("Smallest size", "Leave shorter marks.", 1, LARGEST_SIZE, 1, " px")
        self.largest = spinner("Largest size", "Leave longer marks.", 0, LARGEST_SIZE, 0, " px")
        self.largest.setSpecialValueText("any")
        tip = "Take the marks from the scanner's infrared channel, and not from the picture."
        self.infrared = described(QCheckBox("Infrared"), "Infrared", tip)
        self.infrared.setChecked(True)
        tip = "Higher finds fainter damage, and more of the picture's own detail."
        self.sensitivity = slider("Sensitivity", tip, 0, 100, round(100 * DEFAULT_SENSITIVITY))
        self.sensitivity.setMinimumWidth(70)
        self.number = described(QDoubleSpinBox(), "Sensitivity as a number", tip)
        self.number.setRange(0, 1)
        self.number.setSingleStep(0.05)
        self.number.setValue(DEFAULT_SENSITIVITY)
        self.number.setKeyboardTracking(False)
        sizes = label("Size"), self.smallest, label("to"), self.largest
        sensitivity = label("Sensitivity"), self.sensitivity, self.number
        self.setLayout(row(self.kind, self.tone, *sizes, *sensitivity, self.infrared))
        self.number.valueChanged.connect(
            lambda value: self.sensitivity.setValue(round(100 * value))
        )
        for signal in (
            self.kind.currentIndexChanged,
            self.tone.currentIndexChanged,
            self.smallest.valueChanged,
            self.largest.valueChanged,
            self.sensitivity.valueChanged,
            self.infrared.toggled,
        ):
            signal.connect(self._edit)

    def show_survey(self, survey: "Survey | None") -> None:
        """Says what Auto chose for this picture."""
        chosen = "" if survey is None else ": both" if survey.is_cracked else ": dust"
        self.kind.setItemText(0, _KINDS["auto"] + chosen)
        self.kind.setEnabled(not (survey and survey.from_infrared))

    def _edit(self) -> None:
        with (
            QSignalBlocker(self.number),
            QSignalBlocker(self.smallest),
            QSignalBlocker(self.largest),
        ):
            self.number.setValue(self.sensitivity.value() / 100)
            # The size that was not touched gives way.
            if 0 < self.largest.value() < self.smallest.value():
                if self.sender() is self.smallest:
                    self.largest.setValue(self.smallest.value())
                else:
                    self.smallest.setValue(self.largest.value())
        search = DamageSearch(
            kind=self.kind.currentData(),
            tone=self.tone.currentData(),
            smallest=self.smallest.value(),
            largest=self.largest.value() or None,
            sensitivity=self.number.value(),
            infrared=self.infrared.isChecked(),
        )
        self.edited.emit(search)
