"""Every change to the repairs that needs a new fill. Each is a job for the work queue."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from nltt_core.engine import Picture, mask_of
from nltt_core.errors import InputError
from nltt_core.project import (
    Area,
    Composite,
    Correct,
    Despeckle,
    HealColour,
    Inpaint,
    Lift,
    Repair,
    Repairer,
    Stack,
    Treatment,
    project_without,
    repairs_from,
)
from nltt_core.runs import EMPTY_MASK_NOTE, FinishedRun
from nltt_gui.model.editor import Editor
from nltt_gui.model.open_project import MASK
from nltt_gui.model.undo import Change, Flip
from nltt_gui.model.work_queue import FillJob, Made, Making, WorkQueue

Edit = Callable[[Repair], Repair]


class Repairing(QObject):
    treated = Signal()
    """The mask has become a despeckle, a lift or a colour heal."""

    def __init__(self, editor: Editor, queue: WorkQueue) -> None:
        super().__init__(editor)
        self._editor, self._queue = editor, queue
        self.heals = False
        """Whether the mask is filled whenever a stroke ends."""
        self.soft_strokes: list[tuple[Area, float]] = []
        """The mask's strokes that were painted with a soft brush, each with its feather."""
        self._strokes: list[Change] = []
        """The undo steps of the strokes that wait to be healed."""
        editor.stroke_ended.connect(self._stroke_ended)
        editor.replaced.connect(self.soft_strokes.clear)
        editor.interrupted.connect(self._strokes.clear)

    def run(self, paused: bool = False) -> None:
        """Fill the mask. If it is empty, fill the selected repairs again with the settings.

        Outliers and noise are removed from the whole picture, with or without a mask.
        """
        editor, queue = self._editor, self._queue
        editor.end_stroke()
        replaced = [job for job in queue.jobs if job.is_watched or job.fills_mask]
        project, settings = editor.open_project, editor.settings
        try:
            settings.check_correction(project.shape[3])
        except InputError as error:
            # Before the queue is touched, so that the last run stays on show.
            editor.report(error)
            return
        if project.run_corrects:
            queue.add(self._correction_job(project.corrected_together), paused, replaced)
        elif project.mask.any():
            queue.add(self._mask_job("the fill", is_watched=True), paused, replaced)
        elif numbers := [repair.number for repair in project.selected_fills]:

            def with_settings(repair: Repair) -> Repair:
                assert isinstance(repair.operation, Inpaint)
                operation = repair.operation.using(settings, repair.operation.guides)
                return replace(repair, operation=operation, visible=True)

            job = self._change_job("the rerun", numbers, with_settings)
            job.is_watched = len(project.stack.neighbouring(numbers)) == 1
            queue.add(job, paused and job.is_watched, replaced)
        elif project.selection:
            editor.told.emit("Run does not apply to this repair. Change it in the Repairs tab.")
        else:
            editor.told.emit(f"{EMPTY_MASK_NOTE} Paint over the damage, or pick a repair.")

    def step(self) -> None:
        if self._queue.is_active:
            self._queue.set_paused(True, steps=1)
        else:
            self.run(paused=True)

    def _stroke_ended(self, layer: str) -> None:
        if self.heals and layer == MASK:
            self._strokes += list(self._editor.open_project.undo.done)[-1:]
            self._queue.add(self._mask_job("healing"))

    def _correction_job(self, old: list[Repair]) -> FillJob:
        """One run in place of the `old` repairs, since holes and outliers are solved together."""
        editor, numbers = self._editor, [repair.number for repair in old]

        def fill(repairer: Repairer) -> list[Repair]:
            target = project_without(repairer.project, old)
            has_work = target.settings.corrects or target.mask.any()
            return replace(repairer, project=target).new_repairs() if has_work else []

        def commit(repairs: list[Repair]) -> None:
            if repairs or old:
                stack = editor.open_project.stack.without(numbers).with_repairs(repairs)
                self._commit_fills("the correction", stack, repairs, replaced=numbers)

        prepare = partial(_making, fill, commit)
        return FillJob("Correcting", prepare, is_watched=True, numbers=numbers)

    def _mask_job(self, label: str, is_watched: bool = False) -> FillJob:
        prepare = partial(self._prepare_mask_fill, label, is_watched)
        return FillJob("Healing", prepare, fills_mask=True, is_watched=is_watched, is_sketched=True)

    def _prepare_mask_fill(self, label: str, may_correct: bool) -> Making | None:
        editor = self._editor
        strokes, soft = tuple(self._strokes), tuple(self.soft_strokes)
        unfinished = editor.open_stroke()
        self._strokes.clear()
        if not editor.open_project.mask.any():
            return None

        def make(repairer: Repairer) -> Made:
            if not may_correct:
                # Each stroke would denoise the whole picture once more.
                settings = repairer.project.settings.trusting()
                repairer = replace(repairer, project=replace(repairer.project, settings=settings))
            mask, before = repairer.project.mask, repairer.project.stack
            for flip in unfinished:
                flip.apply(mask)
            repairs = [_feathered(r, soft) for r in repairer.new_repairs()] if mask.any() else []
            # Making the new stack and its pieces on the GUI thread would stall the window.
            after = before.with_repairs(repairs)
            _ = after.pieces
            return Made(repairs, partial(commit, repairs, before, after))

        def commit(repairs: list[Repair], before: Stack, after: Stack) -> None:
            self.soft_strokes[:] = [stroke for stroke in self.soft_strokes if stroke not in soft]
            if repairs:
                now = editor.open_project.stack
                stack = after if now is before else now.with_repairs(repairs)
                self._commit_fills(label, stack, repairs, strokes)

        return make

    def _commit_fills(
        self,
        label: str,
        stack: Stack,
        repairs: list[Repair],
        strokes: Sequence[Change] = (),
        replaced: Sequence[int] = (),
    ) -> None:
        """Take the stack with the new `repairs` and unmask them, in one step with `strokes`."""
        editor, project = self._editor, self._editor.open_project
        edits = [flip for stroke in self._withdrawn(strokes) for flip in stroke.edits]
        edits += editor.mask_areas([repair.area for repair in repairs], False)
        fills = (repair.operation for repair in repairs)
        used = {guide for fill in fills if isinstance(fill, Inpaint) for guide in fill.guides}
        guides = tuple(guide for guide in project.retouching.guides if guide not in used)
        after = project.retouching._replace(stack=stack, guides=guides)
        numbers = [repair.number for repair in repairs]
        editor.commit(label, after, [*replaced, *numbers], edits)
        editor.select(numbers)

    def _withdrawn(self, strokes: Sequence[Change]) -> list[Change]:
        """Take the strokes out of the undo list, as far back as the steps can change places."""
        undo, taken = self._editor.open_project.undo, list[Change]()
        for change in reversed(undo.done):
            if len(taken) == len(strokes) or not all(isinstance(e, Flip) for e in change.edits):
                break
            if change in strokes and change.before is None:
                taken.append(change)
        for change in taken:
            undo.withdraw(change)
        return taken

    def add(
        self,
        label: str,
        make_repair: Callable[[Picture], Repair],
        ended: Callable[[], object] = lambda: None,
    ) -> None:
        """Put a clone, heal or restore on top. `make_repair` is called in the background."""
        editor = self._editor

        def prepare() -> Making:
            project = editor.open_project
            stack, picture = project.stack, Composite(project.photo.pixels, project.stack.pieces)
            return _making(lambda r: r.filled(stack.numbered([make_repair(picture)])), commit)

        def commit(repairs: list[Repair]) -> None:
            editor.put_repairs(label, repairs)
            editor.select(repair.number for repair in repairs)

        self._queue.add(FillJob("Copying", prepare, ended, needs_solver=False))

    def despeckle(self) -> None:
        """Remove the specks in the mask, with the choices of the last such repair."""
        project = self._editor.open_project
        earlier = (repair.operation for repair in project.stack.repairs[::-1])
        usual = Despeckle.for_photo(project.shape)
        operation = next((old for old in earlier if isinstance(old, Despeckle)), usual)
        self._treat(operation, "Despeckling")

    def lift(self) -> None:
        self._treat(Lift(), "Lifting")

    def heal_colour(self) -> None:
        if not self._editor.open_project.mask.any():
            raise InputError("Paint over the blotch first, with a wide brush or the lasso.")
        self._treat(HealColour(), "Healing the colour")

    def _treat(self, treatment: Treatment, activity: str) -> None:
        """Make one repair of the mask or, without one, of the whole picture.

        A lift that finds nothing leaves the mask, for a fill.
        """
        editor = self._editor
        editor.end_stroke()
        has_mask = bool(editor.open_project.mask.any())

        def treat(repairer: Repairer) -> list[Repair]:
            project = repairer.project
            mask = project.mask if has_mask else np.ones((*project.mask.shape[:2], 1, 1), bool)
            return replace(repairer, project=replace(project, mask=mask)).treated(treatment)

        def commit(repairs: list[Repair]) -> None:
            # A despeckle that found nothing has a strength to raise.
            if not isinstance(treatment, Despeckle) and not any(r.replaced for r in repairs):
                editor.refused.emit(treatment.nothing_found)
                return
            if has_mask:
                self.soft_strokes.clear()
                stack = editor.open_project.stack.with_repairs(repairs)
                self._commit_fills(activity.lower(), stack, repairs)
            else:
                # What was painted meanwhile stays masked.
                editor.put_repairs(activity.lower(), repairs)
                editor.select(repair.number for repair in repairs)
            self.treated.emit()

        def prepare() -> Making | None:
            is_cleared = has_mask and not editor.open_project.mask.any()
            return None if is_cleared else _making(treat, commit)

        replaced = [job for job in self._queue.jobs if job.fills_mask]
        self._queue.add(FillJob(activity, prepare, fills_mask=has_mask), False, replaced)

    def set_despeckle(self, number: int, operation: Despeckle) -> None:
        """Despeckle a repair's area again. Choices for it that are still at work are dropped."""
        job = self._change_job(
            "the despeckle setting", [number], partial(replace, operation=operation), True
        )
        job.activity = "Despeckling"
        alike = job.activity, job.numbers
        replaced = [old for old in self._queue.jobs if (old.activity, old.numbers) == alike]
        self._queue.add(job, False, replaced)

    def change(
        self,
        label: str,
        numbers: Sequence[int],
        edit: Edit,
        ended: Callable[[], object] = lambda: None,
        continues: bool = False,
    ) -> None:
        """Change the area or the operation of repairs, and fill them again."""
        job = self._change_job(label, numbers, edit, continues)
        job.ended = ended
        self._queue.add(job)

    def _change_job(
        self, label: str, numbers: Sequence[int], edit: Edit, continues: bool = False
    ) -> FillJob:
        editor = self._editor

        def prepare() -> Making | None:
            stack = editor.open_project.stack
            edited = [edit(stack[number]) for number in numbers if number in stack]
            changed = [repair for repair in edited if repair.area]
            editor.delete_repairs([repair.number for repair in edited if not repair.area])
            return _making(lambda r: r.refilled(changed), commit) if changed else None

        operations = (editor.open_project.stack[number].operation for number in numbers)
        solves = any(isinstance(operation, Inpaint | Treatment) for operation in operations)
        commit = partial(
            self._commit_changes, label, editor.open_project.stack, continues=continues
        )
        return FillJob("Filling again", prepare, needs_solver=solves, numbers=numbers)

    def _commit_changes(
        self, label: str, then: Stack, repairs: list[Repair], continues: bool = False
    ) -> None:
        """What the user has hidden, faded or deleted since the stack was `then` stays so."""
        now, kept = self._editor.open_project.stack, []
        for repair in (repair for repair in repairs if repair.number in now):
            old, new = then[repair.number], now[repair.number]
            visible = repair.visible if old.visible == new.visible else new.visible
            kept.append(replace(repair, visible=visible, feather=new.feather, opacity=new.opacity))
        if kept:
            self._editor.put_repairs(label, kept, continues)
        self._editor.picture_changed.emit()

    def withdraw(self, numbers: Sequence[int]) -> None:
        """Drop the unfinished changes to these repairs or, with none, the unfinished healing."""
        jobs = (job for job in self._queue.jobs if not job.is_watched)
        self._queue.withdraw(
            [j for j in jobs if (j.numbers == numbers if numbers else j.fills_mask)]
        )

    def update(self) -> None:
        """Fill every stale repair again."""
        editor = self._editor

        def prepare() -> Making:
            return _making(Repairer.updated, partial(commit, editor.open_project.stack))

        def commit(then: Stack, repairs: list[Repair]) -> None:
            selection = editor.open_project.selection
            self._commit_changes("the update", then, repairs)
            editor.select(selection)
            left = len(editor.open_project.stack.stale)
            rest = f" Still stale: {left}, such as those whose method is not installed." * bool(
                left
            )
            editor.told.emit(f"Repairs updated: {len(repairs)}.{rest}")

        self._queue.add(FillJob("Updating", prepare))

    def bring_back(self, record: FinishedRun) -> None:
        """Make repairs of a run in the history. They replace the selected ones that they cover."""
        editor = self._editor

        def prepare() -> Making:
            project = editor.open_project
            stack, selected, pixels = project.stack, project.selected_fills, project.photo.pixels
            together = project.corrected_together

            def make(repairer: Repairer) -> Made:
                if record.settings.corrects:
                    # Its pieces hold known entries too, so they do not tell where the holes were.
                    mask = project_without(repairer.project, together).mask
                    covered = [repair.number for repair in together]
                else:
                    mask = mask_of(record.pieces, pixels.shape)
                    covered = [
                        repair.number
                        for repair in selected
                        if repair.area.lies_in(mask) or isinstance(repair.operation, Correct)
                    ]
                result = Picture(pixels, record.pieces)
                repairs = repairs_from(
                    stack.without(covered),
                    mask,
                    result,
                    record.settings,
                    nodata=project.photo.nodata,
                )
                return Made(repairs, partial(commit, repairs, covered))

            return make

        def commit(repairs: list[Repair], covered: list[int]) -> None:
            editor.set_settings(record.settings)
            stack = editor.open_project.stack.without(covered).with_repairs(repairs)
            self._commit_fills("restoring a run", stack, repairs)

        watched = [job for job in self._queue.jobs if job.is_watched]
        self._queue.add(FillJob("Restoring", prepare, needs_solver=False), False, watched)


def _making(
    fill: Callable[[Repairer], Iterable[Repair]], commit: Callable[[list[Repair]], object]
) -> Making:
    def make(repairer: Repairer) -> Made:
        repairs = list(fill(repairer))
        return Made(repairs, partial(commit, repairs))

    return make


def _feathered(repair: Repair, soft_strokes: Sequence[tuple[Area, float]]) -> Repair:
    """With the least feather of its strokes, if soft strokes alone have painted it."""
    own = [(area, feather) for area, feather in soft_strokes if area.touches(repair.area.box)]
    if not own or repair.area.without(Area.union(area for area, _ in own)):
        return repair
    return replace(repair, feather=min(feather for _, feather in own))
