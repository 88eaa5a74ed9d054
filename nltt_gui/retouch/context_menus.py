"""The menus of a right click on the canvas and on the list of repairs."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from nltt_gui.canvas import Canvas, repair_near
from nltt_gui.commands import Commands

_ON_MASK = ("run", "despeckle", "lift", "heal_colour"), ("grow", "shrink", "clear")
_ON_REPAIRS = ("another", "reshape", "update"), ("hide", "discard", "delete")
_ON_LIST = *_ON_REPAIRS, ("select_all", "select_none")
_ANYWHERE = (
    ("undo", "redo"),
    ("detect", "find_more"),
    ("tool_crop", "straighten"),
    ("fit", "actual"),
)


def _menu(commands: Commands, parent: QWidget, sections: Sequence[Sequence[str]]) -> QMenu:
    """It holds only the commands that can be used."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for names in sections:
        menu.addActions([commands[name] for name in names if commands[name].isEnabled()])
        menu.addSeparator()
    return menu


def add_context_menus(commands: Commands, canvas: Canvas, repair_list: QWidget) -> None:
    editor, toolbox = commands.services.editor, commands.services.toolbox

    def on_canvas(place: QPoint) -> None:
        if canvas.is_in_use:
            return
        project, gesture = editor.open_project, canvas.gesture_at(place)
        if repair := repair_near(project, gesture):
            # Alone, as a run leaves all its repairs selected, and Delete would take them all.
            editor.select([repair.number])
            toolbox.repair_picked.emit()
        sections = _ON_REPAIRS * bool(repair) + _ON_MASK * project.has_unfilled_mask + _ANYWHERE
        menu = _menu(commands, canvas, sections)
        if pixel := toolbox.tool.pixel(gesture.point):
            menu.addAction("Inspect this pixel", partial(toolbox.inspected.emit, *pixel))
        menu.popup(canvas.mapToGlobal(place))

    def on_list(place: QPoint) -> None:
        _menu(commands, repair_list, _ON_LIST).popup(repair_list.mapToGlobal(place))

    for widget, offer in ((canvas, on_canvas), (repair_list, on_list)):
        widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        widget.customContextMenuRequested.connect(offer)
