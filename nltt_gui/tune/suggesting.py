"""The Suggest page: the advice, and the list of every candidate with its result."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from nltt_core.tuning import Rating, best_rating, try_candidates
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.services import Services
from nltt_gui.widgets import button, column, described, label, row

_SUGGEST = "Suggest settings"
_INVITATION = "Compares methods and settings on this mask."


class SuggestPage(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self._editor, self.tasks = services.editor, Tasks(self)
        tip = "Hides known pixels in the shape of your mask, and finds what fills them best."
        self.start = button(_SUGGEST, tip, self._start)
        self.start.setMinimumWidth(self.start.sizeHint().width())
        self.advice = label(wrap=True)
        self.adopt = button("Use it", "Take over the suggested settings.", self._adopt_best)
        tip = "Every candidate, the best first. Return or a double click takes one over."
        self.table = described(QTreeWidget(), "Candidates", tip)
        self.table.setHeaderLabels(["Candidate", "Estimated gain", "Result"])
        self.table.setRootIsDecorated(False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        heading = row(self.start, self.advice, self.adopt)
        heading.setStretch(1, 1)
        self.setLayout(column(heading, self.table, margin=6))
        self.ratings: list[Rating] = []
        """In the order in which they were tried: the default comes first."""
        self.table.itemActivated.connect(self._adopt_row)
        self.tasks.busy_changed.connect(lambda on: self.start.setText("Stop" if on else _SUGGEST))
        self._editor.replaced.connect(self._clear)
        self._editor.settings_changed.connect(self._offer)
        self._clear()

    def _clear(self) -> None:
        self.tasks.cancel()
        self.ratings = []
        self.advice.setText(_INVITATION)
        self.table.clear()
        self.adopt.hide()

    def _start(self) -> None:
        if self.tasks.busy:
            self.tasks.cancel()
            self._conclude("Stopped. So far: ") if self.ratings else self._clear()
            return
        make_target, settings = self._editor.open_project.target_maker(), self._editor.settings

        def ratings(cancel: threading.Event) -> Iterator[Rating]:
            warm_up(cancel)
            yield from try_candidates(make_target(), settings, cancel)

        self._clear()
        self.advice.setText("Trying candidates on hidden known pixels…")
        self.tasks.stream(ratings, self._add, self._conclude, self._fail)

    def _fail(self, error: Exception) -> None:
        self._clear()
        self._editor.report(error)

    def _add(self, rating: Rating) -> None:
        self.ratings.append(rating)
        self.table.clear()
        order = sorted(
            self.ratings, key=lambda r: (r.gain is None, not r.is_better, -(r.gain or 0))
        )
        for item in order:
            gain = "" if item.gain is None else f"{item.gain:+.2f} dB"
            line = QTreeWidgetItem(self.table, [item.settings.describe(), gain, item.verdict])
            line.setData(0, Qt.ItemDataRole.UserRole, self.ratings.index(item))
            line.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def _conclude(self, opening: str = "") -> None:
        best, skipped = best_rating(self.ratings), sum(r.gain is None for r in self.ratings)
        if best.is_better:
            text = (
                f"{best.settings.describe()} is an estimated {best.gain:.1f} dB above the default."
            )
        else:
            tried = len(self.ratings) - skipped - 1
            text = f"By estimate, the default is as good as the {tried} candidates tried."
        self.advice.setText(opening + text + f" Skipped: {skipped}." * bool(skipped))
        self._offer()

    def _offer(self) -> None:
        is_done = bool(self.ratings) and not self.tasks.busy
        options = self._editor.settings.options
        self.adopt.setVisible(is_done and best_rating(self.ratings).settings.options != options)

    def _use(self, rating: Rating) -> None:
        settings = self._editor.settings
        self._editor.set_settings(replace(settings, options=rating.settings.options))

    def _adopt_best(self) -> None:
        self._use(best_rating(self.ratings))

    def _adopt_row(self, line: QTreeWidgetItem) -> None:
        self._use(self.ratings[line.data(0, Qt.ItemDataRole.UserRole)])
