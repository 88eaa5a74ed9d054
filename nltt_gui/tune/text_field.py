"""One parameter whose value is text: a list of its choices, or else a line to type in."""

import html

from PySide6.QtCore import Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from nltt_core.engine import Parameter, Value
from nltt_gui.widgets import chooser, column, described, label


class TextField(QWidget):
    """Stands in the panel like a `ParameterField`."""

    edited = Signal(str, object)
    """With the parameter's name and its new value."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        name, tip = f"{parameter.label} {parameter.symbol}".strip(), html.escape(parameter.help)
        self.box: QComboBox | QLineEdit
        if parameter.choices:
            self.box = chooser(name, tip, {choice: choice for choice in parameter.choices})
            self.box.textActivated.connect(self._edit)
        else:
            self.box = line = described(QLineEdit(), name, tip)
            line.editingFinished.connect(lambda: self._edit(line.text()))
        self._title, self._shown = label(name, bold=True), parameter.default
        self.explanation = label(parameter.help, muted=True, wrap=True)
        layout = column(self._title, self.box, self.explanation)
        layout.setSpacing(0)
        self.setLayout(layout)

    def set_heading_font(self, font: QFont) -> None:
        bold = QFont(font)
        bold.setBold(True)
        self._title.setFont(bold)

    def _edit(self, text: str) -> None:
        if text != self._shown:
            self.edited.emit(self.parameter.name, text)

    def show_value(self, value: Value, chosen: Value = None, is_unused: bool = False) -> None:
        if isinstance(self.box, QComboBox):
            self.box.setCurrentIndex(self.box.findData(value))
        # A run under way shows the values again and again, which must not undo the typing.
        elif value != self._shown or not self.box.isModified():
            self.box.setText(str(value))
        self._shown = value
