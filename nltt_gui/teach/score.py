"""The run's PSNR as one large plot, with the first estimate's as a line."""

import threading

import numpy as np
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from nltt_core.errors import Cancelled
from nltt_core.project import fill_scores
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, Run, Snapshot
from nltt_core.teaching import RunCurve, curve_of_run
from nltt_gui.model import Tasks
from nltt_gui.plots import GREEN, ORANGE, Chart, Curve, Facet, Plot
from nltt_gui.teach.specimen import Specimen
from nltt_gui.widgets import column, projector_font

# Scoring a large picture takes a while, so a long run is scored at about this many steps.
_MOST_SCORED = 48


class ScorePage(QWidget):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__()
        self._specimen, services = specimen, specimen.services
        self._queue, self._editor, self.tasks = services.queue, services.editor, Tasks(self)
        tip = "Closeness to the clean picture. Without one, how much each step changes the fill."
        self.plot = Plot("Score", tip)
        self.setLayout(column(self.plot, margin=6))
        self.curve: RunCurve | None = None
        self._run: Run | None = None
        self._scores: dict[int, float] = {}
        self._queue.changed.connect(self._update)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFont(projector_font(self))

    def showEvent(self, event: QShowEvent) -> None:
        self._specimen.set_suspended(True)
        self._update()

    def hideEvent(self, event: QHideEvent) -> None:
        self._specimen.set_suspended(False)

    def _update(self) -> None:
        run, target = self._queue.run, self._queue.target
        if run is not self._run:
            self.tasks.cancel()
            self._run, self._scores, self.curve = run, {}, None
        if not self.isVisible():
            return
        self._draw()
        if not (run and target and (snapshots := run.history.snapshots)):
            return
        scores, shown = self._scores, self._queue.snapshot
        # A stride that only doubles reuses the scores of a growing run.
        stride = 2 ** (len(snapshots) // _MOST_SCORED).bit_length()
        chosen = [s for n, s in enumerate(snapshots[:-1]) if n < 3 or n % stride == 0 or s is shown]

        def measure(cancel: threading.Event) -> RunCurve:
            def score(snapshot: Snapshot) -> float:
                if cancel.is_set():
                    raise Cancelled
                if snapshot.step.number not in scores:
                    scores[snapshot.step.number] = fill_scores(target, snapshot.picture.pieces)[
                        "psnr"
                    ]
                return scores[snapshot.step.number]

            return curve_of_run(run, [*chosen, snapshots[-1]], score if target.is_clean else None)

        self.tasks.refresh(measure, self._take, self._editor.report)

    def _take(self, curve: RunCurve) -> None:
        self.curve = curve
        self._draw()

    def _draw(self) -> None:
        curve, snapshot = self.curve, self._queue.snapshot
        if curve is None or snapshot is None or not len(curve.steps):
            self.plot.show_placeholder("Starting…" if self._run else "Press Run to see its score.")
            return
        x, number = curve.places[curve.steps], min(snapshot.step.number, len(curve.places) - 1)
        curves = [Curve("the method", x, curve.values, GREEN)]
        past = curve.values[curve.steps <= snapshot.step.number]
        value = past[-1] if len(past) else None
        if curve.first_estimate is not None:
            ends, level = np.array([0, x[-1]]), np.full(2, curve.first_estimate)
            curves.append(Curve(f"{FIRST_ESTIMATE} {level[0]:.1f}", ends, level, ORANGE, True))
            value = level[0] if snapshot.step.label == FIRST_ESTIMATE else value
        reading = (
            "" if value is None or snapshot.step.label == DAMAGED_PICTURE else f": {value:.3g}"
        )
        facet = Facet(
            tuple(curves), cursor=int(curve.places[number]) if self._queue.is_rewound else None
        )
        chart = Chart((facet,), curve.x_label, curve.name, log_y=curve.is_logarithmic)
        self.plot.show_chart(chart, curve.name + reading)
