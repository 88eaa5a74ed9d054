"""The commands that work through many photos of the roll in the background."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox

from nltt_core.batch import (
    EXPORTED,
    PROPOSED,
    UNTOUCHED,
    Roll,
    outdated_notes,
    project_of,
    project_path,
    with_found_repairs,
    with_repairs_like,
)
from nltt_core.detection import DamageSearch
from nltt_core.errors import InputError
from nltt_core.project import (
    ExportPlan,
    ExportSeries,
    Inpaint,
    Project,
    Repair,
    separate_areas,
    stamp_of,
    write_project,
)
from nltt_core.warmup import warm_up
from nltt_gui.commands import Commands
from nltt_gui.files.filmstrip import Filmstrip
from nltt_gui.files.saving import Saving
from nltt_gui.model import MASK
from nltt_gui.widgets import prompts

Finish = Callable[[], Sequence[str]]

_MOST_SHOWN = 3


class RollCommands(QObject):
    def __init__(
        self, commands: Commands, saving: Saving, strip: Filmstrip, go_to: Callable[[Path], None]
    ) -> None:
        super().__init__(commands.window)
        self._commands, self._saving, self._strip, self._go_to = commands, saving, strip, go_to
        self._editor, self._open_roll = commands.services.editor, commands.services.open_roll
        self.search: Callable[[], DamageSearch] = DamageSearch
        """Gives the finder's settings."""
        add, open_roll = partial(commands.add, "Roll"), self._open_roll

        def is_free() -> bool:
            return open_roll.roll is not None and not open_roll.activity

        tip = "Propose repairs for every untouched photo, while you review. Each can be rejected"
        add("repair_all", "&Find and repair all", self._repair_all, tip=tip, when=is_free)
        tip = (
            "Repeat the mask, or else the selected repairs, on the photos selected in the filmstrip"
        )
        add("apply_to_selected", "&Apply to selected", self._apply, tip=tip, when=is_free)
        add(
            "stop_roll",
            "&Stop",
            open_roll.stop,
            tip="Stop the work on the roll",
            when=lambda: open_roll.activity,
        )
        add(
            "close_roll",
            "&Close the roll",
            partial(open_roll.load, None),
            when=lambda: open_roll.roll,
        )
        for signal in (open_roll.replaced, open_roll.progressed):
            signal.connect(commands.refresh)
        open_roll.finished.connect(self._report)

    @property
    def _roll(self) -> Roll:
        assert self._open_roll.roll is not None
        return self._open_roll.roll

    def _repair_all(self) -> None:
        search, settings = self.search(), self._editor.settings

        def start() -> None:
            photos = [photo for photo, stage in self._roll.stages.items() if stage == UNTOUCHED]
            if not photos:
                raise InputError("No photo of the roll is untouched. Use Find damage on each.")
            self._propose(
                "Finding and repairing",
                photos,
                lambda project, cancel: with_found_repairs(project, search, settings, cancel),
            )

        self._saving.when_kept(partial(self._commands.attempt, start))

    def _apply(self) -> None:
        opened = self._editor.open_project
        photos = [photo for photo in self._strip.selected_photos if photo != opened.source]
        if not photos:
            raise InputError("Select the other photos in the filmstrip first, with Ctrl or Shift.")
        if not (opened.mask.any() or opened.selection):
            raise InputError("There is nothing to apply. Paint a mask, or pick a repair.")
        make_mask, selected, model_photo = opened.layer_maker(MASK), opened.selected, opened.photo
        fill = Inpaint.using(self._editor.settings)

        def change(project: Project, cancel: threading.Event) -> Project:
            models = [Repair(area, fill) for area in separate_areas(make_mask())] or selected
            return with_repairs_like(
                project, [replace(m, visible=True) for m in models], model_photo, cancel
            )

        self._propose("Applying", photos, change)

    def _propose(
        self,
        activity: str,
        photos: list[Path],
        change: Callable[[Project, threading.Event], Project],
    ) -> None:
        def step(photo: Path, cancel: threading.Event) -> Finish:
            warm_up(cancel)
            stamp = stamp_of(project_path(photo))
            return partial(self._keep, photo, change(project_of(photo), cancel), stamp)

        self._open_roll.work_through(activity, photos, step)

    def _keep(self, photo: Path, project: Project, stamp: str) -> Sequence[str]:
        """Save a proposal, unless the user has worked on that photo meanwhile."""
        editor, path = self._editor, project_path(photo)

        def is_open(edited: bool) -> bool:
            opened = editor.project
            is_this = opened is not None and opened.project_path == path
            return (
                is_this
                and opened is not None
                and edited == (not opened.is_saved or self._is_filling)
            )

        def write(_: object) -> bool:
            if is_unchanged := stamp_of(path) == stamp:
                write_project(project, path)
            return is_unchanged

        def written(was_unchanged: bool) -> None:
            if was_unchanged and is_open(edited=True):
                # Work that began during the save wins over the proposal.
                editor.open_project.project_stamp = stamp_of(path)
            elif was_unchanged:
                self._open_roll.set_stage(photo, PROPOSED)
                if is_open(edited=False):
                    self._go_to(photo)

        if is_open(edited=True) or stamp_of(path) != stamp:
            return ["Left as it is, because you worked on it meanwhile."]
        # In line with the user's own saves, so that neither can overtake the other.
        self._saving.tasks.submit(write, written, editor.report)
        return project.notes

    @property
    def _is_filling(self) -> bool:
        return self._commands.services.queue.is_busy or bool(self._editor.open_stroke())

    def export_scopes(self) -> dict[str, Callable[[ExportPlan, bool], object]]:
        if (roll := self._open_roll.roll) is None:
            return {}
        selected = self._strip.selected_photos
        worked_on = [photo for photo in roll.photos if roll.stages[photo] != UNTOUCHED]
        sets = {
            f"The {len(selected)} selected photos": selected if selected[1:] else [],
            f"The {len(worked_on)} photos that are not untouched": worked_on,
            f"All {len(roll.photos)} photos": roll.photos,
        }
        return {name: partial(self._export, photos) for name, photos in sets.items() if photos}

    def _export(self, photos: list[Path], plan: ExportPlan, overwrite: bool) -> None:
        numbers = {photo: number for number, photo in enumerate(self._roll.photos, 1)}
        originals = frozenset(photo.resolve() for photo in numbers)
        series = ExportSeries(plan, overwrite, originals, "Tick “Replace files that exist”.")

        def step(photo: Path, _: threading.Event) -> Finish:
            _path, found = series.export(project_of(photo), photo.parent, numbers[photo])
            notes = [*outdated_notes(photo), *found]

            def finish() -> list[str]:
                self._open_roll.set_stage(photo, EXPORTED)
                return notes

            return finish

        start = partial(self._open_roll.work_through, "Exporting", photos, step)
        self._saving.when_kept(partial(self._commands.attempt, start))

    def _report(self, summary: str, notes: list[str]) -> None:
        self._editor.told.emit(summary)
        if notes:
            more = f"\n\n… and {len(notes) - _MOST_SHOWN} more under Show Details." * (
                len(notes) > _MOST_SHOWN
            )
            text = "\n\n".join([summary, *notes[:_MOST_SHOWN]]) + more
            box = prompts.message_box(self._commands.window, text, QMessageBox.Icon.Information)
            box.setDetailedText("\n".join(notes) * bool(more))
            box.setModal(False)
            box.show()
