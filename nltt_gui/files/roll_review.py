"""Accepting and rejecting proposals, and undoing either."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from nltt_core.batch import PROPOSED
from nltt_core.errors import InputError
from nltt_core.project import Project, Repair
from nltt_gui.commands import Commands
from nltt_gui.files.filmstrip import Filmstrip
from nltt_gui.files.roll_commands import RollCommands
from nltt_gui.files.saving import Saving


class _Proposal(NamedTuple):
    stamp: str
    """Of the photo's file, as the repairs fit no other."""
    repairs: list[Repair]


class _Decision(NamedTuple):
    accepts: bool
    proposals: dict[Path, _Proposal]


class RollReview(QObject):
    """The window's Undo ends with the open photo, so the roll keeps its own decisions."""

    changed = Signal()
    """Other photos are selected, or another decision is the last."""

    def __init__(
        self,
        commands: Commands,
        saving: Saving,
        strip: Filmstrip,
        series: RollCommands,
        go_to: Callable[[Path], None],
    ) -> None:
        super().__init__(commands.window)
        self._commands, self._saving, self._strip = commands, saving, strip
        self._series, self._go_to = series, go_to
        self._editor, self._open_roll = commands.services.editor, commands.services.open_roll
        self._decisions: list[_Decision] = []
        add = partial(commands.add, "Roll", when=self._can_decide)
        commands.separate("Roll")
        tip = "the proposed repairs of the selected photos, and go to the next proposal"
        add("accept", "Accep&t", partial(self._decide, True), "Ctrl+K", f"Keep {tip}")
        add("reject", "&Reject", partial(self._decide, False), "Ctrl+J", f"Delete {tip}")
        add(
            "undo_decision",
            "&Undo accept or reject",
            partial(saving.when_kept, partial(commands.attempt, self._undo)),
            "Ctrl+Alt+Z",
            "Bring back the proposals that you last accepted or rejected",
            when=lambda: self._decisions,
        )
        self._open_roll.closed.connect(self._forget)
        for signal in (strip.selectionModel().selectionChanged, self._open_roll.changed):
            signal.connect(self._show)

    @property
    def selected(self) -> list[Path]:
        """The selected photos that have a proposal. Empty if that is only the open one."""
        stages, project = self._open_roll.stages, self._editor.project
        photos = [photo for photo in self._strip.selected_photos if stages.get(photo) == PROPOSED]
        return [] if project and photos == [project.source] else photos

    def _can_decide(self) -> bool:
        """Never on the open photo while only others are selected."""
        project, photos = self._editor.open_project, self._strip.selected_photos
        is_meant = not photos or project.source in photos
        return bool(self.selected or (is_meant and project.unaccepted))

    def _stamp(self, photo: Path) -> str:
        return self._open_roll.roll.stamps.get(photo, "") if self._open_roll.roll else ""

    def _decide(self, accepts: bool) -> None:
        if photos := self.selected:
            decide = partial(self._commands.attempt, self._decide_on_each, photos, accepts)
            self._saving.when_kept(decide)
            return
        project = self._editor.open_project
        photo, numbers = project.source, project.unaccepted
        if project.roll and photo:
            proposal = _Proposal(self._stamp(photo), [project.stack[n] for n in numbers])
            self._decisions.append(_Decision(accepts, {photo: proposal}))
        if accepts:
            self._editor.accept_proposal()
        else:
            self._editor.delete_repairs(numbers)
        self._go_on(photo)

    def _decide_on_each(self, photos: list[Path], accepts: bool) -> None:
        proposals, by_name = dict[Path, _Proposal](), {photo.name: photo for photo in photos}

        def change(project: Project, _: threading.Event) -> Project:
            photo, stack, numbers = by_name[project.name], project.stack, project.unaccepted
            proposals[photo] = _Proposal(self._stamp(photo), [stack[n] for n in numbers])
            stack = stack if accepts else stack.without(numbers)
            return replace(project, stack=stack, proposed=(), notes=())

        def go_on() -> None:
            # The user may have turned to another photo meanwhile.
            if (project := self._editor.project) and project.source in photos:
                self._go_on(project.source)

        self._series.change_each("Accepting" if accepts else "Rejecting", photos, change, go_on)
        self._decisions.append(_Decision(accepts, proposals))
        self._show()

    def _go_on(self, photo: Path | None) -> None:
        self._show()
        photos = list(self._open_roll.stages)
        place = photos.index(photo) if photo in photos else len(photos)
        others = photos[place + 1 :] + photos[:place]
        ahead = (other for other in others if self._open_roll.stages[other] == PROPOSED)
        if following := next(ahead, None):
            self._go_to(following)
        else:
            self._saving.when_kept(lambda: self._editor.told.emit("That was the last proposal."))

    def _undo(self) -> None:
        if not self._decisions:
            return
        decision = self._decisions[-1]
        photos = list(decision.proposals)
        by_name = {photo.name: photo for photo in photos}

        def change(project: Project, _: threading.Event) -> Project:
            stamp, repairs = decision.proposals[photo := by_name[project.name]]
            if stamp != self._stamp(photo):
                raise InputError("The file has changed since. Use Find and repair selected.")
            stack = project.stack
            if not decision.accepts:
                stack = stack.with_repairs([r for r in repairs if r.number not in stack])
            proposed = sorted({*project.unaccepted, *(repair.number for repair in repairs)})
            return replace(project, stack=stack, proposed=tuple(proposed), notes=())

        def undone() -> None:
            self._decisions = [other for other in self._decisions if other is not decision]
            self._show()
            if photos:
                self._go_to(photos[0])

        self._series.change_each("Undoing", photos, change, undone)

    def _forget(self) -> None:
        self._decisions.clear()
        self._show()

    def _show(self) -> None:
        verb = "accept" if self._decisions and self._decisions[-1].accepts else "reject"
        self._commands["undo_decision"].setIconText(f"Undo {verb}")
        self._commands.refresh()
        self.changed.emit()
