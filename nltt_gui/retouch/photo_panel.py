"""The Photo panel: the navigator, ways of looking, and the adjustments that an export applies."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QFrame, QScrollArea

from nltt_core.display import CHANNEL_NAMES, MOST_DUST_GAIN, ViewFilter
from nltt_core.project import LEAST_GAMMA, MOST_ANGLE, MOST_GAMMA, Adjustments
from nltt_gui.canvas import Canvas
from nltt_gui.commands import Commands
from nltt_gui.retouch.navigator import Navigator
from nltt_gui.widgets import (
    action_button,
    button,
    chooser,
    column,
    described,
    holding,
    label,
    row,
    slider,
)

_USUAL_DUST_GAIN = 8


class PhotoPanel(QScrollArea):
    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__(widgetResizable=True)
        self._commands, self._editor, self._canvas = commands, commands.services.editor, canvas
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.navigator, self._seen = Navigator(commands, canvas), label(muted=True)
        onward = button(
            "Next screen", commands["next_screen"].toolTip(), commands["next_screen"].trigger
        )
        parts = (
            self.navigator,
            row(self._seen, None, onward),
            label("View (never saved)", bold=True),
            self._view_controls(),
            label("Applied on export", bold=True),
            self._adjustment_controls(),
        )
        self.setWidget(holding(column(*parts, None, margin=8)))
        self.navigator.seen_changed.connect(self._show_seen)
        for signal in (self._editor.replaced, self._editor.retouching_changed):
            signal.connect(self._show_adjustments)

    def _view_controls(self) -> QFormLayout:
        commands, form = self._commands, QFormLayout()
        tip = "Show only the fine detail, made stronger, so that faint dust stands out"
        self.dust = described(QCheckBox("Dust"), "Dust view", tip)
        action = commands.add(
            "View", "dust", "&Dust view", self.dust.setChecked, "Y", tip, checked=False
        )
        self.dust.toggled.connect(action.setChecked)
        tip = "How much the dust view strengthens the detail."
        self.dust_gain = slider("Strength", tip, 1, MOST_DUST_GAIN, _USUAL_DUST_GAIN)
        choices = dict(zip((None, 0, 1, 2), ("All", *CHANNEL_NAMES), strict=True))
        self.channel = chooser("Channel", "Stains often show best in one channel.", choices)
        tip = "Show a negative as a positive, without its orange cast."
        self.positive = described(QCheckBox("Negative as a positive"), "Positive", tip)
        form.addRow(self.dust, self.dust_gain)
        form.addRow("Channel", self.channel)
        form.addRow(self.positive)
        self.dust_gain.valueChanged.connect(lambda: self.dust.setChecked(True))
        for signal in (
            self.dust.toggled,
            self.dust_gain.valueChanged,
            self.channel.currentIndexChanged,
            self.positive.toggled,
        ):
            signal.connect(self._set_filter)
        return form

    def _set_filter(self) -> None:
        gain = self.dust_gain.value() * self.dust.isChecked()
        self._canvas.set_filter(
            ViewFilter(self.channel.currentData(), gain, self.positive.isChecked())
        )

    def _adjustment_controls(self) -> QFormLayout:
        form, self.numbers = QFormLayout(), dict[str, tuple[QDoubleSpinBox, int]]()
        for name, title, tip, low, high, step, suffix in (
            ("angle", "Straighten", "Turn clockwise.", -MOST_ANGLE, MOST_ANGLE, 0.1, "°"),
            ("black", "Black", "This level, and any darker, becomes black.", 0, 99, 1, " %"),
            ("white", "White", "This level, and any lighter, becomes white.", 1, 100, 1, " %"),
            (
                "gamma",
                "Gamma",
                "Above 1 lightens the middle tones.",
                LEAST_GAMMA,
                MOST_GAMMA,
                0.05,
                "",
            ),
        ):
            box = QDoubleSpinBox(minimum=low, maximum=high, singleStep=step, suffix=suffix)
            box.setKeyboardTracking(False)
            factor = 100 if "%" in suffix else 1
            box.valueChanged.connect(partial(self._adjust, title.lower(), name, factor))
            self.numbers[name] = described(box, title, tip), factor
            form.addRow(title, box)
        self._frame = label(muted=True)
        reset = partial(self._editor.adjust, "resetting", Adjustments())
        self._reset = button("Reset", "Undo the crop, the straightening and the levels.", reset)
        form.addRow(row(action_button(self._commands["tool_crop"]), self._frame, None, self._reset))
        return form

    def _adjust(self, title: str, name: str, factor: int, value: float) -> None:
        values: dict[str, Any] = {name: value / factor}
        adjustments = replace(self._editor.open_project.retouching.adjustments, **values)
        self._editor.adjust(title, adjustments, continues=True)

    def _show_adjustments(self) -> None:
        if (project := self._editor.project) is None:
            return
        adjustments = project.retouching.adjustments
        black, white = (self.numbers[name][0] for name in ("black", "white"))
        with QSignalBlocker(black), QSignalBlocker(white):
            black.setMaximum(100 * adjustments.white - 1)
            white.setMinimum(100 * adjustments.black + 1)
        for name, (box, factor) in self.numbers.items():
            with QSignalBlocker(box):
                box.setValue(getattr(adjustments, name) * factor)
        for name in ("black", "white", "gamma"):
            # Levels mean nothing for measurements.
            self.numbers[name][0].setEnabled(project.photo.traits.colour != "bands")
        rows, columns = adjustments.frame(project.shape).shape
        self._frame.setText(f"{columns} × {rows}")
        self._reset.setEnabled(adjustments != Adjustments())

    def _show_seen(self) -> None:
        if self._editor.project:
            self._seen.setText(f"{self.navigator.share_seen:.0%} seen")
