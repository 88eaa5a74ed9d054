"""The live panels in their docks, fed from the run that is on show."""

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QWidget

from nltt_core.arrays import Box
from nltt_core.solving import Group
from nltt_gui.canvas import Canvas
from nltt_gui.live.bands import BandsPanel
from nltt_gui.live.convergence import ConvergencePanel
from nltt_gui.live.group import GroupPanel
from nltt_gui.live.spectra import SpectraPanel
from nltt_gui.session import Session


def add_dock(
    window: QMainWindow, title: str, content: QWidget, area: Qt.DockWidgetArea
) -> QDockWidget:
    dock = QDockWidget(title, window)
    dock.setObjectName(title)
    dock.setWidget(content)
    window.addDockWidget(area, dock)
    return dock


def outline_group(canvas: Canvas, group: Group | None, frame: int) -> None:
    patches = []
    if group is not None:
        rows, columns = group.before.shape[:2]
        depth = group.before.shape[3] if group.before.ndim == 5 else 1
        corners = [
            (y, x) for y, x, first in group.corners.tolist() if first <= frame < first + depth
        ]
        patches = [Box(y, x, y + rows, x + columns) for y, x in corners]
    canvas.set_patches(patches)


class LiveDocks(QObject):
    """They open with a picture's first run. Until then it has the room."""

    def __init__(self, window: QMainWindow, session: Session, canvas: Canvas, menu: QMenu) -> None:
        super().__init__(window)
        self._window, self._session, self._canvas = window, session, canvas
        self.group = GroupPanel()
        self.spectra = SpectraPanel()
        self.convergence = ConvergencePanel()
        self.bands = BandsPanel(session)
        panels = {
            "Group": self.group,
            "Spectra": self.spectra,
            "Convergence": self.convergence,
            "Bands and frames": self.bands,
        }
        bottom = Qt.DockWidgetArea.BottomDockWidgetArea
        self.docks = {
            title: add_dock(window, title, panel, bottom) for title, panel in panels.items()
        }
        self._closed = set(session.preferences.get("closed_docks", list[str]()))
        self._is_wanted = self._has_run = self._is_arranging = False
        self._is_sized = False
        for dock in self.docks.values():
            dock.hide()
            menu.addAction(dock.toggleViewAction())
            dock.toggleViewAction().toggled.connect(self._note_choice)
        session.runner.started.connect(self._open)
        session.runner.changed.connect(self._show_convergence)
        session.watch.changed.connect(self._show_group)
        session.watch.moved.connect(self._show_convergence)
        session.document.replaced.connect(self.close_until_run)
        self.group.patch_hovered.connect(self._highlight)

    def restore(self, layout: QByteArray) -> None:
        self._is_sized = self._window.restoreState(layout)

    def set_wanted(self, wanted: bool, even_idle: bool = False) -> None:
        self._is_wanted, self._has_run = wanted, self._has_run or (wanted and even_idle)
        self.arrange()

    def close_until_run(self) -> None:
        self._has_run = False
        self.arrange()

    def _open(self) -> None:
        self._has_run = True
        self.arrange()

    def arrange(self) -> None:
        work, self._is_arranging = self._session.document.work, True
        has_planes = bool(work and (work.shape[3] > 1 or work.photo.colour == "bands"))
        before = [dock.isHidden() for dock in self.docks.values()]
        for title, dock in self.docks.items():
            fitting = has_planes if dock.widget() is self.bands else self._has_run
            dock.setVisible(
                bool(work) and self._is_wanted and fitting and title not in self._closed
            )
        self._is_arranging = False
        shown = [dock for dock in self.docks.values() if not dock.isHidden()]
        if shown and before != [dock.isHidden() for dock in self.docks.values()]:
            shares = {self.group: 24, self.spectra: 32, self.convergence: 44, self.bands: 30}
            widths = [self._window.width() * shares[dock.widget()] // 100 for dock in shown]
            self._window.resizeDocks(shown, widths, Qt.Orientation.Horizontal)
            if not self._is_sized:
                self._window.resizeDocks(
                    shown[:1], [self._window.height() * 28 // 100], Qt.Orientation.Vertical
                )
                self._is_sized = True
        self._show_group()

    def _note_choice(self, shown: bool) -> None:
        if self._is_arranging or not self._window.isVisible() or self._window.isMinimized():
            return
        title = self.sender().property("text")
        self._closed = self._closed - {title} if shown else self._closed | {title}
        self._session.preferences.set("closed_docks", sorted(self._closed))
        self._show_group()

    def _highlight(self, index: int) -> None:
        self._canvas.highlighted = index
        self._canvas.update()

    def _show_group(self) -> None:
        session, work = self._session, self._session.document.work
        inspection = session.watch.inspection
        self.group.show_inspection(inspection, alpha=bool(work and work.photo.traits.alpha))
        self.spectra.show_inspection(inspection)
        self._show_convergence()

    def _show_convergence(self) -> None:
        runner, watch = self._session.runner, self._session.watch
        if self._is_wanted:
            # A finished fill is to be looked at, so the outlines leave unless they were asked for.
            outlined = runner.is_active or runner.is_rewound or watch.pinned
            group = self.group.group if outlined and not self.docks["Group"].isHidden() else None
            outline_group(self._canvas, group, self._session.document.frame)
        if runner.run is None or runner.state is None:
            self.convergence.show_run((), "")
            return
        self.convergence.show_run(
            runner.run.history.points,
            runner.run.settings.method.step,
            scores=watch.scores,
            inspection=watch.inspection,
            step=runner.state.point.step if runner.is_rewound else None,
        )
