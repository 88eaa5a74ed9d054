"""The box around the chosen pixel, enlarged: damaged, filled, its outliers, and clean."""

import operator

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent

from nltt_core.arrays import Array
from nltt_core.display import sparse_part
from nltt_core.tuning import Previewer
from nltt_gui.canvas import Canvas
from nltt_gui.plots import HOLE, Tile, Tiles, shows_in_colour
from nltt_gui.services import Services
from nltt_gui.tune.wording import LAG_MS, OUT_OF_DATE, refusal

_NOTHING_MASKED = "Nothing is masked here. Click on the damage."
_REFUSED = "These settings cannot run. See the panel."


class CloseUpPanel(Tiles):
    def __init__(self, services: Services, canvas: Canvas) -> None:
        tip = (
            "The white box on the picture, enlarged. A preview is filled from the nearest "
            "surroundings alone. The result of the whole run then takes its place. Sparse shows "
            "the outliers found so far: the larger the error, the brighter."
        )
        super().__init__("Close-up", tip)
        self.title = ""
        self._services, self._canvas = services, canvas
        self._drawn: tuple[object, ...] = ()
        self._is_late = False
        self._lag = QTimer(self, singleShot=True, interval=LAG_MS)
        self._lag.timeout.connect(self._show)
        previewing = services.previewing
        previewing.previewed.connect(self._lag.start)
        services.editor.settings_changed.connect(self._allow_lag)
        for signal in (previewing.changed, previewing.previewed, services.queue.changed):
            signal.connect(self._show)

    def showEvent(self, event: QShowEvent) -> None:
        self._drawn = ()
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._canvas.set_inset(None)

    def _allow_lag(self) -> None:
        if not (self._lag.isActive() or self._is_late):
            self._lag.start()

    def _show(self) -> None:
        services = self._services
        previewing, queue, project = services.previewing, services.queue, services.editor.project
        if not self.isVisible() or project is None:
            return
        if previewing.answer is None:
            self._drawn = ()
            self._canvas.set_inset(None)
            self.show_placeholder(" ")
            return
        previewer = previewing.answer.previewer
        is_solving = queue.is_active and not queue.is_paused
        settings, band = services.editor.settings, services.editor.band
        has_sparse = settings.outliers or settings.rain
        snapshot = queue.snapshot if services.watch.current else None
        if snapshot and is_solving:
            # The preview is ahead of the run, but outliers are to be seen as they are found.
            is_here = has_sparse and snapshot.picture.pieces_in(previewer.box)
            snapshot = snapshot if is_here else None
        preview_of = previewing.preview_of
        preview = previewing.preview if preview_of and preview_of[0] is previewer else None
        is_behind = preview_of is not None and preview_of[1] != settings
        is_late = self._is_late = is_behind and not self._lag.isActive()
        # Once the run is on show, the picture itself answers, and no preview covers it.
        is_inset = not (services.watch.current and queue.snapshot)
        drawn = previewer, snapshot or preview, is_late, is_inset, band, settings
        if self._drawn and all(map(operator.is_, drawn, self._drawn)):
            return
        self._drawn = drawn
        if refusal(services.editor) or not (previewer.missing.any() or settings.corrects):
            self._canvas.set_inset(None)
            self.show_placeholder(_REFUSED if settings.corrects else _NOTHING_MASKED)
            return
        pixels = previewer.pixels(snapshot.picture) if snapshot else preview and preview.pixels
        filled = None if pixels is None else project.screen.rgba(pixels, band)
        caption = OUT_OF_DATE if is_late else "Preview"
        if snapshot:
            caption = "Result" if snapshot.step.progress == 1 else "So far"
        self._canvas.set_inset((previewer.box, filled) if is_inset and filled is not None else None)
        is_unfilled = snapshot is not None and not snapshot.picture.pieces
        source = preview.source if preview else None
        if snapshot:
            source = snapshot.picture, previewer.box, previewer.frame
        sparse = sparse_part(project.screen, *source, band) if has_sparse and source else None
        self._show_tiles(previewer, Tile(filled, (caption,)), is_unfilled, sparse)

    def _show_tiles(
        self, previewer: Previewer, filled: Tile, is_unfilled: bool, sparse: Array | None
    ) -> None:
        editor = self._services.editor
        screen = editor.open_project.screen
        damaged = screen.rgba(np.where(previewer.missing, 0, previewer.original), editor.band)
        if shows_in_colour(lost := np.asarray(previewer.missing.all(axis=2))):
            damaged[lost] = *HOLE, 255
        tiles = [
            Tile(damaged, ("Damaged",)),
            Tile(damaged, filled.captions) if is_unfilled else filled,
        ]
        if editor.settings.outliers or editor.settings.rain:
            tiles.append(Tile(sparse, ("Sparse",)))
        if previewer.target.is_clean:
            tiles.append(Tile(screen.rgba(previewer.truth, editor.band), ("Clean",)))
        self.show_tiles(tiles, [list(tile.captions) for tile in tiles], len(tiles))
