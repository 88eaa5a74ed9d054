"""Fills that run beside the painting: healing each stroke, and redoing one region."""

import threading
from dataclasses import replace

from PySide6.QtCore import QObject

from nltt_core.arrays import any_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.masks import region_at
from nltt_core.project import Scene
from nltt_core.runs import Settings, record_of
from nltt_core.solving import Piece, mask_of
from nltt_core.warmup import warm_up
from nltt_gui.model.document import Document
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.undo import Fills
from nltt_gui.model.work import MASK


def _filled(scene: Scene, settings: Settings, cancel: threading.Event) -> tuple[Piece, ...]:
    warm_up(cancel)
    run = scene.run(settings, cancel)
    run.last()
    return record_of(run).pieces


class Healer(QObject):
    """Fills and accepts whatever is masked. Strokes made meanwhile wait in the mask."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self.tasks = document, Tasks(self)
        self.enabled = False
        self._is_owed = False
        document.stroke_ended.connect(self._stroke_ended)
        document.base_changed.connect(self._drop)

    def _drop(self) -> None:
        self._is_owed = False
        self.tasks.cancel()

    def _stroke_ended(self, layer: str) -> None:
        if self.enabled and layer == MASK:
            if pending := self._document.open_work.fills.pending:
                self._document.accept(pending.pieces)
            self._is_owed = True
            if not self.tasks.busy:
                self._start()

    def _start(self) -> None:
        self._is_owed, document = False, self._document
        make_scene, settings = document.open_work.scene_maker(), document.settings
        unfinished = document.open_stroke()

        def heal(cancel: threading.Event) -> tuple[Piece, ...]:
            scene = make_scene()
            for flip in unfinished:
                flip.apply(scene.mask)
            return _filled(scene, settings, cancel) if scene.mask.any() else ()

        self.tasks.submit(heal, self._healed, document.report)

    def _healed(self, pieces: tuple[Piece, ...]) -> None:
        is_owed = self._is_owed
        if pieces:
            self._document.accept(pieces, "healing")
        if is_owed:
            self._start()


class Redoer(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self.tasks = document, Tasks(self)
        self._last: Settings | None = None
        document.base_changed.connect(self.tasks.cancel)

    def redo_at(self, row: int, column: int) -> None:
        """With the current settings; if those made the fill, with the next seed."""
        document, work = self._document, self._document.open_work
        fills, settings = work.fills, document.settings
        if settings in (self._last, fills.pending and fills.pending.settings):
            settings = replace(settings, seed=(settings.seed + 1) % 2**31)
            document.set_settings(settings)
        self._last = settings

        def done(answer: tuple[tuple[Piece, ...], bool]) -> None:
            if work.fills is fills:
                document.overlay_fill(*answer)
                document.told.emit(f"Redid one region with {settings.describe()}.")

        make_scene = work.scene_maker()

        def redo(cancel: threading.Event) -> tuple[tuple[Piece, ...], bool]:
            return _redone(make_scene(), fills, settings, row, column, cancel)

        self.tasks.replace(redo, done, document.report)


def _redone(
    scene: Scene, fills: Fills, settings: Settings, row: int, column: int, cancel: threading.Event
) -> tuple[tuple[Piece, ...], bool]:
    """The region's new pieces, and whether it is part of the pending fill."""
    for pieces in (fills.pending.pieces if fills.pending else (), fills.accepted):
        filled = mask_of(pieces, scene.photo.pixels.shape)
        if (region := region_at(any_per_pixel(filled), row, column)) is not None:
            alone = replace(scene, mask=filled & as_4d(region), accepted=fills.pieces)
            return _filled(alone, settings, cancel), pieces is not fills.accepted
    raise InputError("Nothing was filled there. Click on a filled region to redo it.")
