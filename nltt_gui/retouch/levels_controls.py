"""The histogram, the levels of each channel, and the pickers' buttons."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QSizePolicy, QWidget

from nltt_core.arrays import Floats
from nltt_core.project import (
    LEAST_GAMMA,
    LEAST_SPAN,
    MOST_GAMMA,
    Adjustments,
    Levels,
    channel_names,
    histograms,
    sampled_light,
)
from nltt_gui.commands import Commands
from nltt_gui.model import Tasks
from nltt_gui.retouch.histogram import Histogram
from nltt_gui.widgets import (
    action_button,
    button,
    chooser,
    column,
    described,
    label,
    row,
    set_choices,
)

# Each field's tone, tip, range, step, and factor from the stored value.
_FIELDS = {
    "black": ("black", "This level, and any darker, becomes black.", 0, 99, 1, 100),
    "gamma": (
        "grey",
        "Gamma: above 1 lightens the middle tones.",
        LEAST_GAMMA,
        MOST_GAMMA,
        0.05,
        1,
    ),
    "white": ("white", "This level, and any lighter, becomes white.", 1, 100, 1, 100),
}
# Ink is drawn as the light that it holds back.
_COLOURS = ("#e03030", "#30c030", "#3858f0", "#707070")
_GREY = "#c8c8c8"


class LevelsControls(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._editor, self._tasks = commands.services.editor, Tasks(self)
        self._light: Floats | None = None
        self._sampled: tuple[object, ...] = ()
        self.channel = chooser("Levels of", "A channel's own levels come before those of all.", {})
        self.histogram, self.numbers = Histogram(), dict[str, QDoubleSpinBox]()
        self._reset = button("Reset", "Take back all the levels.", self._take_back)
        self._reset.setAccessibleName("Reset the levels")
        grid = QGridLayout()
        for place, (name, (tone, tip, low, high, step, factor)) in enumerate(_FIELDS.items()):
            box = QDoubleSpinBox(minimum=low, maximum=high, singleStep=step)
            box.setKeyboardTracking(False)
            box.setMinimumWidth(1)
            box.setDecimals(2 if factor == 1 else 1)
            box.setSuffix(" %" * (factor > 1))
            box.valueChanged.connect(partial(self._typed, name, factor))
            self.numbers[name] = described(box, name.title(), tip)
            picker = action_button(commands[f"pick_{tone}"])
            picker.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            grid.addWidget(box, 0, place)
            grid.addWidget(picker, 1, place)
            grid.setColumnStretch(place, 1)
        tip = "For a print that had no colours: takes out its toning, and all coloured stains."
        self.monochrome = described(QCheckBox("Black and white"), "Black and white", tip)
        self.monochrome.clicked.connect(self._set_monochrome)
        heading = row(label("Levels", bold=True), self.channel, None, self._reset)
        self.setLayout(column(heading, self.histogram, grid, self.monochrome))
        self.histogram.dragged.connect(self._set)
        self.channel.currentIndexChanged.connect(self._show)
        self._editor.replaced.connect(self._list_channels)
        for signal in (self._editor.retouching_changed, self._editor.plane_changed):
            signal.connect(self._show)

    @property
    def _adjustments(self) -> Adjustments:
        return self._editor.open_project.retouching.adjustments

    @property
    def _channels(self) -> tuple[Levels, ...]:
        return self._adjustments.channel_levels or (Levels(),) * (self.channel.count() - 1)

    @property
    def _levels(self) -> Levels:
        chosen = self.channel.currentData()
        return self._adjustments.levels if chosen is None else self._channels[chosen]

    def _set(self, levels: Levels) -> None:
        now, chosen = self._adjustments, self.channel.currentData()
        channels = tuple(levels if n == chosen else own for n, own in enumerate(self._channels))
        changed = (
            replace(now, levels=levels) if chosen is None else now.with_channel_levels(channels)
        )
        self._editor.adjust(f"the levels of {self.channel.currentText().lower()}", changed, True)

    def _typed(self, name: str, factor: int, value: float) -> None:
        levels, share = self._levels, value / factor
        if name == "black":
            share = max(min(share, levels.white - LEAST_SPAN), 0)
        elif name == "white":
            share = min(max(share, levels.black + LEAST_SPAN), 1)
        self._set(replace(levels, **{name: share}))
        self._show()

    def _set_monochrome(self, on: bool) -> None:
        self._editor.adjust("black and white", replace(self._adjustments, monochrome=on))

    def _take_back(self) -> None:
        self._editor.adjust("resetting the levels", self._adjustments.without_levels)

    def _list_channels(self) -> None:
        self._light, self._sampled = None, ()
        self._tasks.cancel()
        if project := self._editor.project:
            names = channel_names(project.photo)
            with QSignalBlocker(self.channel):
                set_choices(self.channel, {None: "All channels", **dict(enumerate(names))})
            self.channel.setVisible(bool(names))
            self.monochrome.setVisible(project.photo.traits.colour == "rgb")
            # Levels mean nothing for measurements.
            self.setVisible(project.photo.traits.colour != "bands")
            self._show()

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _show(self) -> None:
        if (project := self._editor.project) is None:
            return
        for name, box in self.numbers.items():
            with QSignalBlocker(box):
                box.setValue(getattr(self._levels, name) * _FIELDS[name][-1])
        self.histogram.show_levels(self._levels)
        self.monochrome.setChecked(self._adjustments.monochrome)
        self._reset.setEnabled(self._adjustments.has_levels)
        if not self.isVisible():
            return
        geometry, frame = self._adjustments.without_levels, self._editor.frame
        if (wanted := (project.stack.pieces, geometry, frame)) != self._sampled:
            self._sampled = wanted
            sample = partial(sampled_light, project.photo, self._editor.picture, geometry, frame)
            self._tasks.refresh(lambda _: sample(), self._show_light)
        self._show_light(self._light)

    def _show_light(self, light: Floats | None) -> None:
        self._light, chosen = light, self.channel.currentData()
        if light is None:
            self.histogram.show_curves([])
            return
        before = self._adjustments if chosen is None else Adjustments()
        counts = histograms(light, before.channel_levels, before.monochrome)
        curves = list(zip(counts, _COLOURS if len(counts) > 1 else (_GREY,), strict=False))
        self.histogram.show_curves(curves if chosen is None else [curves[chosen]])
