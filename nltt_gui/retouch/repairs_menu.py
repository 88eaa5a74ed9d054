"""The Repairs menu."""

from dataclasses import replace
from functools import partial

from nltt_core.project import Inpaint
from nltt_gui.commands import Commands


def add_repair_commands(commands: Commands) -> None:
    services, add = commands.services, partial(commands.add, "Repairs")
    editor, repairing, toolbox = services.editor, services.repairing, services.toolbox

    def selection() -> tuple[int, ...]:
        return editor.open_project.selection

    def toggle() -> None:
        selected = editor.open_project.selected
        visible = not any(repair.visible for repair in selected)
        changed = [replace(repair, visible=visible) for repair in selected]
        editor.put_repairs("showing" if visible else "hiding", changed)

    def remove(back_to_mask: bool) -> None:
        services.queue.withdraw(
            [job for job in services.queue.jobs if job.is_watched and job.numbers]
        )
        editor.delete_repairs(selection(), back_to_mask)

    def show_own_settings() -> None:
        """So that Run changes only what the user then changes."""
        fills = editor.open_project.selected_fills
        operation = fills[0].operation if len(fills) == 1 else None
        if isinstance(operation, Inpaint) and operation.is_installed:
            editor.set_settings(operation.settings)

    toolbox.repair_picked.connect(show_own_settings)
    repairing.treated.connect(toolbox.repair_picked)
    tip = "Despeckle: remove the fine specks in the painted area, and keep its other pixels"
    add("despeckle", "Des&peckle", repairing.despeckle, "F", tip, picture="despeckle")
    tip = "Lift: take the painted stain, shadow or stamp away, and keep the picture beneath"
    add("lift", "&Lift", repairing.lift, "Shift+F", tip, picture="lift")
    tip = "Heal colour only: give the painted blotch the colours round it, and keep its detail"
    add(
        "heal_colour",
        "Heal &colour only",
        repairing.heal_colour,
        "Shift+C",
        tip,
        picture="heal_colour",
    )
    tip = "Fill again the repairs that were made from pixels that have changed since"
    add(
        "update",
        "&Update",
        repairing.update,
        "Ctrl+U",
        tip,
        picture="again",
        when=lambda: editor.open_project.stack.stale,
    )
    commands.separate("Repairs")
    add("hide", "&Hide or show", toggle, "V", when=selection)
    tip = "Take the selected repairs away"
    add("delete", "&Delete", partial(remove, False), "Backspace", tip, when=selection)
    tip = "Take the selected repairs away, and mask their areas again"
    add(
        "discard", "Back to the &mask", partial(remove, True), "Ctrl+Backspace", tip, when=selection
    )
    reshape = add(
        "reshape",
        "&Reshape",
        toolbox.set_reshaping,
        "A",
        "Change the selected repair's area with the brush and the eraser",
        checked=False,
        when=lambda: len(selection()) == 1,
    )
    toolbox.changed.connect(lambda: reshape.setChecked(toolbox.settings.reshapes))
    commands.separate("Repairs")
    add(
        "select_all",
        "Select &all",
        lambda: editor.select(editor.open_project.stack.places),
        "Ctrl+A",
        when=lambda: editor.open_project.stack,
    )
    add("select_none", "Select &none", lambda: editor.select(()), when=selection)
