"""Retouch, Tune and Learn: the same canvas, with other pages and tools around it."""

from functools import partial

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from nltt_gui.canvas import Canvas
from nltt_gui.commands import Commands
from nltt_gui.teach import Specimen, learn_pages
from nltt_gui.tune import (
    BandsPage,
    HistoryPage,
    LivePage,
    SuggestPage,
    SweepPage,
    outline_group,
    picture_status,
)
from nltt_gui.widgets import holding, label, row, tabs

RETOUCH, TUNE, LEARN = "Retouch", "Tune", "Learn"
LIVE = "Live"
_INVITATION = "Drag a slider, or click on the picture to choose a group."
# Each workspace's tool, and what it is for.
_SPACES = {
    RETOUCH: ("brush", "Paint a mask and fill it"),
    TUNE: ("inspect", "Move s, h and β, and watch the method answer"),
    LEARN: ("inspect", "See why the method works"),
}


class Workspaces(QObject):
    changed = Signal()

    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__(commands.window)
        self._services, self._canvas = commands.services, canvas
        self.live, self.specimen = LivePage(self._services, canvas), Specimen(self._services)
        self.pages: dict[str, dict[str, QWidget | None]] = {
            RETOUCH: {},
            TUNE: {
                LIVE: self.live,
                "Sweep": SweepPage(self._services),
                "Suggest": SuggestPage(self._services),
                "History": HistoryPage(commands),
                "Bands": BandsPage(self._services),
            },
            LEARN: learn_pages(self.specimen, self._services.editor),
        }
        self.switcher = tabs(
            "Workspace", "Retouch a photo, tune the settings, or learn the method."
        )
        self.page_tabs = tabs("Page", "What stands beside the image.")
        # Tabs that cannot shrink would push the window off a small screen.
        self.page_tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.remark = label(wrap=True)
        """On the Live page: what to do, or else what the last run has said."""
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        bar = row(self.page_tabs, self.remark)
        bar.setStretch(1, 1)
        self.page_bar, self.stack = holding(bar), QStackedWidget()
        self._last_pages = dict.fromkeys(_SPACES, 0)
        for index, (name, (_, tip)) in enumerate(_SPACES.items()):
            self.switcher.setTabToolTip(self.switcher.addTab(name), tip)
            commands.add(
                "View", name.lower(), name, partial(self.show, name), f"Alt+{index + 1}", tip
            )
            for page in filter(None, self.pages[name].values()):
                self.stack.addWidget(page)
        turn = commands.add(
            "View", "next_page", "&Next page", self._next_page, when=self.page_tabs.count
        )
        # Ctrl+Tab, but not on macOS: Qt reads that as Command+Tab, which the system takes.
        turn.setShortcuts(QKeySequence.StandardKey.NextChild)
        tip = "The group, its spectra and the convergence, in Tune"
        commands.add("View", "live", "&Live views", partial(self.show, TUNE, LIVE), "Ctrl+L", tip)
        commands.add(
            "View",
            "other_curves",
            "Plot SSIM and the o&bjective",
            self.live.convergence.show_other_figures,
            tip="In place of PSNR and the change",
            checked=False,
        )
        commands.separate("View")
        self.changed.connect(commands.refresh)
        self.switcher.currentChanged.connect(self._switch)
        self.page_tabs.currentChanged.connect(self._turn)
        self._services.previewing.changed.connect(self._mark_box)
        self.specimen.changed.connect(self._mark)
        self._services.queue.noted.connect(self._note)
        editor, queue = self._services.editor, self._services.queue
        for signal in (self.changed, queue.changed, editor.edited, editor.settings_changed):
            signal.connect(self._caption_picture)
        for signal in (self.changed, self._services.queue.started):
            signal.connect(self._invite)

    @property
    def name(self) -> str:
        return self.switcher.tabText(self.switcher.currentIndex())

    @property
    def page(self) -> QWidget | None:
        """None where the picture stands alone."""
        return self.pages[self.name].get(self.page_tabs.tabText(self.page_tabs.currentIndex()))

    def cancel(self) -> None:
        """Retouch goes back to the mask. Elsewhere, what a run had reached stays on show."""
        queue = self._services.queue
        queue.stop() if self.name != RETOUCH and queue.is_active else queue.cancel()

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
        if self.name == RETOUCH:
            self._services.queue.drop_stopped()
        self._services.toolbox.choose(_SPACES[self.name][0])
        self._turn()

    def _turn(self) -> None:
        self._last_pages[self.name] = max(self.page_tabs.currentIndex(), 0)
        if self.page:
            self.stack.setCurrentWidget(self.page)
        self.specimen.set_wanted(self.name == LEARN and self.page is not None)
        self.changed.emit()
        self._mark()

    def _invite(self) -> None:
        self.remark.setText(_INVITATION if self.name == TUNE and self.page is self.live else "")

    def _note(self, text: str) -> None:
        """Beside the tabs if it fits there: the banner would cover the picture."""
        self.remark.setText(f"⚠ {text}")
        needed = self.remark.heightForWidth(self.remark.width())
        if self.page is not self.live or needed > self.remark.height():
            self._invite()
            self._services.editor.refused.emit(text)

    def _caption_picture(self) -> None:
        editor, queue = self._services.editor, self._services.queue
        is_tuning = editor.project and self.name == TUNE
        self._canvas.set_status(picture_status(editor, queue) if is_tuning else "")

    def _mark_box(self) -> None:
        answer = self._services.previewing.answer
        self._canvas.set_box(answer.previewer.box if answer else None)

    def _mark(self) -> None:
        if self.page is not self.live:
            group = self.specimen.group if self.name == LEARN and self.page else None
            outline_group(self._canvas, group, self._services.editor.frame)
