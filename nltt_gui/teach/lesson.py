"""The guided lesson. It sets the user's project aside, and opens pictures of its own."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontInfo, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QWidget

from nltt_core.files import Photo, Traits
from nltt_core.runs import Settings
from nltt_core.teaching import lesson_sample
from nltt_gui.commands import Commands
from nltt_gui.model import opened_file
from nltt_gui.teach.steps import STEPS
from nltt_gui.widgets import action_button, column, holding, label, row

# The text is for a projector: this many of its lines' heights fill the window.
_LINES_PER_WINDOW = 31


class Lesson(QWidget):
    shown = Signal(str)
    """With the Learn page that a step wants."""
    ended = Signal()

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._commands, self._services = commands, commands.services
        self.index: int | None = None
        """The step on show. None outside the lesson."""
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
        self._equation = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=6)
        self._equation.setAutoFillBackground(True)
        self._equation.setBackgroundRole(self.palette().ColorRole.AlternateBase)
        self._equation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._exercise, self._place = label(wrap=True), label(muted=True)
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
        self._page = holding(page)
        scroller.setWidget(self._page)
        back, forth, leave = (
            action_button(commands[f"lesson_{name}"]) for name in ("back", "next", "end")
        )
        commands["lesson_end"].setIconText("End")
        self.setLayout(column(scroller, row(back, forth, self._place, None, leave, margin=6)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        font = self.font()
        usual = QFontInfo(font).pixelSize()
        # A narrow panel takes smaller type, so that a line still holds several words.
        fitting = min(self.window().height() // _LINES_PER_WINDOW, self.width() // 15)
        font.setPixelSize(max(usual, fitting))
        self._page.setFont(font)

    def _has_next(self) -> bool:
        return self.index is not None and self.index + 1 < len(STEPS)

    def _move(self, steps: int) -> None:
        self.go_to((self.index or 0) + steps)

    def go_to(self, index: int) -> None:
        services, step, editor = self._services, STEPS[index], self._services.editor
        if self.index is None:
            editor.end_stroke()
            services.autosave.set_aside, self._settings_before = (
                [editor.project],
                editor.settings,
            )
        self.index = index
        image, mask = lesson_sample(step.sample)
        photo = Photo(image, Traits(colour="rgb" if image.ndim == 3 else "grey"))
        editor.load(opened_file("Lesson", photo, step.settings, mask))
        editor.set_settings(step.settings)
        self.title.setText(f"{index + 1}. {step.title}")
        self._place.setText(f"{index + 1} of {len(STEPS)}")
        self._text.setText(step.text)
        self._equation.setText(step.equation)
        self._exercise.setText(step.exercise)
        self.shown.emit(step.page)
        if step.run:
            services.repairing.run()
        if step.pixel:
            services.watch.pin(*step.pixel)
        self._commands.refresh()

    def end(self) -> None:
        if self.index is None:
            return
        services, self.index = self._services, None
        services.editor.load(services.autosave.set_aside.pop())
        services.editor.set_settings(self._settings_before)
        self.ended.emit()
