"""The commands that work through many photos of the roll in the background."""

import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from nltt_core.batch import (
    CHECKED,
    EXPORTED,
    REPAIRED,
    REPLACED,
    UNTOUCHED,
    Roll,
    is_rescan_of,
    project_path,
    with_found_repairs,
    with_repairs_like,
)
from nltt_core.detection import DamageSearch
from nltt_core.errors import InputError
from nltt_core.files import check_writable
from nltt_core.project import (
    ExportPlan,
    ExportSeries,
    Inpaint,
    Project,
    Repair,
    read_project,
    separate_areas,
    stamp_of,
)
from nltt_core.warmup import warm_up
from nltt_gui.commands import Commands
from nltt_gui.files.filmstrip import Filmstrip
from nltt_gui.files.saving import Saving
from nltt_gui.model import MASK, Outcome
from nltt_gui.widgets import prompts

Report = Callable[[Outcome], None]
Change = Callable[[Project, threading.Event], Project]

NO_DAMAGE = "No damage was found."
_WORKED_ON = "Left as it is, because you worked on it meanwhile."
_REPLACED = "It has replaced a photo that had a project. Open it, and say what becomes of that."


def _spoken(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "any" if value is None else str(value)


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

        tip = (
            "Propose repairs for every untouched photo, while you review. Each waits to be accepted"
        )
        add("repair_all", "&Find and repair all", self._repair_all, tip=tip, when=is_free)
        tip = "Propose repairs for the photos selected in the filmstrip, also after a rejection"
        add(
            "repair_selected",
            "Find and repair s&elected",
            self._repair_selected,
            tip=tip,
            when=is_free,
        )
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

    @property
    def _roll(self) -> Roll:
        assert self._open_roll.roll is not None
        return self._open_roll.roll

    def _repair_all(self) -> None:
        def start() -> None:
            if not (photos := self._open_roll.photos_at(UNTOUCHED)):
                raise InputError(
                    "No photo of the roll is untouched. To search some again, select them and "
                    "use Roll ▸ Find and repair selected."
                )
            self._choose_search(photos)

        self._saving.when_kept(partial(self._commands.attempt, start))

    def _repair_selected(self) -> None:
        def start() -> None:
            settled = self._open_roll.photos_at(UNTOUCHED, CHECKED, REPAIRED, EXPORTED)
            if not (photos := [p for p in self._strip.selected_photos if p in settled]):
                raise InputError("Select photos that are not proposed, unfilled or replaced.")
            self._choose_search(photos)

        self._saving.when_kept(partial(self._commands.attempt, start))

    def _choose_search(self, photos: list[Path]) -> None:
        """Settings that were tuned on one photo are used on others only on request."""
        search, usual = self.search(), DamageSearch()
        changes = [
            f"{name} {_spoken(value)} (default: {_spoken(getattr(usual, name))})"
            for name, value in asdict(search).items()
            if value != getattr(usual, name)
        ]
        if not changes:
            self._repair(photos, usual)
            return
        repair = partial(self._commands.attempt, self._repair, photos)
        prompts.ask(
            self._commands.window,
            f"Find damage was last used with {', '.join(changes)}. Which settings should be "
            f"used for {len(photos)} photo{'s' * (len(photos) > 1)}?",
            {"The defaults": partial(repair, usual), "The last used": partial(repair, search)},
        )

    def _repair(self, photos: list[Path], search: DamageSearch) -> None:
        settings = self._editor.settings

        def change(project: Project, cancel: threading.Event) -> Project:
            # A photo that has repairs keeps its own settings.
            own = project.settings if project.stack else settings
            found = with_found_repairs(project, search, own, cancel)
            return found if found.unaccepted or found.notes else replace(found, notes=(NO_DAMAGE,))

        self.change_each("Finding and repairing", photos, change)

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

        self.change_each("Applying", photos, change)

    def repeat_earlier(self, photo: Path) -> None:
        """Propose the repairs of the file that `photo` has replaced, and set its project aside."""
        roll = self._roll

        def change(project: Project, cancel: threading.Event) -> Project:
            earlier = read_project(project_path(photo))
            if not (models := [repair for repair in earlier.stack if repair.visible]):
                raise InputError("The earlier project has no repairs. Set it aside.")
            if not is_rescan_of(project.photo, earlier.photo):
                raise InputError(
                    "It shows another scene than the earlier photo, or is shifted or turned, "
                    "so the repairs would miss. Set the earlier project aside."
                )
            return with_repairs_like(project, models, earlier.photo, cancel)

        def stored() -> None:
            roll.set_earlier_aside(photo)

        start = partial(self.change_each, "Repeating", [photo], change, stored=stored)
        self._saving.when_kept(partial(self._commands.attempt, start))

    def change_each(
        self,
        activity: str,
        photos: list[Path],
        change: Change,
        then: Callable[[], object] = lambda: None,
        stored: Callable[[], object] = lambda: None,
    ) -> None:
        """Change and save each photo's project, then call `then`.

        `stored` follows each save, in the background.
        """
        roll, settings = self._roll, self._editor.settings

        def step(photo: Path, report: Report) -> None:
            def work(cancel: threading.Event) -> tuple[Project, Project, Path, str]:
                project, path, stamp = roll.open(photo, settings)
                check_writable(path, overwrite=True)
                warm_up(cancel)
                return project, change(project, cancel), path, stamp

            def keep(made: tuple[Project, Project, Path, str]) -> None:
                before, after, path, stamp = made
                if after.stack is before.stack and after.unaccepted == before.unaccepted:
                    report(after.notes)
                else:
                    self._store(roll, photo, after, path, stamp, stored, report)

            self._open_roll.tasks.submit(work, keep, report)

        self._open_roll.work_through(activity, photos, step, then)

    def _store(
        self,
        roll: Roll,
        photo: Path,
        project: Project,
        path: Path,
        stamp: str,
        stored: Callable[[], object],
        report: Report,
    ) -> None:
        """Save a photo's project, unless the user has worked on that photo meanwhile."""

        def write(_: object) -> str:
            if stamp_of(path) != stamp:
                raise InputError(_WORKED_ON)
            roll.save(photo, project, path)
            stored()
            return stamp_of(path)

        def written(new_stamp: str) -> None:
            if self._is_being_edited(path):
                # Work that began during the save wins over the proposal.
                self._editor.open_project.project_stamp = new_stamp
                report(InputError(_WORKED_ON))
                return
            if self._editor.project and self._editor.project.project_path == path:
                self._go_to(photo)
            report(project.notes)

        if self._is_being_edited(path):
            report(InputError(_WORKED_ON))
        else:
            # In line with the user's own saves, so that neither can overtake the other.
            self._saving.tasks.submit(write, written, report)

    def _is_being_edited(self, path: Path) -> bool:
        project, queue = self._editor.project, self._commands.services.queue
        if project is None or project.project_path != path:
            return False
        return not project.is_saved or queue.is_busy or bool(self._editor.open_stroke())

    def export_scopes(self) -> dict[str, Callable[[ExportPlan, bool], object]]:
        photos, selected = list(self._open_roll.stages), self._strip.selected_photos
        project, repaired = self._editor.project, self._open_roll.photos_at(REPAIRED, EXPORTED)
        if project and project.roll and project.stack and not project.is_saved:
            # It is saved before the export starts.
            repaired = [photo for photo in photos if photo in repaired or photo == project.source]
        sets = {
            f"The {len(selected)} selected photos": selected if selected[1:] else [],
            f"The {len(repaired)} repaired photo{'s' * (len(repaired) > 1)}": repaired,
            f"All {len(photos)} photos": photos,
        }
        return {name: partial(self._export, photos) for name, photos in sets.items() if photos}

    def _export(self, photos: list[Path], plan: ExportPlan, overwrite: bool) -> None:
        roll, settings = self._roll, self._editor.settings
        numbers = {photo: number for number, photo in enumerate(self._open_roll.stages, 1)}
        originals = frozenset(photo.resolve() for photo in numbers)
        series = ExportSeries(plan, overwrite, originals, "Tick “Replace files that exist”.")

        def export(photo: Path) -> list[str]:
            project = roll.open(photo, settings)[0]
            if roll.stages.get(photo) == REPLACED:
                raise InputError(_REPLACED)
            notes = series.export(project, photo.parent, numbers[photo])[1]
            roll.mark_exported(photo)
            return notes

        def step(photo: Path, report: Report) -> None:
            self._open_roll.tasks.submit(lambda _: export(photo), report, report)

        start = partial(self._open_roll.work_through, "Exporting", photos, step)
        self._saving.when_kept(partial(self._commands.attempt, start))
