"""One parameter: its name and symbol, a slider, a number field, and what it does."""

import html
import math

import numpy as np
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QCheckBox, QWidget

from nltt_core.engine import Parameter, Value
from nltt_gui.widgets import NumberBox, column, described, label, row, slider

_STEPS, _WHOLE_LOG_STEPS = 120, 48
_WIDEST_SLIDER = 1e6
_ANY_WIDTH = 10_000
_NO_EFFECT = "No effect here."


def _notches(parameter: Parameter, is_log: bool) -> list[float]:
    """The value at each place of the slider. No two are the same, and the default is among them."""
    low, high, is_whole = parameter.low, parameter.high, parameter.kind is int
    steps = _WHOLE_LOG_STEPS if is_whole and is_log else _STEPS
    inner = (np.geomspace if is_log else np.linspace)(low, high, steps + 1)[1:-1].tolist()
    if is_whole:
        inner = [round(value) for value in inner]
    elif is_log:
        inner = [float(f"{value:.2g}") for value in inner]
    else:
        inner = [round(value, 2 - math.floor(math.log10(high - low))) for value in inner]
    default = [parameter.default] if isinstance(parameter.default, int | float) else []
    return sorted({value for value in (low, *inner, *default, high) if low <= value <= high})


class ParameterField(QWidget):
    """Built from the `Parameter` alone, so it suits any method's options."""

    edited = Signal(str, object)
    """With the parameter's name and its new value."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        name, tip = f"{parameter.label} {parameter.symbol}".strip(), html.escape(parameter.help)
        is_flag, self._is_log = parameter.kind is bool, parameter.logarithmic and parameter.low > 0
        self._has_slider = not is_flag and (
            0 < parameter.high - parameter.low <= _WIDEST_SLIDER
            or (self._is_log and parameter.low < parameter.high < math.inf)
        )
        self._notches = _notches(parameter, self._is_log) if self._has_slider else [0.0]
        self.slider = slider(name, tip, 0, len(self._notches) - 1)
        self.number = described(NumberBox(), name, tip)
        self.number.fit(parameter.low, parameter.high, parameter.kind is int, self._is_log)
        if is_flag:
            self.tick = described(QCheckBox(name.replace("&", "&&")), name, tip)
        else:
            self.tick = described(
                QCheckBox("auto"), f"{name}: auto", "Choose it to fit the mask and the data."
            )
        self._title = label(name, bold=True)
        self.explanation = label(parameter.help, muted=True, wrap=True)
        heading = (
            row(self.tick, self._title, None) if is_flag else row(self._title, None, self.tick)
        )
        values = row(self.slider, self.number)
        if not self._has_slider:
            self.number.setMaximumWidth(_ANY_WIDTH)
        layout = column(heading, values, self.explanation)
        layout.setSpacing(0)
        self.setLayout(layout)
        hidden = {
            self.slider: not self._has_slider,
            self._title: is_flag,
            self.number: is_flag,
            self.tick: not (is_flag or parameter.default is None or parameter.can_be_auto),
        }
        for widget in (widget for widget, is_hidden in hidden.items() if is_hidden):
            widget.hide()
        self.slider.valueChanged.connect(lambda place: self._edit(self._notches[place]))
        self.number.valueChanged.connect(self._edit)
        self.tick.toggled.connect(self._ticked)

    def set_heading_font(self, font: QFont) -> None:
        """For the name and the value. The explanation stays small."""
        bold = QFont(font)
        bold.setBold(True)
        (self.tick if self.parameter.kind is bool else self._title).setFont(bold)
        if self._has_slider:
            self.number.setFont(font)

    def _middle(self) -> float:
        """Where the slider rests while the value that "auto" stands for is not known."""
        low, high = self.parameter.low, self.parameter.high
        if not self._has_slider:
            return min(max(1, low), high)
        return float(f"{math.sqrt(low * high) if low > 0 else (low + high) / 2:.2g}")

    def _edit(self, value: float) -> None:
        self.edited.emit(self.parameter.name, self.parameter.kind(value))

    def _ticked(self, on: bool) -> None:
        if self.parameter.can_be_auto:
            self.edited.emit(self.parameter.name, "auto" if on else self.parameter.default)
        elif self.parameter.kind is bool or on:
            self.edited.emit(self.parameter.name, on if self.parameter.kind is bool else None)
        else:
            self._edit(self.number.value())

    def show_value(self, value: Value, chosen: Value = None, is_unused: bool = False) -> None:
        """A `value` of None is "auto", and `chosen` is then what that stands for, if known."""
        value = None if self.parameter.can_be_auto and value == "auto" else value
        with QSignalBlocker(self.slider), QSignalBlocker(self.number), QSignalBlocker(self.tick):
            self.tick.setChecked(
                value is True or (value is None and self.parameter.kind is not bool)
            )
            number = next(n for n in (value, chosen, self._middle()) if isinstance(n, int | float))
            automatic = "auto" if chosen is None else f"{chosen:.3g}"
            self.number.show_number(number, automatic if value is None else "")
            self.slider.setValue(int(np.abs(np.subtract(self._notches, number)).argmin()))
        self._title.setEnabled(not is_unused)
        self.explanation.setText(_NO_EFFECT if is_unused else self.parameter.help)
