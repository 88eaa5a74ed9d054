"""A mask file, seen over the image before it is taken."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from nltt_core.arrays import Array, any_per_pixel
from nltt_core.masks import DEFAULT_THRESHOLD, thresholded
from nltt_gui.plots import HOLE, Tile, Tiles
from nltt_gui.widgets import Form, chooser, described, label, slider


class MaskImport(Form):
    def __init__(
        self,
        parent: QWidget,
        picture: Array,
        strength: Array,
        note: str,
        page: int | None,
        take: Callable[[float, bool, int | None], None],
    ) -> None:
        """`picture` and `strength` are small copies of one size. `note` says that it was scaled.

        With `page`, the index of the page on show, the user chooses between that one and all.
        `take` gets the threshold, whether to invert, and the page or None for all.
        """
        super().__init__(parent, "Import a mask", "Scale and import" if note else "Import", note)
        self._picture, self._strength = picture, strength
        tip = "The image, with what would be filled in pink."
        self.preview = described(Tiles("", tip), "Preview", tip)
        self.preview.setMinimumSize(420, 280)
        tip = "How strong a stroke must be to count."
        self.threshold = slider("Threshold", tip, 1, 99, round(100 * DEFAULT_THRESHOLD))
        self.invert = described(QCheckBox("Black marks what is missing"), "Invert", "Swap the two.")
        self.coverage = label(wrap=True)
        self.rows.addRow(self.preview)
        self.add(self.threshold, self.invert)
        choices = {page: f"Page {(page or 0) + 1} only", None: "All pages"}
        self.pages = chooser("Applies to", "The pages that the mask is for.", choices)
        self.add(self.pages)
        self.rows.setRowVisible(self.pages, page is not None)
        self.rows.addRow(self.coverage)
        self.threshold.valueChanged.connect(self._show)
        self.invert.toggled.connect(self._show)
        self._show()
        self.offer(
            lambda: take(
                self.threshold.value() / 100, self.invert.isChecked(), self.pages.currentData()
            )
        )

    def _show(self) -> None:
        mask = thresholded(self._strength, self.threshold.value() / 100, self.invert.isChecked())
        tinted = np.where(
            any_per_pixel(mask)[:, :, None], np.array([*HOLE, 255], np.uint8), self._picture
        )
        self.preview.show_tiles([Tile(tinted)], [])
        warning = " That is most of it: should it be inverted?" * bool(mask.mean() > 0.5)
        self.coverage.setText(f"The mask covers {mask.mean():.1%} of the picture.{warning}")
