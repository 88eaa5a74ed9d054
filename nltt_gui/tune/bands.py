"""For cubes and video: one pixel's value in each band or frame, and the PSNR of each."""

import numpy as np
from PySide6.QtGui import QShowEvent

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.metrics import psnr_per_plane
from nltt_gui.model import Tasks
from nltt_gui.plots import BLUE, GREEN, MUTED, Chart, Curve, Facet, FigureGrid, Plot
from nltt_gui.services import Services


class BandsPage(FigureGrid):
    def __init__(self, services: Services) -> None:
        self.pixel = Plot("Pixel", "The values of one pixel in each band or frame. Click a pixel.")
        self.scores = Plot("PSNR", "Closeness to the clean data in each band or frame, in dB.")
        super().__init__([self.pixel, self.scores])
        self._services, self._editor, self._tasks = services, services.editor, Tasks(self)
        for signal in (services.watch.moved, self._editor.plane_changed):
            signal.connect(self._show_pixel)
        for signal in (self._editor.picture_changed, self._editor.replaced):
            signal.connect(self._show_all)

    def showEvent(self, event: QShowEvent) -> None:
        self._show_all()

    def _chart(self, curves: list[Curve], name: str) -> Chart:
        editor = self._editor
        video = editor.open_project.shape[3] > 1
        plane = editor.frame if video else editor.band
        facet = Facet(tuple(curves), cursor=None if plane is None else plane + 1)
        return Chart((facet,), "frame" if video else "band", name)

    def _show_pixel(self) -> None:
        project = self._editor.project
        if project is None or not self.isVisible():
            return
        row, column = self._services.watch.pinned or project.box.middle
        box = Box(row, column, row + 1, column + 1)
        video = project.shape[3] > 1
        before, now = (
            as_4d(pixels)[0, 0].mean(axis=0 if video else 1, dtype=np.float64)
            for pixels in (project.truth[box.slices], self._editor.picture.render(box))
        )
        planes = np.arange(1, len(now) + 1)
        curves = [Curve("clean" if project.is_clean else "original", planes, before, MUTED)]
        curves += [Curve("result", planes, now, BLUE)] if self._editor.picture.pieces else []
        self.pixel.show_chart(self._chart(curves, "value"), f"Pixel {column}, {row}")

    def _show_all(self) -> None:
        project = self._editor.project
        self._show_pixel()
        if project is None or not self.isVisible():
            return
        picture = self._editor.picture
        scored = project.is_clean and bool(picture.pieces)
        self.show_only([self.pixel, self.scores] if scored else [self.pixel])

        def show(scores: Array) -> None:
            if self._editor.project is project:
                curve = Curve(
                    "PSNR", np.arange(1, len(scores) + 1), scores, GREEN, dots=len(scores) < 16
                )
                self.scores.show_chart(self._chart([curve], "PSNR"), legend=False)

        if scored:
            self._tasks.refresh(lambda _: psnr_per_plane(project.truth, picture.render()), show)
