"""Strips above the canvas: a refusal, and the damage finder."""

import threading

import numpy as np
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array, as_4d
from nltt_core.batch import scores_of
from nltt_core.detection import DEFAULT_SENSITIVITY, damage_mask
from nltt_core.files import Photo
from nltt_core.solving import Workers
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.session import Session
from nltt_gui.widgets import button, label, row, slider


class Strip(QWidget):
    def __init__(self) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.hide()


class Banner(Strip):
    """Says why something was refused, and stays until the user goes on."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.text = label(wrap=True)
        layout = row(
            label("⚠", bold=True),
            self.text,
            button("OK", "Hide this message.", self.hide),
            margin=6,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        session.document.refused.connect(self._say)
        session.document.replaced.connect(self.hide)
        session.runner.started.connect(self.hide)

    def _say(self, message: str) -> None:
        self.text.setText(message)
        self.setAccessibleName(message)
        self.show()


class Finder(Strip):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.tasks = session, Tasks(self)
        self._scores: Array | None = None
        tip = "Higher finds fainter damage, and more of the picture's own detail."
        self.sensitivity = slider("Sensitivity", tip, 0, 100, round(100 * DEFAULT_SENSITIVITY))
        self._share = label()
        self.add = button("Add to mask", "Take the proposal. You can still correct it.", self._take)
        close = button("Cancel", "Leave the mask as it is.", self.dismiss)
        self.setLayout(
            row(label("Sensitivity"), self.sensitivity, self._share, self.add, close, margin=6)
        )
        self.sensitivity.valueChanged.connect(self._propose)
        session.document.base_changed.connect(self.dismiss)
        session.runner.started.connect(self.dismiss)

    def find_damage(self) -> None:
        document = self._session.document
        picture, traits = document.picture, document.open_work.photo.traits

        def work(cancel: threading.Event) -> Array:
            warm_up(cancel)
            with Workers(cancel=cancel) as workers:
                return as_4d(scores_of(Photo(picture.render(), traits), workers))

        def found(scores: Array) -> None:
            self._scores = scores
            self._propose()

        self.dismiss()
        self._share.setText("Looking…")
        self.show()
        self.sensitivity.setFocus()
        self.tasks.replace(work, found, document.report)

    def _propose(self) -> None:
        if self._scores is not None:
            mask = damage_mask(self._scores, self.sensitivity.value() / 100)
            self._session.layers.propose(mask)
            self._share.setText(f"{np.count_nonzero(mask) / mask.size:.2%} of the pixels")
            self.add.setEnabled(True)

    def _take(self) -> None:
        if (proposal := self._session.layers.proposal) is not None:
            self._session.mask_jobs.apply("finding damage", lambda mask: mask | proposal)
        self.dismiss()

    def dismiss(self) -> None:
        self.tasks.cancel()
        self._scores = None
        self.add.setEnabled(False)
        if self._session.layers.proposal is not None:
            self._session.layers.propose(None)
        self.hide()
