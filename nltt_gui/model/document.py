"""The open work, and every way in which it changes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Box, Mask, same_mask
from nltt_core.errors import InputError
from nltt_core.masks import Stamp
from nltt_core.runs import Record, Settings
from nltt_core.solving import Picture, Piece
from nltt_gui.model.undo import Change, Fills, Flip, Packed, Planes, Swap
from nltt_gui.model.work import MASK, Work

_ALL = slice(None)
_MOST_RECORDS = 60
_HISTORY_BYTES = 512 * 2**20


class Document(QObject):
    replaced = Signal()
    """Other work is open, or none."""
    layer_changed = Signal(object)
    """With the box in which a mask changed."""
    picture_changed = Signal()
    base_changed = Signal()
    """Whatever is being solved no longer fits: other work, other accepted fills, or an undo."""
    settings_changed = Signal()
    history_changed = Signal()
    plane_changed = Signal()
    edited = Signal()
    stroke_ended = Signal(str)
    """With the layer, after a stroke that added to it."""
    told = Signal(str)
    refused = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.work: Work | None = None
        self.settings = Settings()
        self.preview: tuple[Piece, ...] | None = None
        """A run's estimate, shown in place of the pending fill."""
        self.frame = 0
        self.band: int | None = None
        self.paints_one_plane = False
        self._stroke: list[Flip | Swap] = []

    @property
    def open_work(self) -> Work:
        if self.work is None:
            raise InputError("No image is open. Open one, or try a sample.")
        return self.work

    def report(self, error: Exception) -> None:
        """Bad input is told to the user. Anything else is a fault, and is raised."""
        if isinstance(error, MemoryError):
            self.refused.emit(
                "The machine ran out of memory. Close other programs, or crop the image."
            )
        elif isinstance(error, InputError):
            self.refused.emit(str(error))
        else:
            raise error

    def load(self, work: Work | None) -> None:
        self.end_stroke()
        self.base_changed.emit()
        self.work, self.preview, self.frame, self.band = work, None, 0, None
        self.settings = work.settings if work else self.settings
        self.replaced.emit()
        self.settings_changed.emit()
        self.history_changed.emit()

    def _touch(self) -> None:
        self.open_work.revision += 1
        self.edited.emit()

    def set_settings(self, settings: Settings) -> None:
        if settings != self.settings:
            self.settings = settings
            if self.work:
                self.work.settings = settings
                # Settings alone are not worth a question on closing, unless a project holds them.
                if self.work.project_path or not self.work.is_saved:
                    self._touch()
            self.settings_changed.emit()

    def show_plane(self, frame: int, band: int | None) -> None:
        self.frame, self.band = frame, band
        self.plane_changed.emit()

    def show_preview(self, pieces: tuple[Piece, ...] | None) -> None:
        if pieces is not self.preview:
            self.preview = pieces
            self.picture_changed.emit()

    @property
    def picture(self) -> Picture:
        """What the canvas shows, and what is saved."""
        work = self.open_work
        pieces = (
            work.fills.pieces if self.preview is None else (*work.fills.accepted, *self.preview)
        )
        return Picture(work.photo.pixels, pieces)

    def _flip(self, layer: str, box: Box, planes: Planes, where: Mask, value: bool) -> list[Flip]:
        view = self.open_work.layers[layer][(*box.slices, *planes)]
        flipped = where & (view != value)
        if not flipped.any():
            return []
        view ^= flipped
        self.layer_changed.emit(box)
        return [Flip(layer, box, planes, Packed(flipped))]

    def _swap(self, layer: str, mask: Mask) -> Swap:
        work = self.open_work
        swap = Swap(layer, Packed(work.layers[layer]), Packed(mask))
        work.layers[layer] = mask
        self.layer_changed.emit(work.box)
        return swap

    def _painted_planes(self, layer: str) -> Planes:
        """The planes that a stroke reaches. The mask gets planes of its own when it needs them."""
        work = self.open_work
        if layer != MASK or not self.paints_one_plane:
            return _ALL, _ALL
        axis, index = (3, self.frame) if work.shape[3] > 1 else (2, self.band)
        if index is None:
            return _ALL, _ALL
        if work.mask.shape[axis] < work.shape[axis]:
            self._stroke.append(self._swap(MASK, work.mask.repeat(work.shape[axis], axis)))
        return (_ALL, slice(index, index + 1)) if axis == 3 else (slice(index, index + 1), _ALL)

    def paint(self, patches: Iterable[Stamp], layer: str = MASK, value: bool = True) -> None:
        """Part of a stroke. `end_stroke` makes all the parts one step to undo."""
        self._show_mask(layer == MASK)
        planes = self._painted_planes(layer)
        for box, pixels in patches:
            self._stroke += self._flip(layer, box, planes, pixels[:, :, None, None], value)

    def end_stroke(self, label: str = "painting", added_to: str = "") -> None:
        edits, self._stroke = self._stroke, []
        if edits:
            self._commit(label, edits, self.open_work.fills)
        if added_to:
            self.stroke_ended.emit(added_to)

    def open_stroke(self) -> list[Flip]:
        """The stroke still being painted. Applying it to a copy of the mask takes it out."""
        return [edit for edit in self._stroke if isinstance(edit, Flip) and edit.layer == MASK]

    def _show_mask(self, shown: bool = True) -> None:
        if shown and self.open_work.mask_is_filled:
            self.open_work.mask_is_filled = False
            self.picture_changed.emit()

    def set_layer(self, label: str, mask: Mask, layer: str = MASK) -> None:
        self.end_stroke()
        work = self.open_work
        self._show_mask(layer == MASK)
        if not same_mask(mask, work.layers[layer]):
            self._commit(label, [self._swap(layer, mask)], work.fills)

    def set_clean(self, is_clean: bool) -> None:
        if is_clean != self.open_work.is_clean:
            self.open_work.is_clean = is_clean
            self._touch()
            self.picture_changed.emit()

    def _commit(self, label: str, edits: Iterable[Flip | Swap], fills: Fills) -> None:
        work = self.open_work
        work.undo.push(Change(label, tuple(edits), work.fills, fills))
        self._set_fills(fills)
        self._touch()

    def _set_fills(self, fills: Fills) -> None:
        work = self.open_work
        before, work.fills = work.fills, fills
        if fills.accepted is not before.accepted:
            self.base_changed.emit()
        if fills is not before:
            self.preview = None
            self.picture_changed.emit()

    def set_fill(self, record: Record, mask_is_filled: bool, mask: Mask | None = None) -> None:
        """Show a result, and with `mask`, bring back the mask that it was made for."""
        if mask is not None:
            self.end_stroke()
        work = self.open_work
        work.mask_is_filled = mask_is_filled
        edits = [] if mask is None else [self._swap(MASK, mask)]
        self._commit("the fill", edits, Fills(work.fills.accepted, record))

    def discard_fill(self) -> None:
        self._show_mask()
        self._commit("discarding", [], Fills(self.open_work.fills.accepted))

    def accept(self, pieces: tuple[Piece, ...], label: str = "accepting") -> None:
        """Make `pieces` part of the image, and take them out of the mask."""
        work, flips = self.open_work, []
        channels, frames = work.mask.shape[2:]
        for piece in pieces:
            shared = tuple(axis for axis, count in ((2, channels), (3, frames)) if count == 1)
            where = np.asarray(piece.where.any(axis=shared, keepdims=True))
            span = slice(piece.frames.start, piece.frames.stop) if frames > 1 else _ALL
            flips += self._flip(MASK, piece.box, (_ALL, span), where, False)
        work.mask_is_filled = False
        self._commit(label, flips, Fills((*work.fills.accepted, *pieces)))

    def overlay_fill(self, pieces: tuple[Piece, ...], pending: bool) -> None:
        """Lay `pieces` over the pending fill, or over the accepted ones."""
        accepted, fill = self.open_work.fills
        if pending and fill:
            fill = replace(fill, pieces=(*fill.pieces, *pieces), scores={})
        else:
            accepted = (*accepted, *pieces)
        self._commit("redoing a region", [], Fills(accepted, fill))

    def add_record(self, record: Record) -> None:
        history = self.open_work.history
        history.append(record)
        while len(history) > _MOST_RECORDS or sum(r.nbytes for r in history[:-1]) > _HISTORY_BYTES:
            del history[0]
        self._touch()
        self.history_changed.emit()

    def undo(self) -> None:
        self._travel(back=True)

    def redo(self) -> None:
        self._travel(back=False)

    def _travel(self, back: bool) -> None:
        self.end_stroke()
        work = self.open_work
        if not (work.undo.done if back else work.undo.undone):
            return
        change = (work.undo.done if back else work.undo.undone).pop()
        (work.undo.undone if back else work.undo.done).append(change)
        self.base_changed.emit()
        for edit in change.edits[::-1] if back else change.edits:
            if isinstance(edit, Flip):
                edit.apply(work.layers[edit.layer])
            else:
                work.layers[edit.layer] = (edit.before if back else edit.after).unpacked()
        if change.edits:
            self.layer_changed.emit(Box.union(getattr(e, "box", work.box) for e in change.edits))
        self._set_fills(change.before if back else change.after)
        work.mask_is_filled = change.before is not change.after and work.fills.pending is not None
        self.picture_changed.emit()
        self._touch()
