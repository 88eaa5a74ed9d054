"""The live panels in their docks, fed from the run that is on show."""

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QWidget

from nltt_core.arrays import Box
from nltt_core.engine import Group
from nltt_gui.canvas import Canvas
from nltt_gui.services import Services
from nltt_gui.tune.bands import BandsPanel
from nltt_gui.tune.convergence import ConvergencePanel
from nltt_gui.tune.group import GroupPanel
from nltt_gui.tune.spectra import SpectraPanel

_SHORTCUT = "Ctrl+L"


def add_dock(
    window: QMainWindow, title: str, content: QWidget, area: Qt.DockWidgetArea
) -> QDockWidget:
    dock = QDockWidget(title, window)
    dock.setObjectName(title)
    dock.setWidget(content)
    window.addDockWidget(area, dock)
    return dock


def outline_group(canvas: Canvas, group: Group | None, frame: int) -> None:
    """Outline on the canvas those of the group's patches that lie in `frame`."""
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
    """They show in the Learn workspace, and elsewhere only while View > Live views is on."""

    def __init__(
        self, window: QMainWindow, services: Services, canvas: Canvas, menu: QMenu
    ) -> None:
        super().__init__(window)
        self._window, self._services, self._canvas = window, services, canvas
        self.group = GroupPanel()
        self.spectra = SpectraPanel()
        self.convergence = ConvergencePanel()
        self.bands = BandsPanel(services)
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
        self._closed = set(services.preferences.get("closed_docks", list[str]()))
        self._has_room = self._is_learning = self._has_run = False
        self._is_arranging = self._is_sized = False
        self._add_actions(menu)
        services.queue.started.connect(self._note_run)
        services.queue.changed.connect(self._show_convergence)
        services.watch.changed.connect(self._show_group)
        services.watch.moved.connect(self._show_convergence)
        services.toolbox.inspected.connect(self._hint)
        services.editor.replaced.connect(self.close_until_run)
        self.group.patch_hovered.connect(self._highlight)

    def _add_actions(self, menu: QMenu) -> None:
        self.toggle = QAction("&Live views", self._window, checkable=True)
        self.toggle.setShortcut(QKeySequence(_SHORTCUT))
        self._keys = self.toggle.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        self.toggle.setToolTip(f"Show a run's group, spectra and convergence ({self._keys})")
        self.toggle.setChecked(bool(self._services.preferences.get("live_views", 0)))
        self.toggle.toggled.connect(self._switch)
        menu.addAction(self.toggle)
        # The shortcut must work while the menu bar is hidden.
        self._window.addAction(self.toggle)
        self._each = menu.addMenu("Which live &views")
        for dock in self.docks.values():
            dock.hide()
            self._each.addAction(dock.toggleViewAction())
            dock.toggleViewAction().toggled.connect(self._note_choice)

    def restore(self, layout: QByteArray) -> None:
        """Take the docks' places from `QMainWindow.saveState`. `arrange` decides which show."""
        self._is_sized = self._window.restoreState(layout)

    def set_wanted(self, wanted: bool, even_idle: bool = False, learning: bool = False) -> None:
        """`wanted` is False while a page takes the docks' room.

        With `learning` they open with the next run, and with `even_idle` at once.
        """
        self._has_room, self._is_learning = wanted, learning or even_idle
        self._has_run = self._has_run or (wanted and even_idle)
        self.arrange()

    def close_until_run(self) -> None:
        """In the lesson, give the picture the room until a run starts."""
        self._has_run = False
        self.arrange()

    def _note_run(self) -> None:
        self._has_run = True
        if self._is_learning:
            self.arrange()

    @property
    def _is_on(self) -> bool:
        return self._has_room and (self._has_run if self._is_learning else self.toggle.isChecked())

    def _fitting(self) -> set[str]:
        """The titles of the docks that have something to show for the open photo."""
        project = self._services.editor.project
        if project is None:
            return set()
        has_planes = project.shape[3] > 1 or project.photo.colour == "bands"
        return {
            t for t, dock in self.docks.items() if has_planes or dock.widget() is not self.bands
        }

    def arrange(self) -> None:
        fitting, self._is_arranging = self._fitting(), True
        before = [dock.isHidden() for dock in self.docks.values()]
        for title, dock in self.docks.items():
            dock.setVisible(self._is_on and title in fitting - self._closed)
            dock.toggleViewAction().setEnabled(title in fitting)
        self._is_arranging = False
        self.toggle.setEnabled(bool(fitting) and self._has_room and not self._is_learning)
        self._each.setEnabled(bool(fitting) and self._is_on)
        shown = [dock for dock in self.docks.values() if not dock.isHidden()]
        if shown and before != [dock.isHidden() for dock in self.docks.values()]:
            shares = {self.group: 21, self.spectra: 33, self.convergence: 46, self.bands: 30}
            widths = [self._window.width() * shares[dock.widget()] // 100 for dock in shown]
            self._window.resizeDocks(shown, widths, Qt.Orientation.Horizontal)
            if not self._is_sized:
                self._window.resizeDocks(
                    shown[:1], [self._window.height() * 32 // 100], Qt.Orientation.Vertical
                )
                self._is_sized = True
        self._show_group()

    def _switch(self, on: bool) -> None:
        if on and self._fitting() <= self._closed:
            self._closed = set()
        self._services.preferences.set("live_views", int(on))
        self.arrange()

    def _hint(self) -> None:
        if self._has_room and not self._is_learning and not self._is_on:
            self._services.editor.told.emit(
                f"To see this pixel's group, turn on View ▸ Live views ({self._keys})."
            )

    def _note_choice(self, shown: bool) -> None:
        if self._is_arranging or not self._window.isVisible() or self._window.isMinimized():
            return
        title = self.sender().property("text")
        self._closed = self._closed - {title} if shown else self._closed | {title}
        if not self._is_learning and self._fitting() <= self._closed:
            # Closing the last dock turns the live views off, and they come back together.
            self._closed = set()
            self.toggle.setChecked(False)
        self._services.preferences.set("closed_docks", sorted(self._closed))
        self._show_group()

    def _highlight(self, index: int) -> None:
        self._canvas.highlighted = index
        self._canvas.update()

    def _show_group(self) -> None:
        services, project = self._services, self._services.editor.project
        services.watch.set_viewed(self._is_on)
        inspection = services.watch.inspection if self._is_on else None
        self.group.show_inspection(inspection, alpha=bool(project and project.photo.traits.alpha))
        self.spectra.show_inspection(inspection)
        self._show_convergence()

    def _show_convergence(self) -> None:
        queue, watch = self._services.queue, self._services.watch
        if self._has_room:
            # Outlines would cover a finished fill, so they stay only for a clicked pixel.
            outlined = queue.is_active or queue.is_rewound or watch.pinned
            group = self.group.group if outlined and not self.docks["Group"].isHidden() else None
            outline_group(self._canvas, group, self._services.editor.frame)
        if self.docks["Convergence"].isHidden():
            return
        if queue.run is None or queue.snapshot is None:
            self.convergence.show_run((), "")
            return
        self.convergence.show_run(
            queue.run.history.steps,
            queue.run.settings.method.step,
            scores=watch.scores,
            inspection=watch.inspection if watch.pinned else None,
            step=queue.snapshot.step.number if queue.is_rewound else None,
        )
