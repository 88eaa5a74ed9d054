"""The Sweep page: the box filled over one or two parameters, with each cell's score and cost."""

import threading
from collections.abc import Iterator

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from nltt_core.engine import Parameter, parameters
from nltt_core.errors import InputError
from nltt_core.runs import Settings
from nltt_core.tuning import Cell, grid, settings_parameters, sweep
from nltt_gui.model import Tasks
from nltt_gui.services import Services
from nltt_gui.tune.sweep_axis import SweepAxis
from nltt_gui.tune.sweep_view import Sweep, SweepView
from nltt_gui.tune.wording import OUT_OF_DATE, differences
from nltt_gui.widgets import button, column, described, row

_WAITING = "Choose one or two parameters, and press Sweep."


class SweepPage(QWidget):
    """A sweep stays until the next one, or until another picture is opened."""

    def __init__(self, services: Services) -> None:
        super().__init__()
        self._editor, self._previewing = services.editor, services.previewing
        self.tasks = Tasks(self)
        self.across = SweepAxis(self, "Across", "The parameter that changes from left to right.")
        tip = "A second parameter, which changes from top to bottom."
        self.down = SweepAxis(self, "Down", tip, optional=True)
        self.start = button("Sweep", "Fill the mask once for each value.", self._start)
        tip = (
            "Show how each cell differs from the clean image, or without one from the current fill."
        )
        self.errors = described(QCheckBox("Error maps"), "Error maps", tip)
        self.view = SweepView()
        self._lay_out()
        self.sweep: Sweep | None = None
        self.view.chosen.connect(self._adopt)
        self.errors.toggled.connect(self._show)
        self.down.chosen.connect(self._fit_count)
        self.tasks.busy_changed.connect(lambda on: self.start.setText("Stop" if on else "Sweep"))
        for signal in (self._editor.settings_changed, self._previewing.changed):
            signal.connect(self._follow)
        self._editor.replaced.connect(self._clear)
        self._is_grid: bool | None = None
        self._offer()
        self._clear()

    def _lay_out(self) -> None:
        controls = QGridLayout()
        for line, axis in enumerate((self.across, self.down)):
            for place, widget in enumerate(axis.widgets):
                controls.addWidget(widget, line, place)
        controls.setColumnStretch(1, 1)
        layout = column(controls, row(self.start, self.errors, None), self.view, margin=6)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        self._previewing.want(self)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._previewing.release(self)

    def _follow(self) -> None:
        if self.isVisible():
            self.start.setEnabled(self.tasks.busy or self._previewing.answer is not None)
            self._offer()
            self._show()

    def _offer(self) -> None:
        settings, choice = self._editor.settings, self._previewing.choice
        shared = ["seed"] * bool(choice and choice.uses_seed) + ["grain"]
        shared += ["noise"] * bool(settings.noise)
        offered = [p for p in parameters(settings.options) if p.kind in (int, float)]
        offered = [p for p in offered if not p.advanced]
        span = self._editor.project.screen.span if self._editor.project else 1
        offered += [p for name in shared for p in settings_parameters(span) if p.name == name]
        for axis in (self.across, self.down):
            axis.offer(offered, choice.unused if choice else ())

    def _fit_count(self) -> None:
        if (is_grid := self.down.parameter is not None) != self._is_grid:
            self._is_grid = is_grid
            self.across.count.setValue(4 if is_grid else 8)

    def _clear(self, text: str = _WAITING) -> None:
        self.tasks.cancel()
        self.sweep = None
        self.view.show_placeholder(text)

    def _current_value(self, parameter: Parameter) -> float | None:
        """As set, or as "auto" chose it at the chosen pixel."""
        value, choice = self._editor.settings.to_dict().get(parameter.name), self._previewing.choice
        if value in (None, "auto") and choice and parameter.name not in choice.unused:
            value = choice.values.get(parameter.name)
        return value if isinstance(value, int | float) else None

    def _start(self) -> None:
        if self.tasks.busy or self._previewing.answer is None:
            self.tasks.cancel()
            return
        previewer, settings = self._previewing.answer.previewer, self._editor.settings
        if not (previewer.missing.any() or settings.corrects):
            self._clear("Nothing is masked in the white box. Click on the damage.")
            return
        try:
            axes = {
                axis.parameter: axis.values(self._current_value(axis.parameter))
                for axis in (self.down, self.across)
                if axis.parameter
            }
        except InputError as error:
            self._fail(error)
            return
        screen = self._editor.open_project.screen
        candidates = grid(settings, {p.name: values for p, values in axes.items()})
        clean = screen.rgba(previewer.truth) if previewer.target.is_clean else None
        self.sweep = Sweep(previewer, settings, axes, candidates, clean)

        def cells(cancel: threading.Event) -> Iterator[Cell]:
            for cell in sweep(previewer, [settings, *candidates], cancel):
                yield cell._replace(pixels=screen.rgba(cell.pixels))

        self._show()
        self.tasks.stream(cells, self._add, failed=self._fail)

    def _fail(self, error: Exception) -> None:
        self._clear(str(error) if isinstance(error, InputError) else _WAITING)
        if not isinstance(error, InputError):
            self._editor.report(error)

    def _add(self, cell: Cell) -> None:
        assert self.sweep is not None
        if self.sweep.base is None:
            self.sweep.base = cell
        else:
            self.sweep.cells.append(cell)
        self._show()

    def _resolved(self, made: Sweep) -> Settings:
        """The present settings, with each "auto" of an axis replaced by its value."""
        settings = self._editor.settings
        if settings.method != made.settings.method:
            return settings
        values = {p.name: v for p in made.axes if (v := self._current_value(p)) is not None}
        return settings.changed(**values)

    def _status(self, made: Sweep) -> str:
        settings, answer = self._editor.settings, self._previewing.answer
        if answer and not made.is_of(answer.previewer):
            return f"{OUT_OF_DATE}: another mask or box"
        if settings.method == made.settings.method:
            values = made.settings.to_dict()
            settings = settings.changed(**{p.name: values[p.name] for p in made.axes})
        words = differences(made.settings, settings)
        return f"{OUT_OF_DATE}: made with {words}" if words else ""

    def _show(self) -> None:
        if made := self.sweep:
            self.view.show_sweep(made, self._resolved(made), self.errors.isChecked())
            self.view.sheet.set_status(self._status(made))

    def _adopt(self, index: int) -> None:
        if self.sweep:
            self._editor.set_settings(self.sweep.candidates[index])
