"""Scrubbing through a finished or paused run, and saving it as an animation."""

import threading

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from nltt_core.files import write_animation
from nltt_core.project import busiest_box, centre_of_damage, fill_scores
from nltt_core.runs import DAMAGED_PICTURE, Snapshot
from nltt_gui.commands import Commands
from nltt_gui.files import beside
from nltt_gui.model import Tasks
from nltt_gui.teach.pictures import drawn
from nltt_gui.tune import PlayButton
from nltt_gui.widgets import label, prompts, row, slider

_PLAY_MS = 200
_LARGEST_SIDE = 400


def _short(label: str) -> str:
    """A step's label without the region or the groups that it is about."""
    return label.partition(", region")[0].partition(", groups")[0]


class Timeline(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._window, self._services, self.tasks = commands.window, commands.services, Tasks(self)
        self._queue = queue = commands.services.queue
        self.play = PlayButton("Replay the run.")
        self.play.timer.setInterval(_PLAY_MS)
        self.slider = slider("Timeline", "Drag to go back and forth through the run.", 0, 0)
        self.place = label()
        self.setLayout(row(self.play, self.slider, self.place, margin=4))
        self.slider.valueChanged.connect(queue.rewind)
        self.play.timer.timeout.connect(self._advance)
        self.play.toggled.connect(self._start_over)
        queue.changed.connect(self._show)

        def has_run() -> bool:
            return queue.snapshot is not None

        commands.separate("Run")
        commands.add(
            "Run", "earlier", "&Earlier in the run", lambda: self._move(-1), ",", when=has_run
        )
        commands.add("Run", "later", "&Later in the run", lambda: self._move(1), ".", when=has_run)
        commands.add("Run", "animation", "Export as an a&nimation…", self._export, when=has_run)
        self._show()

    def _show(self) -> None:
        run, snapshot = self._queue.run, self._queue.snapshot
        steps = [kept.step.number for kept in run.history.snapshots] if run else []
        self.setEnabled(snapshot is not None)
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(len(steps) - 1, 0))
            self.slider.setValue(
                sum(step < snapshot.step.number for step in steps) if snapshot else 0
            )
        self.place.setText(_short(snapshot.step.label) if snapshot else "Press Run first")
        # Room for the longest label, so that the slider keeps its length while it is dragged.
        labels = [_short(kept.step.label) for kept in run.history.snapshots] if run else []
        longest = max([*labels, DAMAGED_PICTURE], key=len)
        self.place.setMinimumWidth(self.place.fontMetrics().horizontalAdvance(longest + "00"))
        if snapshot is None:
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
        editor, run, target = self._services.editor, self._queue.run, self._queue.target
        project, filters = editor.open_project, "GIF (*.gif);;WebP (*.webp)"
        path = prompts.pick_target(
            self._window, "Export an animation", beside(project, "_run.gif"), filters
        )
        if not (path and run and target):
            return
        frame, pixel = editor.frame, self._services.watch.pinned

        def write(cancel: threading.Event) -> None:
            # Not at the top: the window must not wait for Matplotlib.
            from nltt_core.teaching import film_frames

            def score(snapshot: Snapshot) -> float:
                return fill_scores(target, snapshot.picture.pieces)["psnr"]

            box = busiest_box(target, _LARGEST_SIDE)
            frames = film_frames(
                run,
                lambda snapshot: drawn(project, target, snapshot.picture, box, frame),
                score if target.is_clean else None,
                (*(pixel or centre_of_damage(target)), frame),
                cancel,
            )
            write_animation(frames, path, _PLAY_MS)

        editor.told.emit(f"Drawing {path.name}…")
        self.tasks.submit(write, lambda _: editor.told.emit(f"Saved {path.name}."), editor.report)
