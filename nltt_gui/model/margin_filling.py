"""Keeps the margin filled in the background, as the crop and the repairs beside it change."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Array, Box
from nltt_core.project import Adjustments, Composite, Margin, MarginFills, Stack
from nltt_core.warmup import warm_up
from nltt_gui.model.editor import Editor
from nltt_gui.model.open_project import NEVER_FROM
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.undo import Packed

Tiles = tuple[tuple[Box, Array], ...]

# A crop is often changed several times in a row.
_PAUSE_SECONDS = 0.4
_EARLIER_BYTES = 32 * 2**20


class _Inputs(NamedTuple):
    geometry: Adjustments
    stack: Stack
    never_from: bytes

    def is_same(self, other: "_Inputs") -> bool:
        values = (self.geometry, self.never_from) == (other.geometry, other.never_from)
        return values and self.stack is other.stack


class _Progress(NamedTuple):
    fills: MarginFills
    part_count: int
    tiles: Tiles | None = None


def _work(
    margin: Margin, kept: MarginFills, is_new: bool, cancel: threading.Event
) -> Iterator[_Progress]:
    """With `is_new`, a mirrored margin is shown until the fill is made."""
    count, pieces = margin.part_count, dict(margin.pieces(kept, cancel, solves=False))

    def progress(with_tiles: bool) -> _Progress:
        tiles = tuple(margin.tiles(tuple(pieces.values()), cancel)) if with_tiles else None
        return _Progress({digest: piece.values for digest, piece in pieces.items()}, count, tiles)

    if len(pieces) < count:
        yield progress(is_new)
        cancel.wait(_PAUSE_SECONDS)
        warm_up(cancel)
        for digest, piece in margin.pieces(kept, cancel):
            pieces[digest] = piece
            if len(pieces) < count:
                yield progress(False)
    yield progress(True)


class MarginFiller(QObject):
    changed = Signal()
    """The tiles are others."""
    progressed = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self.tasks = editor, Tasks(self)
        self.tiles: Tiles = ()
        """Boxes of the straightened picture that cover the margin, with their pixels."""
        self.status = ""
        """Says why the tiles are not yet what will be exported."""
        self._inputs: _Inputs | None = None
        self._is_awaited = False
        self._earlier: dict[str, Array] = {}
        """Fills that undo may ask for again, the newest last."""
        editor.replaced.connect(self._forget)
        editor.edited.connect(self._follow)

    def when_filled(self, then: Callable[[], object]) -> None:
        """Call `then` once the fill has ended. If the margin goes first, the user is told."""

        def go_on() -> None:
            self._is_awaited = False
            then()

        self._is_awaited = True
        self._editor.told.emit("Waiting for the margin to be filled…")
        self.tasks.when_idle(go_on)

    def _forget(self) -> None:
        self._earlier = {}
        self._clear()
        self._follow()

    def _clear(self) -> None:
        self.tasks.cancel()
        if self._is_awaited:
            self._is_awaited = False
            self._editor.refused.emit("Nothing was exported, because the work changed. Try again.")
        self._inputs, self.tiles = None, ()
        self._tell("")
        self.changed.emit()

    def _tell(self, status: str) -> None:
        self.status = status
        self.progressed.emit()

    def _follow(self) -> None:
        if (project := self._editor.project) is None:
            return
        adjustments = project.retouching.adjustments
        if not adjustments.has_margin(project.shape):
            if self._inputs:
                self._clear()
                self._keep({})
            return
        marks = Packed(project.layers[NEVER_FROM], compress=False)
        geometry = replace(adjustments.without_levels, turns=0, mirrored=False)
        before, self._inputs = self._inputs, _Inputs(geometry, project.stack, marks.data)
        if before and before.is_same(self._inputs):
            return
        place = geometry.crop, geometry.angle
        if before and (before.geometry.crop, before.geometry.angle) != place:
            self.tiles = ()
            self.changed.emit()
        is_new = not self.tiles
        photo, stack = project.photo, project.stack
        kept = {**self._earlier, **project.margin_fills}

        def work(cancel: threading.Event) -> Iterator[_Progress]:
            never_from = marks.unpacked()[:, :, 0, 0] if marks.data.strip(b"\0") else None
            margin = Margin(photo, Composite(photo.pixels, stack.pieces), geometry, never_from)
            return _work(margin, kept, is_new, cancel)

        self.tasks.stream(work, self._advance, failed=self._fail)

    def _advance(self, progress: _Progress) -> None:
        done, count = len(progress.fills), progress.part_count
        steps = f" {done} of {count} parts" * (count > 1)
        self._tell(f"Filling the margin…{steps}" * (done < count))
        if progress.tiles is not None:
            self.tiles = progress.tiles
            self.changed.emit()
        self._keep(progress.fills)

    def _keep(self, fills: MarginFills) -> None:
        project = self._editor.open_project
        before, project.margin_fills = project.margin_fills, fills
        self._earlier = {
            digest: values
            for digest, values in {**self._earlier, **before}.items()
            if digest not in fills
        }
        while sum(values.nbytes for values in self._earlier.values()) > _EARLIER_BYTES:
            del self._earlier[next(iter(self._earlier))]
        if fills.keys() - before.keys():
            self._editor.note_minor_change()

    def _fail(self, error: Exception) -> None:
        self._tell("The margin could not be filled")
        self._editor.report(error)
