"""The Select tool's choice between Segment Anything and the picture's own colours."""

from PySide6.QtWidgets import QCheckBox

from nltt_core.models import SLIMSAM, is_installed
from nltt_gui.canvas.object_tool import ObjectTool
from nltt_gui.commands import Commands
from nltt_gui.model_dialog import with_model
from nltt_gui.widgets import described

_TEXT, _PREFERENCE = "Use Segment Anything", "selects_with_model"


class ObjectControls(QCheckBox):
    def __init__(self, commands: Commands) -> None:
        super().__init__(_TEXT)
        tip = "A trained model that finds a whole object from one click. It runs on this computer."
        described(self, _TEXT, tip)
        tool, self._preferences = (
            commands.services.toolbox.tools["object"],
            commands.services.preferences,
        )
        assert isinstance(tool, ObjectTool)
        self._tool = tool
        self._show(is_installed(SLIMSAM) and bool(self._preferences.get(_PREFERENCE, 1)))
        self.clicked.connect(self._ask)

    def _ask(self, on: bool) -> None:
        self._choose(False)
        if on:
            with_model(self, SLIMSAM, lambda: self._choose(True))

    def _choose(self, on: bool) -> None:
        self._preferences.set(_PREFERENCE, int(on))
        self._tool.abandon()
        self._show(on)

    def _show(self, on: bool) -> None:
        self._tool.uses_model = on
        self.setChecked(on)
