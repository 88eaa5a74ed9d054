"""A field must suit any parameter, including those of methods that users add."""

import pytest
from PySide6.QtGui import QTextDocument

from nltt_core import NLTT
from nltt_core.engine import Parameter, parameters
from nltt_gui.tune.field import ParameterField


@pytest.mark.parametrize(
    ("kind", "default", "more", "typed"),
    [
        (float, None, {"low": 0, "high": 5}, 2.25),
        (int, None, {"low": -1e9, "high": 1e9}, -7),
        (float, 1e-5, {"low": -1e9, "high": 1e9}, 2.5e-7),
        (float, 0.002, {"low": 0, "high": 0.01}, 0.0035),
        (float, 1.0, {"low": 0, "high": 10, "logarithmic": True}, 0.5),
        (float, None, {"low": 1e-9, "high": 1e9, "logarithmic": True}, 3e-8),
        (int, 3, {"low": 1, "high": float("inf")}, 500),
    ],
)
def test_a_field_shows_and_takes_any_number(qtbot, kind, default, more, typed):
    parameter = Parameter("own", "Own", "", "Keeps a < b & <b>c</b>.", kind, default, **more)
    field, edits = ParameterField(parameter), []
    qtbot.addWidget(field)
    field.edited.connect(lambda _, value: edits.append(parameter.checked(value)))
    field.show_value(default)
    assert default is None or field.number.value() == default
    field.number.setValue(typed)
    assert edits == [typed]
    if not field.slider.isHidden():
        field.slider.setValue(field.slider.maximum())
        assert edits[-1] == more["high"]
    tip = QTextDocument()
    tip.setHtml(field.number.toolTip())
    assert tip.toPlainText() == parameter.help


@pytest.mark.parametrize("parameter", parameters(NLTT)[:3], ids=lambda parameter: parameter.name)
def test_each_notch_of_a_slider_is_another_value(qtbot, parameter):
    field, edits = ParameterField(parameter), []
    qtbot.addWidget(field)
    field.edited.connect(lambda _, value: edits.append(value))
    for place in range(field.slider.maximum(), -1, -1):
        field.slider.setValue(place)
    assert edits == sorted(set(edits), reverse=True)
    assert {parameter.low, parameter.default, parameter.high} <= set(edits)
