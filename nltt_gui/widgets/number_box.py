"""A number field whose digits and steps suit its range."""

import math

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QDoubleSpinBox

# Trailing zeros are not shown, so spare decimals cost no room.
_LEAST_DECIMALS = 10


class NumberBox(QDoubleSpinBox):
    def __init__(self) -> None:
        super().__init__()
        self._stand_in = ""
        self.setKeyboardTracking(False)
        self._fit_width()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_width()
        super().changeEvent(event)

    def _fit_width(self) -> None:
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00000") + 26)

    def fit(self, low: float, high: float, whole: bool, logarithmic: bool) -> None:
        """Set the range, with enough decimals for the smallest useful change in it."""
        finest = low if logarithmic and low > 0 else min(high - low, 1) or 1
        digits = 2 - math.floor(math.log10(finest))
        self.setDecimals(0 if whole else max(digits, _LEAST_DECIMALS))
        self.setRange(low, high)
        self.setSingleStep(1 if whole else 5 * 10.0**-digits)
        steps = self.StepType
        adapts = logarithmic and not whole
        self.setStepType(steps.AdaptiveDecimalStepType if adapts else steps.DefaultStepType)

    def show_number(self, number: float, stand_in: str = "") -> None:
        """With `stand_in`, that text is shown in grey, and the arrows step from `number`."""
        self._stand_in = stand_in
        self.lineEdit().setPlaceholderText(stand_in)
        self.setValue(number)

    def textFromValue(self, value: float) -> str:
        if self._stand_in:
            return ""
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text
