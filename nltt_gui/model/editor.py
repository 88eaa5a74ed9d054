"""The open project, and every change to it that needs no solver."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Box, Mask, same_mask
from nltt_core.engine import Piece
from nltt_core.errors import InputError
from nltt_core.masks import Stamp
from nltt_core.models import MissingModel
from nltt_core.project import Adjustments, Area, Composite, Repair, Stack, pieces_of, planes_of
from nltt_core.runs import FinishedRun, Settings
from nltt_gui.model.mask_edits import flip, mark_selected, replay, slices_of
from nltt_gui.model.open_project import MASK, OpenProject
from nltt_gui.model.undo import Change, Flip, Packed, Planes, Retouching, Swap

_ALL = slice(None)
_MOST_RUNS = 60
_HISTORY_BYTES = 512 * 2**20


class Editor(QObject):
    replaced = Signal()
    """Another project is open, or none."""
    layer_changed = Signal(object)
    """With the box in which a mask changed."""
    picture_changed = Signal()
    base_changed = Signal()
    """Whatever is being worked out from the picture no longer fits it."""
    interrupted = Signal()
    """Another project is about to be opened, or a step undone or redone."""
    retouching_changed = Signal()
    """The repairs, the guide lines or the adjustments have changed."""
    selection_changed = Signal()
    settings_changed = Signal()
    history_changed = Signal()
    plane_changed = Signal()
    edited = Signal()
    stroke_ended = Signal(str)
    """With the layer, after a stroke that added to it."""
    told = Signal(str)
    refused = Signal(str)
    model_missing = Signal(object)
    """With the `Model` that the refused work needs."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project: OpenProject | None = None
        self.settings = Settings()
        self.preview: tuple[Piece, ...] | None = None
        """A run's estimate. It is shown in place of the repairs that the run fills."""
        self.frame = 0
        self.band: int | None = None
        self.paints_one_plane = False
        self.previewed: Sequence[int] = ()
        """The numbers of those repairs. None yet exist for a run that fills the mask."""
        self._drafts: dict[object, tuple[Piece, ...]] = {}
        self._picture: Composite | None = None
        self._stroke: list[Flip | Swap] = []
        self._marked: list[Area] = []
        self.picture_changed.connect(self._forget_picture)

    @property
    def open_project(self) -> OpenProject:
        if self.project is None:
            raise InputError("No image is open. Open one, or try a sample.")
        return self.project

    def report(self, error: Exception) -> None:
        """Bad input is told to the user. Anything else is a fault, and is raised."""
        if isinstance(error, MemoryError):
            self.refused.emit(
                "The machine ran out of memory. Close other programs, or crop the image."
            )
        elif isinstance(error, MissingModel):
            self.model_missing.emit(error.model)
        elif isinstance(error, InputError):
            self.refused.emit(str(error))
        else:
            raise error

    def load(self, project: OpenProject | None) -> None:
        self.end_stroke()
        self.interrupted.emit()
        self.base_changed.emit()
        self.project, self.preview, self.frame, self.band = project, None, 0, None
        self._drafts, self._picture = {}, None
        self._marked = [repair.area for repair in project.selected] if project else []
        self.settings = project.settings if project else self.settings
        for signal in (self.replaced, self.settings_changed, self.history_changed):
            signal.emit()

    def _touch(self) -> None:
        self.open_project.revision += 1
        self.edited.emit()

    def note_minor_change(self) -> None:
        """A change that is not worth a question on closing, unless a project holds the work."""
        if self.open_project.project_stamp or not self.open_project.is_saved:
            self._touch()

    def set_settings(self, settings: Settings) -> None:
        if settings != self.settings:
            self.settings = settings
            if self.project:
                self.project.settings = settings
                self.note_minor_change()
            self.settings_changed.emit()

    def set_clean(self, is_clean: bool) -> None:
        if is_clean != self.open_project.is_clean:
            self.open_project.is_clean = is_clean
            if is_clean:
                # Grain would only lower the scores.
                self.set_settings(replace(self.settings, grain=0))
            self._touch()
            self.picture_changed.emit()

    def add_finished_run(self, record: FinishedRun) -> None:
        history = self.open_project.history
        history.append(record)
        while len(history) > _MOST_RUNS or sum(r.nbytes for r in history[:-1]) > _HISTORY_BYTES:
            del history[0]
        self._touch()
        self.history_changed.emit()

    # What is on show

    def show_plane(self, frame: int, band: int | None) -> None:
        self.frame, self.band = frame, band
        self.plane_changed.emit()

    def show_preview(self, pieces: tuple[Piece, ...] | None, numbers: Sequence[int] = ()) -> None:
        """Show `pieces` in place of the repairs with these numbers, or else on top."""
        if pieces is not self.preview:
            self.preview, self.previewed = pieces, numbers
            self.picture_changed.emit()

    def show_draft(self, owner: object, pieces: tuple[Piece, ...]) -> None:
        """Show, on top of all else, the pixels of a repair that is still being made."""
        if pieces:
            self._drafts[owner] = pieces
        elif not self._drafts.pop(owner, ()):
            return
        self.picture_changed.emit()

    def _forget_picture(self) -> None:
        self._picture = None

    @property
    def picture(self) -> Composite:
        """What the canvas shows."""
        if self._picture is None:
            project = self.open_project
            stack, pieces = project.stack, project.stack.pieces
            if self.preview is not None:
                places = [stack.places[n] for n in self.previewed if n in stack] or [len(stack)]
                beneath, above = stack.repairs[: min(places)], stack.repairs[max(places) + 1 :]
                pieces = (*pieces_of(beneath), *self.preview, *pieces_of(above))
            self._picture = Composite(project.photo.pixels, sum(self._drafts.values(), pieces))
        return self._picture

    # Masks

    def _swap(self, layer: str, mask: Mask) -> Swap:
        project = self.open_project
        swap = Swap(layer, Packed(project.layers[layer]), Packed(mask))
        project.layers[layer] = mask
        self.layer_changed.emit(project.box)
        return swap

    def _widened_mask(self, planes: tuple[int, ...]) -> list[Swap]:
        """Give the mask at least these counts of channels and frames."""
        mask = self.open_project.mask
        shape = np.broadcast_shapes(mask.shape, planes)
        return (
            [] if shape == mask.shape else [self._swap(MASK, np.broadcast_to(mask, shape).copy())]
        )

    @property
    def reached_planes(self) -> Mask:
        """(1 or channels) x (1 or frames): the planes that a stroke reaches."""
        channels, frames = self.open_project.shape[2:]
        if self.paints_one_plane and frames > 1:
            return np.asarray(np.arange(frames)[None] == self.frame)
        if self.paints_one_plane and self.band is not None:
            return np.asarray(np.arange(channels)[:, None] == self.band)
        return np.ones((1, 1), bool)

    def paint(self, stamps: Iterable[Stamp], layer: str = MASK, value: bool = True) -> None:
        """Part of a stroke. `end_stroke` makes all the parts one step to undo."""
        planes: Planes = _ALL, _ALL
        if layer == MASK:
            self._show_mask()
            reached = self.reached_planes
            self._stroke += self._widened_mask(reached.shape)
            planes = slices_of(reached)
        for box, pixels in stamps:
            if flips := flip(
                self.open_project, layer, box, planes, pixels[:, :, None, None], value
            ):
                self._stroke += flips
                self.layer_changed.emit(box)

    def end_stroke(self, label: str = "painting", added_to: str = "") -> None:
        edits, self._stroke = self._stroke, []
        if edits:
            self._push(Change(label, tuple(edits)))
        if added_to:
            self.stroke_ended.emit(added_to)

    def open_stroke(self) -> list[Flip]:
        """The stroke still being painted. Applying it to a copy of the mask takes it out."""
        return [edit for edit in self._stroke if isinstance(edit, Flip) and edit.layer == MASK]

    def _show_mask(self) -> None:
        if self.open_project.mask_is_filled:
            self.open_project.mask_is_filled = False
            self.picture_changed.emit()

    def set_layer(self, label: str, mask: Mask, layer: str = MASK) -> None:
        self.end_stroke()
        if layer == MASK:
            self._show_mask()
        if not same_mask(mask, self.open_project.layers[layer]):
            self._push(Change(label, (self._swap(layer, mask),)))

    def mask_areas(self, areas: Sequence[Area], value: bool) -> list[Flip | Swap]:
        """Add areas to the mask, or take them out. The edits must be passed to `commit`."""
        self._show_mask()
        planes = planes_of(areas)
        edits: list[Flip | Swap] = [*self._widened_mask(planes)]
        for box, cover in (part for area in areas for part in area.parts):
            edits += flip(self.open_project, MASK, box, (_ALL, _ALL), cover > 0, value)
        if areas:
            self.layer_changed.emit(Box.union(area.box for area in areas))
        return edits

    # Repairs

    def commit(
        self,
        label: str,
        after: Retouching,
        numbers: Sequence[int] = (),
        edits: Sequence[Flip | Swap] = (),
        continues: bool = False,
    ) -> None:
        """One step to undo. With `continues`, it joins a like step just before it."""
        project = self.open_project
        before, last = project.retouching, project.undo.done[-1] if project.undo.done else None
        if (
            continues
            and last
            and last.before
            and (last.label, last.numbers) == (label, (*numbers,))
        ):
            project.undo.withdraw(last)
            before = last.before
        self._set_retouching(after)
        self._push(Change(label, tuple(edits), before, after, tuple(numbers)))

    def put_repairs(self, label: str, repairs: Sequence[Repair], continues: bool = False) -> None:
        """Each takes the place of the repair of its number, or goes on top."""
        stack = self.open_project.stack.with_repairs(repairs)
        self.commit(label, self.with_stack(stack), [r.number for r in repairs], (), continues)

    def delete_repairs(self, numbers: Sequence[int], back_to_mask: bool = False) -> None:
        """With `back_to_mask`, their areas are masked again."""
        if not numbers:
            return
        self.end_stroke()
        stack = self.open_project.stack
        edits = self.mask_areas([stack[n].area for n in numbers], True) if back_to_mask else []
        self.commit("deleting", self.with_stack(stack.without(numbers)), numbers, edits)

    def accept_proposal(self) -> None:
        if self.open_project.unaccepted:
            self.open_project.proposed = ()
            self._touch()

    def adjust(self, label: str, adjustments: Adjustments, continues: bool = False) -> None:
        if adjustments != (now := self.open_project.retouching).adjustments:
            self.commit(label, now._replace(adjustments=adjustments), continues=continues)

    def with_stack(self, stack: Stack) -> Retouching:
        return self.open_project.retouching._replace(stack=stack)

    def _set_retouching(self, retouching: Retouching) -> None:
        project = self.open_project
        before, project.retouching = project.retouching, retouching
        project.selection = tuple(number for number in project.selection if number in project.stack)
        self._picture = None
        if retouching.stack is not before.stack:
            self.base_changed.emit()
        self.retouching_changed.emit()
        self.picture_changed.emit()
        self.select(project.selection)

    def select(self, numbers: Iterable[int]) -> None:
        project = self.open_project
        project.selection = tuple(number for number in numbers if number in project.stack)
        self.mark_selection([repair.area for repair in project.selected])
        self.selection_changed.emit()

    def mark_selection(self, areas: list[Area], changed: Box | None = None) -> None:
        """Show `areas` in the SELECTED layer. If given, they differ only within `changed`."""
        project, before, self._marked = self.open_project, self._marked, areas
        if not (differing := set(before) ^ set(areas)):
            return
        mark_selected(project, before, areas)
        self.layer_changed.emit(changed or Box.union(area.box for area in differing if area))

    # Undo

    def _push(self, change: Change) -> None:
        self.open_project.undo.push(change)
        self._touch()

    def undo(self) -> None:
        self._travel(back=True)

    def redo(self) -> None:
        self._travel(back=False)

    def _travel(self, back: bool) -> None:
        self.end_stroke()
        project = self.open_project
        if not (project.undo.done if back else project.undo.undone):
            return
        self.interrupted.emit()
        self.base_changed.emit()
        change = (project.undo.done if back else project.undo.undone).pop()
        (project.undo.undone if back else project.undo.done).append(change)
        if change.edits:
            self._show_mask()
            self.layer_changed.emit(replay(project, change.edits, back))
        if retouching := change.before if back else change.after:
            project.selection = change.numbers or project.selection
            self._set_retouching(retouching)
        self._touch()
