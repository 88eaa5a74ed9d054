"""One parameter: its name and symbol, a slider, a number field, and what it does."""

import math

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from nltt_core.solving import Parameter, Value
from nltt_gui.widgets import column, described, label, row, slider

_STEPS = 120
_WHEN_NOT_AUTO = {
    "patch_size": 8,
    "group_size": 48,
    "beta": 0.1,
    "tolerance": 1e-3,
    "rank_threshold": 0.01,
}


class _Number(QDoubleSpinBox):
    is_auto = False

    def textFromValue(self, value: float) -> str:
        if self.is_auto:
            return ""
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text


class ParameterField(QWidget):
    edited = Signal(str, object)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        name, tip = f"{parameter.label} {parameter.symbol}".strip(), parameter.help
        is_flag, whole = parameter.kind is bool, parameter.kind is int
        self._is_direct = whole and not parameter.logarithmic
        ends = (int(parameter.low), int(parameter.high)) if self._is_direct else (0, _STEPS)
        self.slider = slider(name, tip, *ends)
        decimals = 0 if whole else 7 if parameter.logarithmic else 2
        self.number = described(_Number(decimals=decimals), name, tip)
        self.number.setKeyboardTracking(False)
        if parameter.default is None:
            self.number.lineEdit().setPlaceholderText("auto")
        self.number.setRange(parameter.low, parameter.high)
        self.number.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00000") + 26)
        self.number.setSingleStep(1 if whole else 0.05)
        if parameter.logarithmic and not whole:
            self.number.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.tick = QCheckBox(name if is_flag else "auto")
        described(
            self.tick,
            name if is_flag else f"{name}: auto",
            tip if is_flag else "Choose it to fit the mask and the data.",
        )
        title, explanation = label(name, bold=True), label(tip, muted=True, wrap=True)
        heading = row(self.tick, title, None) if is_flag else row(title, None, self.tick)
        layout = column(heading, row(self.slider, self.number), explanation)
        layout.setSpacing(2)
        self.setLayout(layout)
        hidden = {
            title: is_flag,
            self.slider: is_flag or parameter.high > 1e6,
            self.number: is_flag,
            self.tick: not is_flag and parameter.default is not None,
            explanation: parameter.advanced,
        }
        for widget in (widget for widget, is_hidden in hidden.items() if is_hidden):
            widget.hide()
        self.slider.valueChanged.connect(lambda place: self._edit(self._value_at(place)))
        self.number.valueChanged.connect(self._edit)
        self.tick.toggled.connect(self._ticked)

    def _value_at(self, place: int) -> float:
        low, high = self.parameter.low, self.parameter.high
        if self._is_direct:
            return place
        if self.parameter.logarithmic:
            return float(f"{low * (high / low) ** (place / _STEPS):.2g}")
        return round(low + (high - low) * place / _STEPS, 2)

    def _place_of(self, value: float) -> int:
        low, high = self.parameter.low, self.parameter.high
        if self._is_direct:
            return int(value)
        if self.parameter.logarithmic:
            return round(_STEPS * math.log(value / low, high / low))
        return round(_STEPS * (value - low) / (high - low))

    def _edit(self, value: float) -> None:
        self.edited.emit(self.parameter.name, self.parameter.kind(value))

    def _ticked(self, on: bool) -> None:
        if self.parameter.kind is bool or on:
            self.edited.emit(self.parameter.name, on if self.parameter.kind is bool else None)
        else:
            self._edit(self.number.value())

    def show_value(self, value: Value) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.number), QSignalBlocker(self.tick):
            self.tick.setChecked(value is None or value is True)
            number = _WHEN_NOT_AUTO[self.parameter.name] if value is None else value
            self.number.is_auto = value is None
            self.number.setValue(number)
            if self._value_at(self.slider.value()) != number:
                self.slider.setValue(self._place_of(number))
