"""The controls for one axis of a sweep: a parameter, its first and last value, and a count."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from nltt_core.engine import Parameter
from nltt_core.tuning import sweep_values, useful_range
from nltt_gui.widgets import NumberBox, chooser, described, label, set_choices, spinner

_MOST_VALUES = 12


class SweepAxis(QObject):
    chosen = Signal()
    """Another parameter was chosen."""

    def __init__(self, parent: QWidget, name: str, tip: str, *, optional: bool = False) -> None:
        super().__init__(parent)
        self._offered: dict[str, Parameter] = {}
        self._nothing = {"": "Nothing"} if optional else {}
        self.chooser = chooser(name, tip, {})
        self.chooser.setMinimumContentsLength(10)
        self.low = described(NumberBox(), f"{name}: from", "The first value.")
        self.high = described(NumberBox(), f"{name}: to", "The last value.")
        tip = "How many values to try."
        self.count = spinner(f"{name}: values", tip, 2, _MOST_VALUES, 3, " values")
        self._range = [self.low, label("to"), self.high, self.count]
        self.widgets = [label(name), self.chooser, *self._range]
        self.chooser.currentIndexChanged.connect(self._reset_range)

    @property
    def parameter(self) -> Parameter | None:
        return self._offered.get(self.chooser.currentData())

    def offer(self, parameters: Sequence[Parameter], unused: Sequence[str]) -> None:
        """List `parameters`, and mark the `unused`. Keep the choice unless it became unused."""
        before, old_text = self.parameter, self.chooser.currentText()
        self._offered = {parameter.name: parameter for parameter in parameters}
        texts = self._nothing | {
            name: f"{item.label} {item.symbol}".strip() + " (no effect here)" * (name in unused)
            for name, item in self._offered.items()
        }
        if list(texts.values()) != [self.chooser.itemText(i) for i in range(self.chooser.count())]:
            kept = [before.name] if before and texts.get(before.name) == old_text else []
            wanted = [*kept, *(name for name in texts if name not in unused), *texts]
            with QSignalBlocker(self.chooser):
                set_choices(self.chooser, texts)
                self.chooser.setCurrentIndex(self.chooser.findData(wanted[0]))
        if self.parameter != before or before is None:
            self._reset_range()

    def _reset_range(self) -> None:
        parameter = self.parameter
        for widget in self._range:
            widget.setEnabled(parameter is not None)
        if parameter is None:
            for box in (self.low, self.high):
                box.show_number(0, " ")
        else:
            for box, value in zip((self.low, self.high), useful_range(parameter), strict=True):
                box.fit(parameter.low, parameter.high, parameter.kind is int, parameter.logarithmic)
                box.show_number(value)
        self.chosen.emit()

    def values(self, current: float | None) -> list[float]:
        """The values to try, with `current` among them if it lies in the range."""
        assert self.parameter is not None
        ends = self.low.value(), self.high.value()
        return sweep_values(self.parameter, *ends, self.count.value(), current)
