"""The Edit and Tools menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication

from nltt_core.errors import InputError
from nltt_core.project import RunFiles, as_command, as_python, store_inputs
from nltt_core.runs import Settings
from nltt_gui.canvas import Canvas
from nltt_gui.commands import Commands
from nltt_gui.model import Tasks

# Each tool's text, key, icon and tip.
TOOLS = {
    "brush": ("&Brush", "B", "brush", "Brush: paint over the damage"),
    "eraser": ("&Eraser", "E", "eraser", "Eraser: take pixels out of the mask"),
    "rectangle": ("&Rectangle", "R", "rectangle", "Mask a rectangle"),
    "lasso": ("&Lasso", "L", "lasso", "Lasso: mask what you circle"),
    "polygon": ("&Polygon", "P", "polygon", "Polygon: mask a shape, corner by corner"),
    "wand": ("&Wand", "W", "wand", "Wand: mask pixels of one colour"),
    "object": (
        "Select an ob&ject",
        "Shift+W",
        "object",
        "Select an object: click it, or drag a box round it",
    ),
    "copy_from": ("&Copy from here", "C", "copy_from", "Mark where fills may copy from"),
    "never_from": ("&Never copy from here", "N", "never_from", "Mark what fills must not copy"),
    "guide": ("Gui&de line", "D", "guide", "Guide line: draw how an edge runs on through a hole"),
    "clone": ("Cl&one", "S", "clone", "Clone: paint with a copy of another place"),
    "heal": (
        "Heal &from a source",
        "J",
        "heal",
        "Heal: another place's texture, in this one's tone",
    ),
    "patch": ("Pa&tch", "K", "patch", "Patch: draw round the damage, and drag it to a source"),
    "restore": ("Bring bac&k the original", "U", "restore", "Paint the original back"),
    "pick": ("Pick a repair", "G", "pick", "Pick a repair, to change it or move its source"),
    "crop": ("Crop", "T", "crop", "Crop what is exported, also past the picture"),
    "inspect": ("&Inspect", "I", "inspect", "See the group of a pixel"),
}


def add_edit_commands(commands: Commands) -> None:
    editor, tasks = commands.services.editor, Tasks(commands.window)
    add, queue = partial(commands.add, "Edit"), commands.services.queue

    def undo() -> None:
        if jobs := queue.unfinished_edits:
            queue.withdraw(jobs[-1:])
        else:
            editor.undo()

    add(
        "undo",
        "&Undo",
        undo,
        "Ctrl+Z",
        picture="undo",
        when=lambda: editor.open_project.undo.done or queue.unfinished_edits,
    )
    add(
        "redo",
        "&Redo",
        editor.redo,
        "Ctrl+Shift+Z Ctrl+Y",
        picture="redo",
        when=lambda: editor.open_project.undo.undone,
    )
    commands.separate("Edit")

    def name_steps() -> None:
        stack = editor.project.undo if editor.project else None
        for verb, steps in (("Undo", stack and stack.done), ("Redo", stack and stack.undone)):
            commands[verb.lower()].setText(f"&{verb} {steps[-1].label}" if steps else f"&{verb}")

    for signal in (editor.replaced, editor.edited):
        signal.connect(name_steps)

    def copy(write: Callable[[RunFiles, Settings], str]) -> None:
        project, settings = editor.open_project, editor.settings
        if not project.target_mask.any():
            raise InputError("The mask is empty, so there is no run to repeat. Paint one first.")

        def store(_: object) -> tuple[RunFiles, bool]:
            target = make_target()
            return store_inputs(target, name, source), bool(target.guides)

        def done(answer: tuple[RunFiles, bool]) -> None:
            files, guided = answer
            QApplication.clipboard().setText(write(files, settings))
            caveat = " It leaves out the guide lines, which only the window has." * guided
            editor.told.emit(f"Copied. Its mask is stored in {files.mask.parent}.{caveat}")

        make_target, name, source = project.target_maker(), project.name, project.source
        tasks.replace(store, done, editor.report)

    add("copy_command", "Copy as &command", partial(copy, as_command), "Ctrl+Shift+C")
    add("copy_python", "Copy as &Python", partial(copy, as_python))


def add_tool_commands(commands: Commands, canvas: Canvas) -> None:
    services, toolbox = commands.services, commands.services.toolbox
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
        services.repairing.heals = enabled

    add(
        "swap",
        "&Swap brush and eraser",
        lambda: toolbox.choose("eraser" if toolbox.name == "brush" else "brush"),
        "X",
    )
    add("use_tool", "&Use the tool at the centre", canvas.use_tool_at_centre, "Shift+Return")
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
