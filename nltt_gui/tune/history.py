"""Every run so far: restore one, compare several, try every method, export the figures."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QHeaderView,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from nltt_core.arrays import Array, Box
from nltt_core.engine import Picture
from nltt_core.errors import InputError
from nltt_core.files import csv_bytes, write_bytes
from nltt_core.methods import METHODS
from nltt_core.project import Project, fill_scores
from nltt_core.runs import FinishedRun, Settings, describe_seconds, finished_run, history_table
from nltt_core.warmup import warm_up
from nltt_gui.canvas import shown_pixels
from nltt_gui.commands import Commands
from nltt_gui.files import beside
from nltt_gui.model import OpenProject, Tasks
from nltt_gui.plots import Chart, Curve, Facet, Plot, as_qimage
from nltt_gui.tune.comparison import MOST_COMPARED, Comparison, compare
from nltt_gui.widgets import button, column, described, prompts, row

_THUMBNAIL, _THUMBNAIL_SOURCE = 30, 96
_MOST_STEPS_ON_A_LINEAR_AXIS = 60


def _thumbnail(project: OpenProject, record: FinishedRun) -> Array:
    middle = max(
        (piece.box for piece in record.pieces), key=lambda box: box.area, default=project.box
    ).middle
    box = Box.centred(*middle, _THUMBNAIL_SOURCE, project.shape)
    return project.screen.rgba(
        shown_pixels(project, Picture(project.photo.pixels, record.pieces), box, 0)
    )


def _every_method(
    make_target: Callable[[], Project], like: Settings, cancel: threading.Event
) -> Iterator[FinishedRun | str]:
    """For each method at its defaults, the record of its run or a message on why it failed."""
    warm_up(cancel)
    target = make_target()
    for name, method in METHODS.items():
        if not method.is_ready:
            continue
        try:
            run = target.run(replace(like, options=method.options()), cancel)
            yield finished_run(run, fill_scores(target, run.last().picture.pieces))
        except InputError as error:
            yield f"{name}: {error}"


class HistoryPage(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._commands, self._editor = commands, commands.services.editor
        self.tasks, self._comparing = Tasks(self), Tasks(self)
        self.runs = described(
            QTreeWidget(),
            "Runs",
            "Select several to compare. Return or a double click restores one.",
        )
        self.runs.setHeaderLabels(["Run", "Settings", "Time", "PSNR", "SSIM"])
        self.runs.setRootIsDecorated(False)
        self.runs.setIconSize(QSize(_THUMBNAIL, _THUMBNAIL))
        self.runs.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.runs.header().setStretchLastSection(False)
        self.runs.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.runs.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.comparison = Comparison()
        self.curves = Plot(
            "Convergence", "The relative change in each step. For Exemplar, the match distance."
        )
        self.restore = button(
            "Restore", "Bring back this run's fill, mask and settings.", self._restore
        )
        self.everything = button(
            "Run every method", "Each at its defaults, on the current mask.", self._run_all
        )
        self.export = button(
            "Export CSV…", "Save the table.", partial(commands.attempt, self._export)
        )
        tip = "Show how each run differs from the clean image, or without one from the first run."
        self.errors = described(QCheckBox("Error maps"), "Error maps", tip)
        parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for widget, share in ((self.runs, 3), (self.comparison, 5), (self.curves, 2)):
            parts.addWidget(widget)
            parts.setStretchFactor(parts.count() - 1, share)
        parts.setSizes([300, 440, 230])
        self.setLayout(
            column(
                row(self.restore, self.everything, self.export, None, self.errors), parts, margin=6
            )
        )
        self._listed: list[FinishedRun] = []
        self.errors.toggled.connect(self.comparison.show_errors)
        self.runs.itemSelectionChanged.connect(self._compare)
        self.runs.itemActivated.connect(self._restore)
        self.tasks.busy_changed.connect(
            lambda busy: self.everything.setText("Stop" if busy else "Run every method")
        )
        self._editor.history_changed.connect(self._list)
        self._editor.base_changed.connect(self.tasks.cancel)

    def showEvent(self, event: QShowEvent) -> None:
        self._list()

    def _list(self) -> None:
        project = self._editor.project
        history = project.history if project and self.isVisible() else []
        if self._listed != history[: len(self._listed)]:
            self._listed = []
            self.runs.clear()
        for record in history[len(self._listed) :] if project else ():
            self._listed.append(record)
            scores = [
                f"{record.scores[n]:.{d}f}" if n in record.scores else ""
                for n, d in (("psnr", 2), ("ssim", 4))
            ]
            texts = [
                str(len(self._listed)),
                record.settings.describe(),
                describe_seconds(record.seconds),
                *scores,
            ]
            item = QTreeWidgetItem(self.runs, texts)
            item.setIcon(
                0,
                QIcon(QPixmap.fromImage(as_qimage(_thumbnail(self._editor.open_project, record)))),
            )
        for index in (3, 4):
            self.runs.setColumnHidden(index, not any(record.scores for record in history))
        self.export.setEnabled(bool(history))
        if history and not self.runs.selectedItems():
            for index in range(len(history))[-2:]:
                self.runs.topLevelItem(index).setSelected(True)  # type: ignore[union-attr]
        self.runs.scrollToBottom()
        self._compare()

    def _selected(self) -> dict[int, FinishedRun]:
        rows = sorted(self.runs.indexOfTopLevelItem(item) for item in self.runs.selectedItems())
        return {
            index + 1: self._listed[index]
            for index in rows[:MOST_COMPARED]
            if index < len(self._listed)
        }

    def _compare(self) -> None:
        runs, project = (
            {n: r for n, r in self._selected().items() if r.pieces},
            self._editor.project,
        )
        self.restore.setEnabled(len(runs) == 1)
        curves = tuple(
            Curve(
                f"run {n} ({r.settings.describe()})",
                np.arange(1, len(r.curve) + 1),
                np.array(r.curve),
                tone,
            )
            for tone, (n, r) in enumerate(runs.items())
            if r.curve
        )
        if curves:
            is_long = max(len(curve.x) for curve in curves) > _MOST_STEPS_ON_A_LINEAR_AXIS
            self.curves.show_chart(Chart((Facet(curves),), "step", "change", is_long, log_y=True))
        else:
            self.curves.show_placeholder("The selected runs' convergence appears here.")
        if runs and project:
            self._comparing.replace(
                partial(compare, project, runs, self._editor.frame), self.comparison.show_compared
            )
        else:
            self._comparing.cancel()
            self.comparison.show_compared(None)

    def _restore(self) -> None:
        for record in list(self._selected().values())[:1]:
            self._commands.services.repairing.bring_back(record)

    def _run_all(self) -> None:
        editor = self._editor
        if self.tasks.busy:
            self.tasks.cancel()
        elif not editor.open_project.can_run:
            editor.refused.emit("The mask is empty. Paint over the damage first.")
        else:
            project = partial(_every_method, editor.open_project.target_maker(), editor.settings)
            self.tasks.stream(project, self._add, failed=editor.report)

    def _add(self, outcome: FinishedRun | str) -> None:
        if isinstance(outcome, str):
            self._editor.told.emit(outcome)
        else:
            self._editor.add_finished_run(outcome)

    def _export(self) -> None:
        project = self._editor.open_project
        if path := prompts.pick_target(
            self, "Export the runs", beside(project, "_runs.csv"), "CSV (*.csv)"
        ):
            write_bytes(path, csv_bytes(history_table(project.history)))
