"""What the present settings do at the chosen pixel, worked out at once and without a run."""

import threading
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.engine import Choice, Inspection
from nltt_core.errors import InputError
from nltt_core.project import centre_of_damage
from nltt_core.runs import Settings
from nltt_core.tuning import Preview, Previewer, pose_same_problem
from nltt_core.warmup import warm_up
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.watch import Watch

# A preview shows its unfinished steps this far apart, and a dragged slider waits for the first.
_PREVIEW_SECONDS = 0.1


class Answer(NamedTuple):
    """The group as a run with these settings would start it."""

    previewer: Previewer
    settings: Settings
    inspection: Inspection


class Previewing(QObject):
    """It works only while a page wants it. It changes nothing in the project."""

    changed = Signal()
    """There is a new answer, or a question that has none yet."""
    previewed = Signal()

    def __init__(self, editor: Editor, watch: Watch) -> None:
        super().__init__(editor)
        self._editor, self._watch = editor, watch
        self.answer: Answer | None = None
        self.preview: Preview | None = None
        self.preview_of: tuple[Previewer, Settings] | None = None
        self._wishes: dict[object, bool] = {}
        self._inspecting, self._filling = Tasks(self), Tasks(self)
        self._asked: tuple[Previewer, Settings] | None = None
        self._edits, self._edits_read = 0, -1
        self._corrects = editor.settings.corrects
        # One edit sends several signals, and the project is whole only after the last.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._ask)
        for signal in (editor.settings_changed, editor.plane_changed, watch.moved):
            signal.connect(self._ask_soon)
        for signal in (editor.layer_changed, editor.base_changed, editor.selection_changed):
            signal.connect(self._note_edit)
        editor.edited.connect(self._check_clean)
        editor.settings_changed.connect(self._check_corrects)
        editor.replaced.connect(self._forget)

    @property
    def is_busy(self) -> bool:
        return self._soon.isActive() or self._inspecting.busy or self._filling.busy

    @property
    def is_current(self) -> bool:
        """Whether `answer` is for the present settings, pixel and frame."""
        if self.answer is None:
            return False
        previewer, settings, _ = self.answer
        now = self._editor.settings, self._watch.pinned, self._editor.frame
        return (settings, previewer.pixel, previewer.frame) == now

    @property
    def choice(self) -> Choice | None:
        """What the present method chooses at the chosen pixel, or in the run's one repair."""
        if (inspection := self._watch.inspection) and self._watch.names_a_place:
            return inspection.choice
        if self.answer and self.answer.settings.method == self._editor.settings.method:
            return self.answer.inspection.choice
        return None

    def want(self, page: object, *, preview: bool = False) -> None:
        """Keep `answer`, and perhaps `preview`, up to date until `release(page)`."""
        self._wishes[page] = preview
        project = self._editor.project
        needs_hole = not self._editor.settings.corrects
        if project and (pixel := self._watch.pinned) and needs_hole and project.target_mask.any():
            near = project.box.centred(*pixel, 40, project.shape)
            if not project.target_mask[near.slices].any():
                self._watch.unpin()
        self._ask_soon()

    def release(self, page: object) -> None:
        self._wishes.pop(page, None)
        self._ask_soon()

    def _forget(self) -> None:
        self._inspecting.cancel()
        self._filling.cancel()
        self.answer = self.preview = self.preview_of = self._asked = None
        self._note_edit()
        self.changed.emit()

    def _note_edit(self) -> None:
        self._edits += 1
        self._ask_soon()

    def _check_clean(self) -> None:
        project = self._editor.open_project
        if self.answer and self.answer.previewer.target.is_clean != project.is_clean:
            self._note_edit()

    def _check_corrects(self) -> None:
        """A run that corrects starts from the picture without its earlier corrections."""
        before, self._corrects = self._corrects, self._editor.settings.corrects
        if before != self._corrects:
            self._note_edit()

    def _ask_soon(self) -> None:
        if self._wishes or self.answer or self._inspecting.busy:
            self._soon.start()

    def _ask(self) -> None:
        project = self._editor.project
        if project is None or not self._wishes:
            self._inspecting.cancel()
            self._filling.cancel()
            self.answer = self.preview = self.preview_of = self._asked = None
            self.changed.emit()
            return
        last = self.answer.previewer if self.answer else None
        is_read = last is not None and self._edits_read == self._edits
        make_target = None if is_read else project.target_maker()
        settings, pinned, frame = self._editor.settings, self._watch.pinned, self._editor.frame

        def work(cancel: threading.Event) -> Answer:
            warm_up(cancel)
            target = make_target() if make_target else None
            if last and (target is None or pose_same_problem(target, last.target)):
                target = last.target
            assert target is not None
            place = pinned or centre_of_damage(target), frame
            is_same = last and last.target is target and (last.pixel, last.frame) == place
            previewer = last if last and is_same else Previewer(target, *place)
            try:
                return Answer(previewer, settings, previewer.inspect(settings, cancel))
            except InputError as error:
                return Answer(previewer, settings, Inspection(note=str(error)))

        self._inspecting.refresh(work, partial(self._answered, self._edits), self._editor.report)
        self.changed.emit()

    def _answered(self, edits: int, answer: Answer) -> None:
        self.answer, self._edits_read = answer, edits
        if self._watch.pinned is None:
            self._watch.pin(*answer.previewer.pixel)
        self.changed.emit()
        # Under a dragged slider, each preview gives one picture before the next one starts.
        is_waiting = self._filling.busy and self.preview_of != self._asked
        if not is_waiting or (self._asked and self._asked[0] is not answer.previewer):
            self._fill()

    def _fill(self) -> None:
        if not (self.answer and any(self._wishes.values())):
            return
        previewer, settings, _ = self.answer
        if (previewer, settings) == self._asked:
            return
        asked = self._asked = previewer, settings

        def show(preview: Preview | None) -> None:
            self.preview, self.preview_of = preview, asked
            self.previewed.emit()
            self._fill()

        def failed(error: Exception) -> None:
            # The crop may lie wholly inside a hole. A run reports any real fault of the input.
            show(None) if isinstance(error, InputError) else self._editor.report(error)

        self._filling.stream(partial(_previews, previewer, settings), show, failed=failed)


def _previews(
    previewer: Previewer, settings: Settings, cancel: threading.Event
) -> Iterator[Preview]:
    """The finished preview, and before it some of its steps if it takes long."""
    last = time.perf_counter()
    for preview in previewer.previews(settings, cancel):
        progress, is_due = preview.step.progress, time.perf_counter() - last > _PREVIEW_SECONDS
        if progress == 1 or (is_due and preview.step.number):
            last = time.perf_counter()
            yield preview
