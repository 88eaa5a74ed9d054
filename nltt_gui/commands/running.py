"""The Run menu."""

from functools import partial

from nltt_gui.commands.registry import Commands


def add_run_commands(commands: Commands) -> None:
    session = commands.session
    document, runner = session.document, session.runner
    add = partial(commands.add, "Run")

    def has_fill() -> bool:
        return document.open_work.fills.pending is not None and not runner.is_active

    def is_active() -> bool:
        return runner.is_active

    def accept() -> None:
        if pending := document.open_work.fills.pending:
            document.end_stroke()
            document.accept(pending.pieces)

    def discard() -> None:
        runner.cancel()
        document.discard_fill()

    add("run", "&Run", runner.start, "Ctrl+R F5", "Fill the mask")
    tip = "Hold the solver where it is, or let it go on"
    pause = add(
        "pause",
        "&Pause",
        runner.set_paused,
        "F6",
        tip,
        picture="pause",
        checked=False,
        when=is_active,
    )
    runner.changed.connect(lambda: pause.setChecked(runner.is_paused))
    add("step", "&Step", runner.step, "F7", "Do one step, and pause", picture="step")
    add(
        "cancel",
        "&Cancel",
        runner.cancel,
        "F8",
        "Stop, and keep the mask. Esc does it too",
        picture="cancel",
        when=is_active,
    )
    commands.separate("Run")
    tip = "Make the fill part of the image, and go on with an empty mask"
    add("accept", "&Accept", accept, "Ctrl+Return", tip, when=has_fill)
    add(
        "discard",
        "&Discard",
        discard,
        "Ctrl+Backspace",
        "Drop the fill, and keep the mask",
        when=has_fill,
    )
    commands.separate("Run")
    tip = "Let the group follow the solver, not stay on the pixel that you clicked"
    add(
        "follow",
        "&Follow the solver",
        session.watch.unpin,
        "F",
        tip,
        when=lambda: session.watch.pinned,
    )
    session.watch.moved.connect(commands.refresh)
