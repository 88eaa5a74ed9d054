"""The Photo panel: the navigator, and ways of looking."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QFrame, QScrollArea

from nltt_core.display import CHANNEL_NAMES, MOST_DUST_GAIN, ViewFilter
from nltt_gui.canvas import Canvas
from nltt_gui.commands import Commands
from nltt_gui.retouch.navigator import Navigator
from nltt_gui.widgets import (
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
        )
        self.setWidget(holding(column(*parts, None, margin=8)))
        self.navigator.seen_changed.connect(self._show_seen)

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

    def _show_seen(self) -> None:
        if self._editor.project:
            self._seen.setText(f"{self.navigator.share_seen:.0%} seen")
