"""All the tools, and which of them is in hand."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from nltt_core.project import Clone, Heal
from nltt_gui.canvas.copy_tools import CopyBrush, RestoreBrush
from nltt_gui.canvas.crop_tool import CropTool
from nltt_gui.canvas.layers import Layers
from nltt_gui.canvas.mask_tools import Brush, Lasso, MarkBrush, Polygon, Rectangle, Wand
from nltt_gui.canvas.object_tool import ObjectTool
from nltt_gui.canvas.patch_tool import PatchTool
from nltt_gui.canvas.repair_tools import GuideTool, Picker, SourceMover
from nltt_gui.canvas.tool import LARGEST_BRUSH, Gesture, Pointer, Tool, ToolContext, ToolSettings
from nltt_gui.model import COPY_FROM, NEVER_FROM, Editor, Repairing, Tasks

_RESHAPING_TOOLS = ("brush", "eraser", "rectangle", "lasso", "polygon", "wand")


class _GroupChooser(Pointer):
    def drag(self, gesture: Gesture) -> None:
        self.press(gesture)


class Toolbox(QObject):
    changed = Signal()
    redrawn = Signal()
    """What a tool draws on the picture has changed."""
    inspected = Signal(int, int)
    repair_picked = Signal()

    def __init__(self, editor: Editor, layers: Layers, repairing: Repairing) -> None:
        super().__init__(editor)
        self.editor, self.tasks, self.settings = editor, Tasks(self), ToolSettings()
        self.name = "brush"
        self.context = context = ToolContext(
            editor, layers, repairing, self.tasks, self.settings, self.redrawn.emit
        )
        self.mover = SourceMover(context)
        self._reshaped: tuple[int, ...] = ()
        self.tools: dict[str, Tool] = {
            "brush": Brush(
                context, True, "Paint over the damage, then press Run. Ctrl+drag erases."
            ),
            "eraser": Brush(context, False, "Erase parts of the mask."),
            "rectangle": Rectangle(context),
            "lasso": Lasso(context),
            "polygon": Polygon(context),
            "wand": Wand(context),
            "object": ObjectTool(context),
            COPY_FROM: MarkBrush(
                context, COPY_FROM, "Paint where fills may copy from. Ctrl+drag erases."
            ),
            NEVER_FROM: MarkBrush(
                context, NEVER_FROM, "Paint what fills must not copy. Ctrl+drag erases."
            ),
            "guide": GuideTool(context),
            "clone": CopyBrush(context, Clone),
            "heal": CopyBrush(context, Heal),
            "patch": PatchTool(context, self.mover),
            "restore": RestoreBrush(context),
            "pick": Picker(context, self.mover, self.repair_picked.emit),
            "crop": CropTool(context),
            "inspect": _GroupChooser(
                context, self.inspected.emit, "Click on the picture to choose a group."
            ),
        }
        editor.interrupted.connect(self._interrupt)
        editor.replaced.connect(self._forget)
        editor.selection_changed.connect(self._follow_selection)

    @property
    def tool(self) -> Tool:
        return self.tools[self.name]

    @property
    def size(self) -> int:
        return self.settings.size

    @property
    def hint(self) -> str:
        if self.settings.reshapes:
            return "Paint, erase, grow or shrink the repair's area. Esc ends reshaping."
        return self.tool.hint

    def choose(self, name: str) -> None:
        self.tool.abandon()
        self.name = name
        self.settings.reshapes &= name in _RESHAPING_TOOLS
        self.changed.emit()

    def set(self, **values: Any) -> None:
        """Change fields of the settings."""
        for name, value in values.items():
            setattr(self.settings, name, value)
        self.changed.emit()

    def set_size(self, size: int) -> None:
        self.set(size=min(max(size, 1), LARGEST_BRUSH))

    def set_reshaping(self, on: bool) -> None:
        """While it is on, the mask tools change the area of the one selected repair."""
        self.tool.abandon()
        self._reshaped = self.editor.open_project.selection
        self.settings.reshapes = on and len(self._reshaped) == 1
        self.choose("brush" if on and self.name not in _RESHAPING_TOOLS else self.name)

    def _follow_selection(self) -> None:
        if self.settings.reshapes and self.editor.open_project.selection != self._reshaped:
            self.set(reshapes=False)

    def _interrupt(self) -> None:
        self.tasks.cancel()
        self.tool.interrupt()

    def _forget(self) -> None:
        self.set(last_dab=None, source_point=None, source_anchor=None, reshapes=False)
