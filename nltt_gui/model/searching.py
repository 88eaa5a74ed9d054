"""A search for damage in the open project. Its marks go straight into the mask."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from nltt_core import detection
from nltt_core.arrays import Box, Ints
from nltt_core.detection import DamageSearch
from nltt_core.engine import Workers
from nltt_core.masks import Stamp
from nltt_core.project import Area, Stack
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.undo import Change, Swap

# These load SciPy, which the window must not wait for.
if TYPE_CHECKING:
    from nltt_core.detection import Marks, Review, Survey

_LABEL = "finding damage"


class Searching(QObject):
    changed = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self.tasks = editor, Tasks(self)
        self.search = DamageSearch()
        self.area: list[Stamp] = []
        self.avoids_area = False
        """Whether the search keeps out of `area`, and not inside it."""
        self.is_open = False
        self.progress = 0.0
        self.survey: Survey | None = None
        self.review: Review | None = None
        self.current: int | None = None
        """The number of the mark that the user has stepped to."""
        self._step: Change | None = None
        self._stack = Stack()
        self._view: Box | None = None
        editor.replaced.connect(self._forget)
        editor.edited.connect(self._follow_edit)

    def start(self, view: Box | None = None) -> None:
        """Searches the picture as it is shown, with its repairs. `view` is marked first."""
        self.discard()
        project, picture, frame = (
            self._editor.open_project,
            self._editor.picture,
            self._editor.frame,
        )
        self.is_open, self.progress, self._stack, self._view = True, 0.0, project.stack, view
        photo, choose = project.photo, self._chooser()
        infrared = self.search.infrared and photo.infrared is not None
        self.review = detection.Review((photo.frame_count, *photo.pixels.shape[:2]))
        surveys: list[Survey] = []

        def report(share: float) -> None:
            self.progress = share

        def work(cancel: threading.Event) -> Iterator[Marks]:
            shown = replace(photo, pixels=picture.render())
            with Workers(cancel=cancel) as workers:
                if (
                    view
                    and not infrared
                    and (part := detection.survey_view(shown, view, frame, workers))
                ):
                    yield choose(part)
                    del part
                surveys.append(detection.survey_photo(shown, workers, infrared, report))

        def done() -> None:
            self.survey = surveys.pop()
            for note in self.survey.notes:
                self._editor.told.emit(note)
            self.update()

        self.tasks.stream(work, self._place, done, self._fail)
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.close()
        self._editor.report(error)

    def set_search(self, search: DamageSearch) -> None:
        before, self.search = self.search, search
        if self.is_open and search.infrared != before.infrared:
            self.start(self._view)
        else:
            self.update()

    def update(self) -> None:
        """Chooses the marks again, after a change to the settings or the area."""
        if (survey := self.survey) is not None:
            choose = self._chooser()
            self.tasks.refresh(lambda _: choose(survey), self._place, self._fail)

    def _chooser(self) -> Callable[[Survey], Marks]:
        """Applies the settings and the area as they are now. Any thread may call it."""
        search, stamps, avoids, stack = self.search, tuple(self.area), self.avoids_area, self._stack

        def choose(survey: Survey) -> Marks:
            drawn, repaired = (np.zeros(survey.shape[1:], bool) for _ in range(2))
            for box, pixels in stamps:
                drawn[box.slices] |= pixels
            # The infrared channel still shows the dust that has been repaired.
            for repair in stack if survey.from_infrared else ():
                if repair.visible:
                    for box, cover in repair.area.parts:
                        repaired[box.slices] |= cover.any(axis=(2, 3))
            inside = drawn if stamps and not avoids else None
            return detection.select_marks(
                survey, search, inside, repaired | drawn if avoids else repaired
            )

        return choose

    def find_like(self, row: int, column: int, reach: float) -> None:
        """Marks the speck or scratch within `reach` pixels of a click, and those like it."""
        if self.is_open:
            pixel = row, column, self._editor.frame
            self.tasks.when_idle(lambda: self._find_like(pixel, reach))

    def _find_like(self, pixel: tuple[int, int, int], reach: float) -> None:
        if (survey := self.survey) is None or (review := self.review) is None:
            return
        sensitivity, choose = self.search.sensitivity, self._chooser()

        def work(cancel: threading.Event) -> tuple[Survey, Ints, Marks]:
            with Workers(cancel=cancel) as workers:
                more, added = detection.with_more_like(survey, pixel, reach, sensitivity, workers)
            return more, added, choose(more)

        def done(found: tuple[Survey, Ints, Marks]) -> None:
            self.survey, added, marks = found
            if not len(added):
                self._editor.refused.emit("Nothing stands out there. Zoom in, or paint over it.")
                return
            before = len(self.standing)
            review.allow(self._editor.open_project.mask, added)
            self._show_marks("finding more like this", marks)
            count = max(len(self.standing) - before, 0)
            self._editor.told.emit(f"Found {count} more. Q steps through them first.")
            self.update()

        self.tasks.submit(work, done, self._fail)

    def _show_marks(self, label: str, marks: Marks | None) -> None:
        assert self.review is not None
        self.current = None
        self._editor.end_stroke()
        self._editor.set_layer(label, self.review.with_marks(self._editor.open_project.mask, marks))

    def _place(self, marks: Marks | None) -> None:
        if self.review is None:
            return
        project = self._editor.open_project
        self._editor.end_stroke()
        last = project.undo.done[-1] if project.undo.done else None
        self._show_marks(_LABEL, marks)
        if project.undo.done and (step := project.undo.done[-1]) is not last:
            if last is not None and last is self._step:
                # Dragging the slider makes one step to undo.
                first, second = last.edits[0], step.edits[0]
                assert isinstance(first, Swap) and isinstance(second, Swap)
                project.undo.withdraw(last)
                project.undo.withdraw(step)
                project.undo.push(step := Change(_LABEL, (second._replace(before=first.before),)))
            self._step = step
        self.changed.emit()

    def _follow_edit(self) -> None:
        project = self._editor.open_project
        if self.is_open and (project.stack is not self._stack or self._step in project.undo.undone):
            self.close()
        elif self.is_open:
            self.changed.emit()

    @property
    def standing(self) -> list[int]:
        """The numbers of the marks that are still in the mask, the least sure first."""
        return self.review.standing(self._editor.open_project.mask).tolist() if self.review else []

    def step(self, forward: bool) -> None:
        """Goes to the next mark or the one before, and from the last round to the first."""
        numbers = self.standing[:: 1 if forward else -1]
        now = self.current
        ahead = [n for n in numbers if now is not None and (n > now if forward else n < now)]
        self.current = next(iter(ahead + numbers), None)
        self.changed.emit()

    def reject(self, number: int, with_like: bool = True) -> None:
        """Takes a mark out of the mask, and those like it, in one step to undo."""
        editor, review = self._editor, self.review
        if review is None or review.marks is None:
            return
        numbers = np.array([number])
        if with_like:
            like = np.flatnonzero(detection.like_false_mark(review.marks, number))
            numbers = np.union1d(
                numbers, np.intersect1d(like, review.standing(editor.open_project.mask))
            )
        box, pixels = review.pixels(numbers)
        if edits := editor.mask_areas([Area.of(pixels, box.top, box.left)], False):
            editor.commit("rejecting a mark", editor.open_project.retouching, edits=edits)
        if len(numbers) > 1:
            editor.told.emit(
                f"Rejected the mark and {len(numbers) - 1} like it. Ctrl+click rejects only one."
            )

    def reject_at(self, row: int, column: int, reach: float, with_like: bool) -> None:
        mask, frame = self._editor.open_project.mask, self._editor.frame
        number = self.review.nearest(mask, row, column, frame, reach) if self.review else None
        if number is not None:
            self.reject(number, with_like)

    def discard(self) -> None:
        """Takes the finder's marks out of the mask, and ends the search."""
        self._place(None)
        self.close()

    def close(self) -> None:
        """Ends the search. Its marks stay in the mask."""
        self.tasks.cancel()
        self.is_open = False
        self.survey = self.review = self.current = self._step = None
        self._stack = Stack()
        self.changed.emit()

    def _forget(self) -> None:
        self.area = []
        self.close()
