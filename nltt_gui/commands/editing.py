"""The Edit and Tools menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication

from nltt_core.errors import InputError
from nltt_core.project import Files, as_command, as_python, store_materials
from nltt_core.runs import Settings
from nltt_gui.commands.registry import Commands
from nltt_gui.model import Tasks

# Each tool's text, key, icon and tip.
TOOLS = {
    "brush": ("&Brush", "B", "brush", "Brush: paint over the damage"),
    "eraser": ("&Eraser", "E", "eraser", "Eraser: take pixels out of the mask"),
    "rectangle": ("&Rectangle", "R", "rectangle", "Mask a rectangle"),
    "lasso": ("&Lasso", "L", "lasso", "Lasso: mask what you circle"),
    "polygon": ("&Polygon", "P", "polygon", "Polygon: mask a shape, corner by corner"),
    "wand": ("&Wand", "W", "wand", "Wand: mask pixels of one colour"),
    "wanted": ("&Copy from here", "C", "wanted", "Mark where fills may copy from"),
    "avoided": ("&Never copy from here", "N", "avoided", "Mark what fills must not copy"),
    "redo": (
        "Redo a re&gion",
        "G",
        "again",
        "Fill one region again, with other settings or a new seed",
    ),
    "inspect": ("&Inspect", "I", "inspect", "See the group of a pixel. A right click does it too"),
}


def add_edit_commands(commands: Commands) -> None:
    document, tasks = commands.session.document, Tasks(commands.window)
    add = partial(commands.add, "Edit")
    add(
        "undo",
        "&Undo",
        document.undo,
        "Ctrl+Z",
        picture="undo",
        when=lambda: document.open_work.undo.done,
    )
    add(
        "redo",
        "&Redo",
        document.redo,
        "Ctrl+Shift+Z Ctrl+Y",
        picture="redo",
        when=lambda: document.open_work.undo.undone,
    )
    commands.separate("Edit")

    def name_steps() -> None:
        stack = document.work.undo if document.work else None
        for verb, steps in (("Undo", stack and stack.done), ("Redo", stack and stack.undone)):
            commands[verb.lower()].setText(f"&{verb} {steps[-1].label}" if steps else f"&{verb}")

    commands.menus["Edit"].aboutToShow.connect(name_steps)

    def copy(write: Callable[[Files, Settings], str]) -> None:
        work, settings = document.open_work, document.settings
        if not work.mask.any():
            raise InputError("The mask is empty, so there is no run to repeat. Paint one first.")

        def done(files: Files) -> None:
            QApplication.clipboard().setText(write(files, settings))
            document.told.emit(f"Copied. Its mask is stored in {files.mask.parent}.")

        make_scene, name, source = work.scene_maker(), work.name, work.source
        tasks.replace(lambda _: store_materials(make_scene(), name, source), done, document.report)

    add("copy_command", "Copy as &command", partial(copy, as_command), "Ctrl+Shift+C")
    add("copy_python", "Copy as &Python", partial(copy, as_python))


def add_tool_commands(commands: Commands) -> None:
    session, toolbox = commands.session, commands.session.toolbox
    add, group = partial(commands.add, "Tools"), QActionGroup(commands.window)
    group.setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
    for name, (text, key, picture, tip) in TOOLS.items():
        choose = partial(lambda name, _: toolbox.choose(name), name)
        group.addAction(add(f"tool_{name}", text, choose, key, tip, picture=picture, checked=False))

    def show_choice() -> None:
        for name in TOOLS:
            commands[f"tool_{name}"].setChecked(name == toolbox.name)

    toolbox.changed.connect(show_choice)
    show_choice()
    commands.separate("Tools")

    def resize(direction: int) -> None:
        toolbox.set_size(toolbox.size + direction * max(toolbox.size // 6, 1))

    def set_healing(enabled: bool) -> None:
        session.healer.enabled = enabled

    add(
        "swap",
        "&Swap brush and eraser",
        lambda: toolbox.choose("eraser" if toolbox.name == "brush" else "brush"),
        "X",
    )
    add("smaller", "S&maller brush", partial(resize, -1), "[")
    add("larger", "L&arger brush", partial(resize, 1), "]")
    add(
        "heal",
        "&Heal as I paint",
        set_healing,
        "H",
        "Fill each stroke when you let go",
        checked=False,
    )
