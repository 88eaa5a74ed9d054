"""Retouch, Tune and Learn: the same canvas, with other pages and tools around it."""

from functools import partial

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from nltt_gui.canvas import Canvas
from nltt_gui.commands import Commands
from nltt_gui.teach import Specimen, learn_pages
from nltt_gui.tune import HistoryPage, PreviewPage, SweepPage, TuningArea, outline_group
from nltt_gui.widgets import tabs

RETOUCH, TUNE, LEARN = "Retouch", "Tune", "Learn"
# Each workspace's tool, and what it is for.
_SPACES = {
    RETOUCH: ("brush", "Paint a mask and fill it"),
    TUNE: ("region", "Try settings on a small region, and compare runs"),
    LEARN: ("inspect", "See why the method works"),
}


class Workspaces(QObject):
    changed = Signal()

    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__(commands.window)
        self._services, self._canvas = commands.services, canvas
        self._region, self.specimen = TuningArea(self._services), Specimen(self._services)
        self.pages: dict[str, dict[str, QWidget | None]] = {
            RETOUCH: {},
            TUNE: {
                "Preview": PreviewPage(self._services, self._region),
                "Sweep": SweepPage(self._services, self._region),
                "History": HistoryPage(commands),
            },
            LEARN: learn_pages(self.specimen, self._services.editor),
        }
        self.switcher = tabs(
            "Workspace", "Retouch a photo, tune the settings, or learn the method."
        )
        self.page_tabs = tabs("Page", "What stands beside the image.")
        self.stack = QStackedWidget()
        self._last_pages = dict.fromkeys(_SPACES, 0)
        for index, (name, (_, tip)) in enumerate(_SPACES.items()):
            self.switcher.setTabToolTip(self.switcher.addTab(name), tip)
            commands.add(
                "View", name.lower(), name, partial(self.show, name), f"Alt+{index + 1}", tip
            )
            for page in filter(None, self.pages[name].values()):
                self.stack.addWidget(page)
        commands.add(
            "View",
            "next_page",
            "&Next page",
            self._next_page,
            "Ctrl+Tab",
            when=self.page_tabs.count,
        )
        commands.separate("View")
        self.changed.connect(commands.refresh)
        self.switcher.currentChanged.connect(self._switch)
        self.page_tabs.currentChanged.connect(self._turn)
        self._region.changed.connect(self._mark)
        self.specimen.changed.connect(self._mark)

    @property
    def name(self) -> str:
        return self.switcher.tabText(self.switcher.currentIndex())

    @property
    def page(self) -> QWidget | None:
        return self.pages[self.name].get(self.page_tabs.tabText(self.page_tabs.currentIndex()))

    def show(self, name: str, page: str | None = None) -> None:
        self.switcher.setCurrentIndex(list(_SPACES).index(name))
        if page:
            self.page_tabs.setCurrentIndex(list(self.pages[name]).index(page))

    def _next_page(self) -> None:
        self.page_tabs.setCurrentIndex((self.page_tabs.currentIndex() + 1) % self.page_tabs.count())

    def _switch(self) -> None:
        with QSignalBlocker(self.page_tabs):
            while self.page_tabs.count():
                self.page_tabs.removeTab(0)
            for title in self.pages[self.name]:
                self.page_tabs.addTab(title)
            self.page_tabs.setCurrentIndex(self._last_pages[self.name])
        self._region.reconsider()
        self._services.toolbox.choose(_SPACES[self.name][0])
        self._turn()

    def _turn(self) -> None:
        self._last_pages[self.name] = max(self.page_tabs.currentIndex(), 0)
        if self.page:
            self.stack.setCurrentWidget(self.page)
        self.specimen.set_wanted(self.name == LEARN and self.page is not None)
        self._mark()
        self.changed.emit()

    def _mark(self) -> None:
        editor = self._services.editor
        tuning = editor.project and self.name == TUNE and not isinstance(self.page, HistoryPage)
        self._canvas.region = self._region.box if tuning else None
        if self.page is not None:
            outline_group(
                self._canvas, self.specimen.group if self.name == LEARN else None, editor.frame
            )
        self._canvas.update()
