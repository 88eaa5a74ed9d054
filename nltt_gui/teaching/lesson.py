"""The lesson drives the real window on a picture of its own. The user's work waits, untouched."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QWidget

from nltt_core.files import Photo, Traits
from nltt_core.runs import Settings
from nltt_core.samples import lesson_sample
from nltt_gui.commands import Commands
from nltt_gui.model import Work, new_work
from nltt_gui.teaching.steps import STEPS
from nltt_gui.widgets import action_button, column, holding, label, row

_SETTINGS = {
    "nltt": Settings().changed(method="nltt", patch_size=12, group_size=24),
    "refined": Settings().changed(method="refined"),
}


class Lesson(QWidget):
    shown = Signal(str)
    """With the Learn page that a step wants."""
    ended = Signal()

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._commands, self._session = commands, commands.session
        self.index: int | None = None
        self._works: dict[str, Work] = {}
        self._settings_before = Settings()
        commands.add("Help", "lesson", "Take the &lesson", lambda: self.go_to(0), "F2", always=True)
        add = commands.add
        add(
            "Help",
            "lesson_back",
            "&Back",
            lambda: self._move(-1),
            "PgUp",
            "The lesson's previous step",
            when=lambda: self.index,
        )
        add(
            "Help",
            "lesson_next",
            "&Next",
            lambda: self._move(1),
            "PgDown",
            "The lesson's next step",
            when=self._has_next,
        )
        add(
            "Help",
            "lesson_end",
            "&End lesson",
            self.end,
            tip="Go back to your own work",
            when=lambda: self.index is not None,
        )
        commands.separate("Help")
        self.title, self._text = label(bold=True, wrap=True), label(wrap=True)
        self._equation = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=10)
        self._equation.setAutoFillBackground(True)
        self._equation.setBackgroundRole(self.palette().ColorRole.AlternateBase)
        self._equation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._exercise = label(wrap=True)
        page = column(
            self.title,
            self._text,
            self._equation,
            label("Try this", bold=True),
            self._exercise,
            None,
            margin=8,
        )
        page.setSpacing(10)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setAccessibleName("Lesson text")
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(holding(page))
        back, forth, leave = (
            action_button(commands[f"lesson_{name}"]) for name in ("back", "next", "end")
        )
        self.setLayout(column(scroller, row(back, forth, None, leave, margin=6)))

    def _has_next(self) -> bool:
        return self.index is not None and self.index + 1 < len(STEPS)

    def _move(self, steps: int) -> None:
        self.go_to((self.index or 0) + steps)

    def go_to(self, index: int) -> None:
        session, step, document = self._session, STEPS[index], self._session.document
        if self.index is None:
            document.end_stroke()
            session.autosave.set_aside, self._settings_before = [document.work], document.settings
        self.index = index
        if step.damage not in self._works:
            image, mask = lesson_sample(step.damage)
            photo = Photo(image, Traits(colour="rgb" if image.ndim == 3 else "grey"))
            self._works[step.damage] = new_work("Lesson", photo, _SETTINGS[step.method], mask)
        if document.work is not self._works[step.damage]:
            document.load(self._works[step.damage])
        session.runner.cancel()
        document.delete_repairs(list(document.open_work.stack.places), back_to_mask=True)
        document.set_settings(_SETTINGS[step.method])
        self.title.setText(f"{index + 1} of {len(STEPS)}:  {step.title}")
        self._text.setText(step.text)
        self._equation.setText(f"<big>{step.equation}</big>")
        self._exercise.setText(step.exercise)
        self.shown.emit(step.page)
        if step.run:
            session.watch.unpin()
            session.repairing.run()
        if step.pixel:
            session.watch.pin(*step.pixel)
        self._commands.refresh()

    def end(self) -> None:
        if self.index is None:
            return
        session, self.index, self._works = self._session, None, {}
        session.document.load(session.autosave.set_aside.pop())
        session.document.set_settings(self._settings_before)
        self.ended.emit()
