"""The Preview page: the box, filled again whenever a setting moves."""

import threading
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_core.display import Screen
from nltt_core.errors import InputError
from nltt_core.runs import Settings
from nltt_core.tuning import Previewer
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import HOLE, Tile, Tiles
from nltt_gui.services import Services
from nltt_gui.tune.area import TuningArea
from nltt_gui.tune.suggesting import SuggestPanel
from nltt_gui.widgets import column

# A dragged slider lets a preview go on for this long, or it would never get a picture.
_PATIENCE_SECONDS = 0.3
# An exact preview that takes less needs no draft.
_QUICK_SECONDS = 0.2
_SECONDS_BETWEEN_STEPS = 0.15
EXACT = "Exactly what Run gives."
_DRAFT = "A draft from the nearest surroundings"


def explain_in(figure: Tiles, error: Exception) -> None:
    """Show bad input as the figure's placeholder. Raise anything else."""
    if not isinstance(error, InputError):
        raise error
    figure.show_placeholder(str(error))


class _Update(NamedTuple):
    tiles: list[Tile]
    note: str
    is_filled: bool
    """Whether the picture is a finished draft or the exact result."""
    exact_seconds: float | None = None


def _updates(
    previewer: Previewer, screen: Screen, settings: Settings, draft: bool, cancel: threading.Event
) -> Iterator[_Update]:
    """A draft if one is wanted and useful, and then exactly what Run gives."""
    original = screen.rgba(previewer.original)
    masked = original.copy()
    masked[previewer.missing.all(axis=2)] = (*HOLE, 255)
    clean = [Tile(original, ("Clean",))] * previewer.target.is_clean
    last, drafted = time.perf_counter(), None

    def tiles(pixels: Array, badge: str = "") -> list[Tile]:
        return [Tile(masked, ("Masked",)), Tile(pixels, (settings.describe(),), badge), *clean]

    def is_due(progress: float) -> bool:
        nonlocal last
        due = progress == 1 or time.perf_counter() - last > _SECONDS_BETWEEN_STEPS
        last = time.perf_counter() if due else last
        return due

    if draft and previewer.has_draft(settings):
        for pixels, step in previewer.drafts(settings, cancel):
            if is_due(step.progress):
                drafted, note = screen.rgba(pixels), f"{_DRAFT}: {step.label}."
                yield _Update(tiles(drafted, "draft"), note, step.progress == 1)
    for pixels, step in previewer.previews(settings, cancel):
        if step.progress == 1:
            score = previewer.score(pixels)
            note = EXACT + ("" if score is None else f" PSNR in these holes: {score:.2f} dB.")
            yield _Update(tiles(screen.rgba(pixels)), note, True, step.seconds)
        elif not is_due(step.progress):
            continue
        elif drafted is None:
            yield _Update(tiles(screen.rgba(pixels)), f"Solving: {step.label}.", False)
        else:
            note = f"{_DRAFT}. Run's result is {step.progress:.0%} done."
            yield _Update(tiles(drafted, "draft"), note, True)


class PreviewPage(QWidget):
    def __init__(self, services: Services, area: TuningArea) -> None:
        super().__init__()
        self._editor, self._area, self.tasks = services.editor, area, Tasks(self)
        tip = (
            "The box on the image, filled with the current settings. Drag on the image to move it."
        )
        self.tiles = Tiles("Live preview", tip)
        self.suggestions = SuggestPanel(services)
        self.setLayout(column(self.tiles, self.suggestions, margin=6))
        self._quick_methods: set[str] = set()
        self._is_waiting = False
        """Whether the settings have moved on since the running preview began."""
        self._patience = QTimer(self, singleShot=True, interval=round(1000 * _PATIENCE_SECONDS))
        self._patience.timeout.connect(self._catch_up)
        self._editor.settings_changed.connect(self._follow_settings)
        area.changed.connect(self._quick_methods.clear)
        area.changed.connect(self._solve)

    def showEvent(self, event: QShowEvent) -> None:
        self._area.set_page_shown(self, True)
        self._solve()

    def hideEvent(self, event: QHideEvent) -> None:
        self._area.set_page_shown(self, False)
        self.tasks.cancel()

    def _follow_settings(self) -> None:
        self._is_waiting = True
        if not (self._patience.isActive() and self.tasks.busy):
            self._solve()

    def _catch_up(self) -> None:
        self._patience.stop()
        if self._is_waiting:
            self._solve()

    def _solve(self) -> None:
        project, settings, self._is_waiting = self._editor.project, self._editor.settings, False
        if project is None or not self.isVisible():
            return
        previewer, method = self._area.previewer(), settings.method.name
        draft = method not in self._quick_methods

        def updates(cancel: threading.Event) -> Iterator[_Update]:
            warm_up(cancel)
            yield from _updates(previewer(), project.screen, settings, draft, cancel)

        self._patience.start()
        self.tasks.stream(updates, partial(self._show, method), failed=self._explain)

    def _explain(self, error: Exception) -> None:
        explain_in(self.tiles, error)
        self._catch_up()

    def _show(self, method: str, update: _Update) -> None:
        self.tiles.note = update.note
        self.tiles.show_tiles(update.tiles, [list(tile.captions) for tile in update.tiles])
        if update.exact_seconds is not None:
            self._quick_methods.discard(method)
            if update.exact_seconds < _QUICK_SECONDS:
                self._quick_methods.add(method)
        if update.is_filled:
            self._catch_up()
