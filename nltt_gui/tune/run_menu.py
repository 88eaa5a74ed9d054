"""The Run menu."""

from collections.abc import Callable
from functools import partial

from nltt_gui.commands import Commands


def add_run_commands(commands: Commands, cancel: Callable[[], None]) -> None:
    services = commands.services
    queue, repairing = services.queue, services.repairing
    add = partial(commands.add, "Run")
    tip = "Fill the mask. If it is empty, fill the selected repairs again"
    add("run", "&Run", repairing.run, "Ctrl+R F5", tip)
    tip = "Hold the solver where it is, or let it go on"
    pause = add(
        "pause",
        "&Pause",
        queue.set_paused,
        "F6",
        tip,
        picture="pause",
        checked=False,
        when=lambda: queue.is_active,
    )
    queue.changed.connect(lambda: pause.setChecked(queue.is_paused))
    add("step", "&Step", repairing.step, "F7", "Do one step, and pause", picture="step")
    add(
        "cancel",
        "&Cancel",
        cancel,
        "F8",
        "Stop, and keep the mask. Esc does it too",
        picture="cancel",
        when=lambda: queue.is_busy,
    )
