"""The Run menu."""

from functools import partial

from nltt_gui.commands import Commands


def add_run_commands(commands: Commands) -> None:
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
        queue.cancel,
        "F8",
        "Stop, and keep the mask. Esc does it too",
        picture="cancel",
        when=lambda: queue.is_busy,
    )
    commands.separate("Run")
    tip = "Let the group follow the solver, not stay on the pixel that you clicked"
    add(
        "follow",
        "&Follow the solver",
        services.watch.unpin,
        "F",
        tip,
        when=lambda: services.watch.pinned,
    )
    services.watch.moved.connect(commands.refresh)
