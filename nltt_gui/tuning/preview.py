"""The region, solved again whenever a setting moves; and a suggestion for the settings."""

import threading
from collections.abc import Iterator

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from nltt_core.errors import InputError
from nltt_core.metrics import psnr
from nltt_core.runs import describe_seconds
from nltt_core.tuning import Excerpt, Suggestion, suggest
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import HOLE, Tile, Tiles
from nltt_gui.session import Session
from nltt_gui.tuning.region import TuningArea
from nltt_gui.widgets import button, column, label, row


def explain_in(figure: Tiles, error: Exception) -> None:
    if not isinstance(error, InputError):
        raise error
    figure.show_placeholder(str(error))


class PreviewPage(QWidget):
    def __init__(self, session: Session, region: TuningArea) -> None:
        super().__init__()
        self._document, self._region = session.document, region
        self.tasks, self.suggesting = Tasks(self), Tasks(self)
        self.tiles = Tiles("Live preview", "The chosen region, filled with the current settings.")
        tip = "Hides known pixels in the shape of your mask, and finds what fills them best."
        self.suggest = button("Suggest settings", tip, self._suggest)
        self.advice = label("Move a slider, and the region is filled again.", wrap=True, muted=True)
        self.adopt = button("Use them", "Take over the suggested settings.", self._adopt)
        self.suggestion: Suggestion | None = None
        footer = row(self.suggest, self.advice, self.adopt)
        footer.setStretch(1, 1)
        self.setLayout(column(self.tiles, footer, margin=6))
        self.adopt.hide()
        for signal in (
            region.changed,
            self._document.settings_changed,
            self._document.edited,
            self._document.plane_changed,
        ):
            signal.connect(self._solve)
        self._document.replaced.connect(self._forget)
        self.suggesting.busy_changed.connect(self.suggest.setDisabled)

    def showEvent(self, event: QShowEvent) -> None:
        self._solve()

    def hideEvent(self, event: QHideEvent) -> None:
        self.tasks.cancel()

    def _solve(self) -> None:
        work, settings = self._document.work, self._document.settings
        if work is None or not self.isVisible():
            return
        make_scene, box, frame = work.scene_maker(), self._region.box, self._document.frame

        def pictures(cancel: threading.Event) -> Iterator[list[Tile]]:
            excerpt = Excerpt(make_scene(), box, frame)
            part = excerpt.scene
            original = work.screen.rgba(excerpt.shown(part.image))
            masked = original.copy()
            masked[excerpt.masked] = (*HOLE, 255)
            clean = [Tile(original, ("Clean",))] * part.is_clean
            warm_up(cancel)
            for filled, point in excerpt.previews(settings, cancel):
                note = point.label if point.progress < 1 else describe_seconds(point.seconds)
                if part.is_clean and point.progress == 1:
                    note += f", {psnr(part.image, filled, part.mask):.2f} dB in the hole"
                result = Tile(work.screen.rgba(excerpt.shown(filled)), (settings.describe(), note))
                yield [Tile(masked, ("Masked",)), result, *clean]

        def show(tiles: list[Tile]) -> None:
            self.tiles.show_tiles(tiles, [list(tile.captions) for tile in tiles])

        self.tasks.stream(pictures, show, failed=lambda error: explain_in(self.tiles, error))

    def _forget(self) -> None:
        self.suggesting.cancel()
        self.advice.clear()
        self.adopt.hide()

    def _suggest(self) -> None:
        make_scene, settings = self._document.open_work.scene_maker(), self._document.settings

        def work(cancel: threading.Event) -> Suggestion:
            warm_up(cancel)
            return suggest(make_scene(), settings, cancel)

        def failed(error: Exception) -> None:
            self.advice.clear()
            self._document.report(error)

        self.adopt.hide()
        self.advice.setText("Trying settings on hidden known pixels…")
        self.suggesting.replace(work, self._suggested, failed)

    def _suggested(self, suggestion: Suggestion) -> None:
        self.suggestion, (settings, gain, tried) = suggestion, suggestion
        better = f"{settings.describe()}: an estimated {gain:.1f} dB above the defaults."
        self.advice.setText(
            better
            if gain
            else f"By estimate, none of {tried} candidates clearly beats the defaults."
        )
        self.adopt.setVisible(settings != self._document.settings)

    def _adopt(self) -> None:
        if self.suggestion:
            self._document.set_settings(self.suggestion.settings)
        self.adopt.hide()
