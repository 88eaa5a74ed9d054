"""The Finish panel and its commands: turning, cropping, the margin and the levels."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QFrame, QScrollArea

from nltt_core.project import AS_IT_IS, Adjustments, channel_names
from nltt_gui.canvas import CropTool, StraightenTool, TonePicker
from nltt_gui.commands import Commands
from nltt_gui.retouch.levels_controls import LevelsControls
from nltt_gui.widgets import action_button, button, chooser, column, described, holding, label, row

_FREE, _OWN = 0.0, -1.0
_RATIOS = {
    _FREE: "Free",
    _OWN: "As the photo",
    1.0: "Square",
    5 / 4: "4:5, 8 × 10 in",
    14 / 11: "11 × 14 in",
    4 / 3: "3:4, 30 × 40",
    18 / 13: "13 × 18 cm",
    7 / 5: "5 × 7 in",
    297 / 210: "A4, A3",
    13 / 9: "9 × 13 cm",
    3 / 2: "2:3, 10 × 15",
    16 / 9: "9:16",
}
_TURNS: dict[str, tuple[str, str, Callable[[Adjustments], Adjustments]]] = {
    "rotate_left": ("Rotate &left", "Ctrl+Shift+T", lambda now: now.turned(-1)),
    "rotate_right": ("Rotate &right", "Ctrl+T", lambda now: now.turned(1)),
    "flip_across": ("Flip &horizontally", "", Adjustments.flipped),
    "flip_down": ("Flip &vertically", "", lambda now: now.flipped(vertically=True)),
}


class FinishPanel(QScrollArea):
    def __init__(self, commands: Commands) -> None:
        super().__init__(widgetResizable=True)
        services = commands.services
        self._commands, self._editor, self._toolbox = commands, services.editor, services.toolbox
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._add_commands()
        self.levels = LevelsControls(commands)
        parts = column(self._turn_controls(), self._crop_controls(), self.levels, None, margin=8)
        parts.setSpacing(14)
        self.setWidget(holding(parts))
        for signal in (self._editor.replaced, self._editor.retouching_changed):
            signal.connect(self._show)

    @property
    def _now(self) -> Adjustments:
        return self._editor.open_project.retouching.adjustments

    @property
    def _crop_tool(self) -> CropTool:
        tool = self._toolbox.tools["crop"]
        assert isinstance(tool, CropTool)
        return tool

    def _change(self, name: str, change: Callable[[Adjustments], Adjustments]) -> None:
        self._editor.adjust(name, change(self._now))

    def _add_commands(self) -> None:
        commands, toolbox = self._commands, self._toolbox
        commands.separate("Edit")
        add = partial(commands.add, commands.menus["Edit"].addMenu("&Finish"))
        for name, (text, key, change) in _TURNS.items():
            step = "flipping" if name.startswith("flip") else "rotating"
            add(name, text, partial(self._change, step, change), key, picture=name)

        def choose(name: str, on: bool) -> None:
            toolbox.choose(name if on else "brush")

        def can_pick(tone: str) -> bool:
            photo = self._editor.open_project.photo
            return bool(channel_names(photo)) if tone == "grey" else photo.traits.colour != "bands"

        tools = {"straighten": StraightenTool(toolbox.context)} | {
            f"pick_{tone}": TonePicker(toolbox.context, tone) for tone in ("black", "grey", "white")
        }
        toolbox.tools.update(tools)
        for name, tool in tools.items():
            tone = name.removeprefix("pick_")
            is_picker = tone != name
            action = add(
                name,
                f"Pick &{tone}" if is_picker else "&Straighten",
                partial(choose, name),
                "" if is_picker else "Shift+T",
                tool.hint.rstrip("."),
                picture=name,
                checked=False,
                when=partial(can_pick, tone) if is_picker else None,
            )
            action.setIconText(tone.title())

        def show_choice() -> None:
            for name in tools:
                commands[name].setChecked(name == toolbox.name)

        def drop_picker() -> None:
            if toolbox.name in tools:
                toolbox.choose("brush")

        toolbox.changed.connect(show_choice)
        self._editor.replaced.connect(drop_picker)

    def _turn_controls(self) -> QFormLayout:
        form, commands = QFormLayout(), self._commands
        self.angle = QDoubleSpinBox(minimum=-360, maximum=360, singleStep=0.1, suffix="°")
        self.angle.setKeyboardTracking(False)
        described(self.angle, "Angle", "Clockwise. Quarter turns change no pixel's value.")
        self.angle.valueChanged.connect(self._rotate)
        turns = (action_button(commands[name], with_text=False) for name in _TURNS)
        form.addRow(row(label("Turn", bold=True), None, *turns))
        form.addRow("Angle", row(self.angle, action_button(commands["straighten"])))
        return form

    def _rotate(self, degrees: float) -> None:
        self._editor.adjust("the angle", self._now.with_rotation(degrees), continues=True)
        self._show()

    def _crop_controls(self) -> QFormLayout:
        form, tool = QFormLayout(), self._crop_tool
        self.ratio = chooser("Ratio", "The shape that the crop keeps.", _RATIOS)
        self.ratio.setMinimumWidth(1)
        self.ratio.activated.connect(self._choose_ratio)
        swap = button("Swap", "Change between landscape and portrait.", tool.swap_sides)
        tip = "Keep the full width and height. Empty corners, and what the ratio needs, are filled."
        self.whole = button("Whole photo", tip, tool.keep_whole_photo)
        remove = partial(self._change, "the crop", lambda now: replace(now, crop=None))
        self._uncrop = button("Reset", "Remove the crop.", remove)
        self._uncrop.setAccessibleName("Remove the crop")
        tip = "How the part of the crop beyond the photo is filled."
        self.margin = chooser("Margin", tip, {False: "Inpainted", True: "Mirrored"})
        self.margin.setMinimumWidth(1)
        self.margin.activated.connect(self._choose_margin)
        self.another = button("Try another", "Inpaint the margin with another seed.", self._reseed)
        self._size, self._margin_row = label(muted=True, wrap=True), row(self.margin, self.another)
        self._margin_row.setStretch(0, 1)
        ratio = row(self.ratio, swap)
        ratio.setStretch(0, 1)
        crop = action_button(self._commands["tool_crop"], with_text=False)
        form.addRow(row(label("Crop", bold=True), crop, None, self.whole, self._uncrop))
        form.addRow("Ratio", ratio)
        form.addRow("Margin", self._margin_row)
        form.addRow(self._size)
        self._editor.replaced.connect(self._free_ratio)
        return form

    def _free_ratio(self) -> None:
        self.ratio.setCurrentIndex(0)
        self._crop_tool.choose_ratio(None)

    def _choose_ratio(self) -> None:
        ratio, sides = self.ratio.currentData(), self._editor.open_project.shape[:2]
        self._toolbox.choose("crop")
        self._crop_tool.choose_ratio(max(sides) / min(sides) if ratio == _OWN else ratio or None)

    def _choose_margin(self) -> None:
        mirrors = self.margin.currentData()
        self._editor.adjust("the margin", replace(self._now, mirrors_margin=mirrors))

    def _reseed(self) -> None:
        self._editor.adjust("the margin", replace(self._now, margin_seed=self._now.margin_seed + 1))

    def _show(self) -> None:
        if (project := self._editor.project) is None:
            return
        now, dpi = self._now, project.photo.traits.dpi
        with QSignalBlocker(self.angle):
            self.angle.setValue(now.rotation)
        self._uncrop.setEnabled(now.crop is not None)
        self.margin.setCurrentIndex(now.mirrors_margin)
        self.margin.setEnabled(now.has_margin(project.shape))
        self.another.setEnabled(self.margin.isEnabled() and not now.mirrors_margin)
        size = now.size(project.shape)
        self._size.setText(AS_IT_IS.describe(size, dpi[::-1] if now.turns % 2 else dpi))
