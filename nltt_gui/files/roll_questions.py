"""What the user must decide about the open photo of a roll. It stays on show until they do."""

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path

from PySide6.QtWidgets import QSizePolicy, QToolButton

from nltt_core.batch import REPLACED, project_path
from nltt_gui.commands import Commands
from nltt_gui.files.roll_commands import RollCommands
from nltt_gui.files.roll_review import RollReview
from nltt_gui.files.saving import Saving
from nltt_gui.strips import Strip
from nltt_gui.widgets import action_button, described, label, row


def _small(text: str, tip: str, act: Callable[[], object]) -> QToolButton:
    """A button that is no taller than the others in its row."""
    result = described(QToolButton(), text, tip)
    result.setText(text)
    result.clicked.connect(lambda: act())
    return result


class RollQuestions(Strip):
    def __init__(
        self,
        commands: Commands,
        saving: Saving,
        series: RollCommands,
        review: RollReview,
        go_to: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._editor, self._open_roll = commands.services.editor, commands.services.open_roll
        self._saving, self._review, self._go_to = saving, review, go_to
        self._on_proposal = [action_button(commands[name]) for name in ("accept", "reject")]

        def repeat() -> None:
            if photo := self._replaced:
                commands.attempt(series.repeat_earlier, photo)

        self._on_replaced = [
            _small("Repeat its repairs", "Propose the same areas, filled from this file.", repeat),
            _small("Set it aside", "Rename that project, and go on without it.", self._set_aside),
        ]
        self.text = label()
        self.text.setIndent(6)
        self.text.setMinimumWidth(self.fontMetrics().averageCharWidth() * 36)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        layout = row(self.text, *self._on_proposal, *self._on_replaced)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        for signal in (
            self._editor.replaced,
            self._editor.edited,
            self._open_roll.replaced,
            review.changed,
        ):
            signal.connect(self._show)

    @property
    def _replaced(self) -> Path | None:
        """The open photo, if it has replaced one that had a project."""
        project = self._editor.project
        photo = project.source if project and project.roll else None
        return photo if photo and self._open_roll.stages.get(photo) == REPLACED else None

    def _set_aside(self) -> None:
        roll, photo = self._open_roll.roll, self._replaced
        if roll and photo:
            rename = partial(
                self._saving.tasks.submit,
                lambda _: roll.set_earlier_aside(photo),
                lambda _: self._go_to(photo),
                self._editor.report,
            )
            self._saving.when_kept(rename)

    def _show(self) -> None:
        photo, project = self._replaced, self._editor.project
        selected = len(self._review.selected)
        count = selected or (len(project.unaccepted) if project else 0)
        photo = None if selected else photo
        if photo:
            self.text.setText(f"⚠ {project_path(photo).name} holds another picture.")
        elif selected:
            self.text.setText(f"Selected photos with a proposal: {selected}.")
        elif count:
            self.text.setText(f"Proposed repairs: {count}. G shows them. Hold O to compare.")
        self.text.setToolTip(f"<p>{escape(self.text.text())}</p>")
        for widgets, shown in (
            (self._on_proposal, count and not photo),
            (self._on_replaced, photo),
        ):
            for widget in widgets:
                widget.setVisible(bool(shown))
        self.setVisible(bool(photo or count))
