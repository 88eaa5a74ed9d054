"""The open project as the window holds it: with masks that can be painted, undo and a selection."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.batch import Roll
from nltt_core.display import Screen
from nltt_core.engine import Piece
from nltt_core.files import Photo
from nltt_core.project import (
    Correct,
    ForeignRun,
    Inpaint,
    MarginFills,
    Origin,
    Project,
    Repair,
    Stack,
    pieces_of,
    project_beneath,
    project_without,
    review_shape,
)
from nltt_core.runs import FinishedRun, Settings
from nltt_gui.model.undo import Packed, Retouching, UndoStack

MASK, COPY_FROM, NEVER_FROM, SELECTED = "mask", "copy_from", "never_from", "selected"


@dataclass(eq=False)
class OpenProject:
    name: str
    photo: Photo
    screen: Screen
    layers: dict[str, Mask]
    """Each H x W x (1 or channels) x (1 or frames). SELECTED shows the selected repairs' areas."""
    settings: Settings
    reviewed: Mask
    """As `Project.reviewed`."""
    retouching: Retouching = field(default_factory=Retouching)
    margin_fills: MarginFills = field(default_factory=dict)
    """As `Project.margin_fills`. They follow from the rest, so undo does not keep them."""
    selection: tuple[int, ...] = ()
    """Numbers of repairs. With an empty mask, Run fills these again."""
    history: list[FinishedRun] = field(default_factory=list)
    foreign_history: tuple[ForeignRun, ...] = ()
    is_clean: bool = False
    clean_pixels: Array | None = None
    """As `Project.clean_pixels`."""
    mask_is_filled: bool = False
    """As `Project.mask_is_filled`. The mask is then not drawn."""
    proposed: tuple[int, ...] = ()
    """As `Project.proposed`."""
    notes: tuple[str, ...] = ()
    undo: UndoStack = field(default_factory=UndoStack)
    source: Path | None = None
    """The file from which a command would read the same pixels."""
    folder: Path | None = None
    project_path: Path | None = None
    project_stamp: str = ""
    """That file's `stamp_of`, when this window last opened or saved it."""
    roll: Roll | None = None
    """Set if `source` is a photo of a roll. The project is then saved without asking."""
    revision: int = 0
    saved_revision: int = 0

    @classmethod
    def from_project(cls, project: Project) -> Self:
        """Reads the whole image, so keep it off the GUI thread."""
        size = project.mask.shape[:2]
        marks = {COPY_FROM: project.copy_from, NEVER_FROM: project.never_from}
        layers = {MASK: project.mask.copy()} | {
            name: as_4d(np.zeros(size, bool) if bits is None else bits.copy())
            for name, bits in marks.items()
        }
        # Unlike np.zeros, this maps the memory now, and not when the window first writes to it.
        layers[SELECTED] = as_4d(np.full(size, False))
        # The pieces are worked out here, so that the window need not wait for them.
        _ = project.stack.pieces
        return cls(
            project.name,
            project.photo,
            Screen(project.photo),
            layers,
            project.settings,
            np.zeros(review_shape(size), bool)
            if project.reviewed is None
            else project.reviewed.copy(),
            Retouching(project.stack, project.guides, project.adjustments),
            margin_fills=project.margin_fills,
            history=list(project.history),
            foreign_history=project.foreign_history,
            is_clean=project.is_clean,
            clean_pixels=project.clean_pixels,
            mask_is_filled=project.mask_is_filled,
            proposed=project.proposed,
            notes=project.notes,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns, channels and frames."""
        return as_4d(self.photo.pixels).shape

    @property
    def box(self) -> Box:
        return Box(0, 0, *self.shape[:2])

    @property
    def mask(self) -> Mask:
        return self.layers[MASK]

    @property
    def truth(self) -> Array:
        """As `Project.truth`."""
        return self.photo.pixels if self.clean_pixels is None else self.clean_pixels

    @property
    def stack(self) -> Stack:
        return self.retouching.stack

    @property
    def selected(self) -> list[Repair]:
        return [self.stack[number] for number in self.selection]

    @property
    def selected_fills(self) -> list[Repair]:
        """The selected repairs that a method fills."""
        return [repair for repair in self.selected if isinstance(repair.operation, Inpaint)]

    @property
    def run_corrects(self) -> bool:
        """Whether Run would replace or remove a correction, or make one with nothing painted."""
        if self.settings.corrects:
            return any(isinstance(r.operation, Correct) for r in self.stack) or not self.mask.any()
        return any(isinstance(r.operation, Correct) for r in self.selected) and not self.mask.any()

    @property
    def corrected_together(self) -> list[Repair]:
        """The repairs that such a run replaces: corrections and, with no mask, selected fills."""
        chosen = () if self.mask.any() else {repair.number for repair in self.selected_fills}
        return [r for r in self.stack if r.number in chosen or isinstance(r.operation, Correct)]

    @property
    def can_run(self) -> bool:
        return self.settings.corrects or bool(self.target_mask.any())

    @property
    def target_mask(self) -> Mask:
        """What Run would fill: the mask, or if that is empty the selected repairs' areas."""
        return self.layers[SELECTED] if self.selected_fills and not self.mask.any() else self.mask

    @property
    def beneath_target(self) -> tuple[Piece, ...]:
        """The fills that lie under what Run would fill."""
        if self.run_corrects:
            return self.stack.without([r.number for r in self.corrected_together]).pieces
        places = [self.stack.places[repair.number] for repair in self.selected_fills]
        return pieces_of(
            self.stack.repairs[: None if self.target_mask is self.mask else min(places)]
        )

    @property
    def unaccepted(self) -> list[int]:
        return [number for number in self.proposed if number in self.stack]

    @property
    def has_unfilled_mask(self) -> bool:
        return not self.mask_is_filled and bool(self.mask.any())

    @property
    def is_saved(self) -> bool:
        return self.revision == self.saved_revision

    def layer_maker(self, name: str) -> Callable[[], Mask]:
        """Gives a copy of a mask as it is now, on any thread. Copying a scan's here would stall."""
        return Packed(self.layers[name], compress=False).unpacked

    def target_maker(self) -> Callable[[], Project]:
        """Gives the project whose mask Run would fill now, on any thread."""
        make_project = self.project_maker()
        if self.run_corrects:
            replaced = self.corrected_together
            return lambda: project_without(make_project(), replaced)
        if self.target_mask is self.mask:
            return make_project
        repairs = self.stack.neighbouring(repair.number for repair in self.selected_fills)[-1]
        return lambda: project_beneath(make_project(), repairs)

    def project_maker(self, with_origin: bool = False) -> Callable[[], Project]:
        """Gives the project as it is now, on any thread. An autosave needs its origin."""
        used = (name for name in (COPY_FROM, NEVER_FROM) if self.layers[name].any())
        marks, make_mask = {name: self.layer_maker(name) for name in used}, self.layer_maker(MASK)
        places = self.project_path, self.project_stamp, self.folder, self.source
        stack, guides, adjustments = self.retouching
        project = Project(
            self.photo,
            self.mask,
            self.name,
            self.settings,
            stack,
            guides=guides,
            adjustments=adjustments,
            margin_fills=self.margin_fills,
            history=tuple(self.history),
            foreign_history=self.foreign_history,
            is_clean=self.is_clean,
            clean_pixels=self.clean_pixels,
            mask_is_filled=self.mask_is_filled,
            reviewed=self.reviewed.copy(),
            proposed=self.proposed,
            origin=Origin(*(str(place or "") for place in places if with_origin)),
        )

        def make() -> Project:
            copy_from, never_from = (
                marks[name]()[:, :, 0, 0] if name in marks else None
                for name in (COPY_FROM, NEVER_FROM)
            )
            return replace(project, mask=make_mask(), copy_from=copy_from, never_from=never_from)

        return make
