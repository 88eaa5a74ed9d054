"""Scrubbing through a finished or paused run, and saving it as an animation."""

import threading
from collections.abc import Iterator

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array, Box
from nltt_core.files import write_animation
from nltt_core.runs import State
from nltt_core.solving import Picture, Piece
from nltt_gui.canvas import shown_pixels
from nltt_gui.commands import Commands, beside
from nltt_gui.model import Tasks, Work
from nltt_gui.panels import PlayButton
from nltt_gui.plots import HOLE
from nltt_gui.widgets import label, prompts, row, slider

_PLAY_MS = 120
_MOST_FRAMES = 48
_LARGEST_SIDE = 640


def _frames(work: Work, states: tuple[State, ...], box: Box, frame: int) -> Iterator[Array]:
    """The damage, and then the run."""
    image, filled = states[0].picture.image, states[-1].picture.pieces

    def drawn(pieces: tuple[Piece, ...]) -> Array:
        pixels = work.screen.rgba(shown_pixels(work, Picture(image, pieces), box, frame))[:, :, :3]
        begun = {id(piece.where) for piece in pieces}
        for piece in (p for p in filled if id(p.where) not in begun and frame in p.frames):
            if shared := piece.box.overlap(box):
                lost = piece.where[shared.within(piece.box).slices][..., frame - piece.frames.start]
                pixels[shared.within(box).slices][lost.all(axis=2)] = HOLE
        return pixels

    yield drawn(())
    for state in (*states[: -1 : len(states) // _MOST_FRAMES + 1], states[-1]):
        yield drawn(state.picture.pieces)


class Timeline(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._window, self._session, self.tasks = commands.window, commands.session, Tasks(self)
        self._runner = runner = commands.session.runner
        self.play = PlayButton("Replay the run.")
        self.play.timer.setInterval(_PLAY_MS)
        self.slider = slider("Timeline", "Drag to go back and forth through the run.", 0, 0)
        self._place = label()
        self._place.setMinimumWidth(self.fontMetrics().horizontalAdvance("group 000 of 000"))
        self.setLayout(row(self.play, self.slider, self._place, margin=4))
        self.slider.valueChanged.connect(runner.rewind)
        self.play.timer.timeout.connect(self._advance)
        self.play.toggled.connect(self._start_over)
        runner.changed.connect(self._show)

        def has_run() -> bool:
            return runner.state is not None

        commands.separate("Run")
        commands.add(
            "Run", "earlier", "&Earlier in the run", lambda: self._move(-1), ",", when=has_run
        )
        commands.add("Run", "later", "&Later in the run", lambda: self._move(1), ".", when=has_run)
        commands.add("Run", "animation", "Export as an a&nimation…", self._export, when=has_run)
        self._show()

    def _show(self) -> None:
        run, state = self._runner.run, self._runner.state
        steps = [kept.point.step for kept in run.history.states] if run else []
        self.setEnabled(state is not None)
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(len(steps) - 1, 0))
            self.slider.setValue(sum(step < state.point.step for step in steps) if state else 0)
        self._place.setText(state.point.label.partition(",")[0] if state else "Press Run first")
        if state is None:
            self.play.setChecked(False)

    def _move(self, steps: int) -> None:
        self.slider.setValue(self.slider.value() + steps)

    def _start_over(self, playing: bool) -> None:
        if playing and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)

    def _advance(self) -> None:
        self._move(1)
        self.play.setChecked(self.slider.value() < self.slider.maximum())

    def _export(self) -> None:
        document, run, scene = self._session.document, self._runner.run, self._runner.scene
        work, filters = document.open_work, "GIF (*.gif);;WebP (*.webp)"
        path = prompts.pick_target(
            self._window, "Export an animation", beside(work, "_run.gif"), filters
        )
        if path and run and scene:
            states, frame = run.history.states, document.frame

            def write(cancel: threading.Event) -> None:
                write_animation(_frames(work, states, scene.busiest(_LARGEST_SIDE), frame), path)

            self.tasks.submit(
                write, lambda _: document.told.emit(f"Saved {path.name}."), document.report
            )
