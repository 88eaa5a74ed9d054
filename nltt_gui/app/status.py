"""The status bar: the last message, progress with the time left, and what is under the pointer."""

from collections.abc import Mapping

from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from nltt_core.runs import describe_time_left
from nltt_gui.canvas import Canvas
from nltt_gui.model import Tasks
from nltt_gui.services import Services
from nltt_gui.widgets import described, label


class Status(QStatusBar):
    def __init__(self, services: Services, canvas: Canvas, chores: Mapping[str, Tasks]) -> None:
        """`chores` are other background jobs, each with what to call it."""
        super().__init__(sizeGripEnabled=False)
        self._services, self._canvas, self._chores = services, canvas, chores
        self.message, self.activity, self._facts = label(), label(), label(muted=True)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = described(
            QProgressBar(textVisible=False), "Progress", "How far the work is."
        )
        self.progress.setFixedSize(150, 12)
        self.setContentsMargins(6, 0, 6, 0)
        self.addWidget(self.message, 1)
        for widget in (self.activity, self.progress, self._facts):
            self.addPermanentWidget(widget)
        self._pointer = ""
        services.editor.told.connect(self.message.setText)
        services.editor.stroke_ended.connect(self._show_hint)
        for signal in (services.editor.replaced, services.toolbox.changed):
            signal.connect(self._show_hint)
            signal.connect(self._forget_pointer)
        services.queue.started.connect(self.message.clear)
        services.queue.changed.connect(self._show_progress)
        for tasks in chores.values():
            tasks.busy_changed.connect(self._show_progress)
        canvas.viewport.changed.connect(self._show_facts)
        canvas.hovered.connect(self._show_pointer)
        self._show_progress()

    def _show_hint(self) -> None:
        project = self._services.editor.project
        ready = (
            project
            and project.is_clean
            and not project.undo.done
            and self._services.toolbox.name == "brush"
        )
        hint = (
            "The marked pixels are hidden from the solver. Press Run."
            if ready
            else self._services.toolbox.hint
        )
        self.message.setText(hint if project else "")

    def _forget_pointer(self) -> None:
        self._pointer = ""
        self._show_facts()

    def _show_pointer(self, row: int, column: int) -> None:
        self._pointer = f"x {column}, y {row}  ·  "
        self._show_facts()

    def _show_facts(self) -> None:
        project = self._services.editor.project
        zoom = self._canvas.viewport.scale * self.devicePixelRatioF()
        self._facts.setText(
            f"{self._pointer}{project.photo.describe()}  ·  {zoom:.0%}" if project else ""
        )

    def _show_progress(self) -> None:
        queue = self._services.queue
        text = next((f"{name}…" for name, tasks in self._chores.items() if tasks.busy), "")
        snapshot = queue.snapshot if queue.is_active else None
        if snapshot:
            step = snapshot.step
            left = "paused" if queue.is_paused else describe_time_left(step.progress, step.seconds)
            text = f"{step.label}, {left}" if left else step.label
            self.progress.setValue(round(1000 * step.progress))
        elif jobs := queue.jobs:
            text = "Starting…" if queue.is_active else f"{jobs[0].activity}…"
            if queue.is_warming:
                text = "Preparing the solver. The first time takes a while…"
        self.progress.setMaximum(1000 if snapshot or not text else 0)
        self.progress.setVisible(bool(text))
        self.activity.setText(text)
