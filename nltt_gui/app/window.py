"""The main window. It only wires the parts together."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFontMetrics, QIcon, QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QTabWidget, QWidget

from nltt_core.runs import Settings
from nltt_core.samples import DEMO, SAMPLES
from nltt_gui.app import view_menu as viewing
from nltt_gui.app.help_menu import add_help_commands
from nltt_gui.app.keyboard import Keyboard
from nltt_gui.app.presenting import Presenter
from nltt_gui.app.status import Status
from nltt_gui.app.toolbars import tool_bar, top_bar
from nltt_gui.app.welcome import Welcome
from nltt_gui.app.workspaces import LEARN, LIVE, RETOUCH, TUNE, Workspaces
from nltt_gui.canvas import RETURN_KEYS, Canvas
from nltt_gui.commands import Commands
from nltt_gui.files import BatchDialog, Exporting, Opening, RollBar, Saving
from nltt_gui.plots import offer_export
from nltt_gui.retouch import (
    AlternativesStrip,
    Finder,
    FinishPanel,
    MaskCommands,
    PhotoPanel,
    RepairsPanel,
    ToolOptions,
    add_context_menus,
    add_repair_commands,
)
from nltt_gui.retouch import edit_menu as editing
from nltt_gui.services import Services
from nltt_gui.strips import Banner
from nltt_gui.teach import Lesson, Timeline
from nltt_gui.tune import PlaneBar, SettingsPanel, add_corrupt_command, add_run_commands
from nltt_gui.widgets import LOGO, column, holding, tabs

_SIDE_CHARACTERS, _LESSON_CHARACTERS, _BRIEF_CHARACTERS = 48, 54, 32
_SCREEN_KEYS = {Qt.Key.Key_PageDown: "next_screen", Qt.Key.Key_PageUp: "previous_screen"}


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(LOGO)))
        self.services = Services(self)
        self.canvas = Canvas(self.services.layers, self.services.toolbox)
        self.presenter = Presenter(self)
        self._may_close, self._before_lesson = False, RETOUCH
        self._add_commands()
        self._add_centre()
        self._add_surroundings()
        self._connect()
        self.resize(1280, 720)
        self.is_placed = self.restoreGeometry(
            self.services.preferences.get("geometry", QByteArray())
        )
        """Whether it has the size and place of the last time."""
        self._show_project()

    def _add_commands(self) -> None:
        self.commands = commands = Commands(self, self.services)
        self.saving = Saving(commands)
        self.opening = Opening(commands, self.saving)
        self.saving.add_commands()
        self.exporting = Exporting(commands, self.saving)
        commands.separate("File")
        commands.add(
            "File", "batch", "Repair a fo&lder unattended…", self._batch, "Ctrl+B", always=True
        )
        commands.add("File", "quit", "&Quit", self.close, "Ctrl+Q", always=True)
        editing.add_edit_commands(commands)
        editing.add_tool_commands(commands, self.canvas)
        self.masking, self.finder = MaskCommands(commands), Finder(commands, self.canvas)
        add_corrupt_command(commands, self.opening)
        add_run_commands(commands, lambda: self.workspaces.cancel())
        add_repair_commands(commands)
        self.alternatives = AlternativesStrip(commands, self.canvas)
        self.roll = RollBar(commands, self.opening, self.saving, self.exporting)
        self.roll.close_look_wanted.connect(self.canvas.zoom_to_detail)
        self.roll.close_look_wanted.connect(self.canvas.centre_on)
        self.roll.series.search = lambda: self.finder.searching.search
        self.timeline = Timeline(commands)
        self.workspaces = Workspaces(commands, self.canvas)
        self.live = self.workspaces.live
        viewing.add_zoom_commands(commands, self.canvas)
        self.photo = PhotoPanel(commands, self.canvas)
        self.finish = FinishPanel(commands)
        self.modes = viewing.add_mode_commands(commands, self.canvas)
        viewing.add_overlay_commands(commands, self.canvas)
        viewing.add_theme_commands(commands)
        commands.add(
            "View",
            "present",
            "&Presentation mode",
            self._present,
            "F11",
            checked=False,
            always=True,
        )
        commands.separate("View")
        for name, text, view in (
            ("picture", "Save the pictu&re as a figure…", lambda: self.canvas),
            ("view", "Save the whole view as a fi&gure…", lambda: self._splitter),
        ):
            save = partial(self._save_figure, view, name)
            commands.add("View", f"{name}_figure", text, save, tip="As PDF, SVG or PNG, for slides")
        self.lesson = Lesson(commands)
        tip = "Open a sample in Tune, and run the paper's method on it"
        commands.add("Help", "demo", "&Watch it work", self.demonstrate, tip=tip, always=True)
        add_help_commands(commands)

    def _add_centre(self) -> None:
        self.planes, self.tool_options = PlaneBar(self.services), ToolOptions(self.commands)
        self.welcome = Welcome(self.commands, self.opening.open_any)
        self.banner = Banner(self.services, self, self.welcome, self.canvas)
        below = self.alternatives, self.planes, self.timeline, self.live.close_up
        picture = column(self.finder, self.canvas, *below)
        picture.setStretchFactor(self.canvas, 71)
        picture.setStretchFactor(self.live.close_up, 29)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(holding(picture))
        self._splitter.addWidget(self.workspaces.stack)
        self._splitter.setSizes([4000, 6000])
        desk = column(self.tool_options, self.workspaces.page_bar, self._splitter)
        desk.setStretch(2, 1)
        self._desk = holding(desk)
        centre = column(self.welcome, self._desk, self.roll)
        centre.setStretch(0, 1)
        centre.setStretch(1, 1)
        for layout in (picture, desk, centre):
            layout.setSpacing(0)
        self._centre = holding(centre)

    def _add_surroundings(self) -> None:
        self._top = top_bar(self.commands, self.workspaces.switcher, self.modes)
        self.addToolBar(self._top)
        self._tools = tool_bar(self.commands)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self._tools)
        self.settings, self._side = SettingsPanel(self.commands), QTabWidget()
        self._side.setTabBar(tabs("Side panel", "What stands beside the picture."))
        self._side.setDocumentMode(True)
        self._side.setElideMode(Qt.TextElideMode.ElideRight)
        self._side.addTab(self.settings, "Settings")
        self.repairs = RepairsPanel(self.commands, self.canvas)
        self._side.addTab(self.repairs, "Repairs")
        self._side.addTab(self.photo, "Photo")
        self._side.addTab(self.finish, "Finish")
        self._side.addTab(self.lesson, "Lesson")
        whole = self._whole = QSplitter(childrenCollapsible=False)
        whole.addWidget(self._centre)
        whole.addWidget(self._side)
        whole.setStretchFactor(0, 1)
        self.setCentralWidget(whole)
        chores = {
            "Opening": self.opening.tasks,
            "Saving": self.saving.tasks,
            "Looking": self.finder.tasks,
            "Selecting": self.services.toolbox.tasks,
            "Filling the margin": self.services.layers.margin_filler.tasks,
        }
        self.status = Status(self.services, self.canvas, chores)
        self.setStatusBar(self.status)

    def _connect(self) -> None:
        editor = self.services.editor
        Keyboard(self.canvas)
        add_context_menus(self.commands, self.canvas, self.repairs.list)
        editor.replaced.connect(self._show_project)
        editor.edited.connect(self._show_title)
        self.services.toolbox.repair_picked.connect(self._show_repair)
        for signal in (editor.replaced, editor.retouching_changed):
            signal.connect(self._count_repairs)
        for name in ("tool_crop", "straighten"):
            self.commands[name].triggered.connect(lambda: self._show_panel(self.finish))
        self.workspaces.changed.connect(self._arrange)
        self.opening.leaving.connect(self.lesson.end)
        self.lesson.shown.connect(self._show_lesson)
        self.lesson.ended.connect(lambda: self.workspaces.show(self._before_lesson))
        self.lesson.ended.connect(self._arrange)

    def demonstrate(self, sample: str = DEMO) -> None:
        """Open a sample in Tune, with its group chosen and the solver running."""

        def start() -> None:
            editor, chosen = self.services.editor, SAMPLES[sample]
            editor.set_settings(Settings().changed(**chosen.settings))
            if chosen.pixel:
                self.services.watch.pin(*chosen.pixel)
            self.workspaces.show(TUNE, LIVE)
            self.services.repairing.run()

        self.opening.open_sample(sample, start)

    def _save_figure(self, view: Callable[[], QWidget], name: str) -> None:
        offer_export(view(), name)

    def _batch(self) -> None:
        BatchDialog(self, self.services.editor.settings)

    def _present(self, on: bool) -> None:
        self.presenter.set_on(on)
        self._arrange()

    def _show_lesson(self, page: str) -> None:
        if not self._side.isTabVisible(self._side.indexOf(self.lesson)):
            self._before_lesson = self.workspaces.name
        self.workspaces.show(LEARN, page)
        self._arrange()
        self._side.setCurrentWidget(self.lesson)

    def _show_panel(self, panel: QWidget) -> None:
        if self._side.isTabVisible(self._side.indexOf(panel)):
            self._side.setCurrentWidget(panel)

    def _show_repair(self) -> None:
        self._show_panel(self.repairs)
        self.repairs.list.reveal_selection()

    def _count_repairs(self) -> None:
        count = len(project.stack) if (project := self.services.editor.project) else 0
        self._side.setTabText(
            self._side.indexOf(self.repairs), "Repairs" + f" {count}" * bool(count)
        )

    def _show_title(self) -> None:
        project = self.services.editor.project
        # Qt would take [*] in a name for its own marker.
        name = f"{project.name.replace('[*]', '[*][*]')}[*] – " if project else "[*]"
        self.setWindowTitle(f"{name}NL-TT Studio")
        self.setWindowModified(bool(project and not project.is_saved))

    def _show_project(self) -> None:
        project = self.services.editor.project
        self.welcome.setVisible(project is None)
        self._desk.setVisible(project is not None)
        self._show_title()
        # First, or the panels would resize a view that has the last photo's zoom.
        self.canvas.fit_picture()
        self._arrange()
        if project:
            self.canvas.setFocus()

    def _arrange(self) -> None:
        spaces, is_open = self.workspaces, self.services.editor.project is not None
        retouching, in_lesson = spaces.name == RETOUCH, self.lesson.index is not None
        self._top.setVisible(is_open)
        # In large type the names of the pages do not fit beside the lesson, which turns them.
        spaces.page_tabs.setVisible(
            not (spaces.name == LEARN and in_lesson and self.presenter.is_on)
        )
        self._tools.setVisible(is_open and retouching)
        self.tool_options.setVisible(retouching)
        is_brief = spaces.name == TUNE and self.presenter.is_on
        self.settings.set_style(large=spaces.name == TUNE, brief=is_brief)
        spaces.page_bar.setVisible(not retouching)
        spaces.stack.setVisible(spaces.page is not None)
        self.timeline.setVisible(spaces.name == LEARN or spaces.page is self.live)
        for panel, shown in (
            (self.repairs, retouching),
            (self.photo, retouching),
            (self.finish, retouching),
            (self.lesson, in_lesson),
        ):
            self._side.setTabVisible(self._side.indexOf(panel), shown)
        self._side.tabBar().setVisible(retouching or in_lesson)
        characters = (
            _LESSON_CHARACTERS if in_lesson and not self.presenter.is_on else _SIDE_CHARACTERS
        )
        letter = QFontMetrics(QApplication.font()).averageCharWidth()
        width = letter * (_BRIEF_CHARACTERS if is_brief else characters)
        if width != self._side.minimumWidth():
            self._side.setMinimumWidth(width)
            self._whole.setSizes([self.width() - width, width])
        self._side.setVisible(is_open)
        self.commands.refresh()

    def _hold(self, event: QKeyEvent, held: bool) -> None:
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Space:
            self.canvas.hold_space(held)
        elif event.key() in (Qt.Key.Key_O, Qt.Key.Key_Backslash):
            self.canvas.show_original(held)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self._hold(event, True)
        if event.key() in _SCREEN_KEYS:
            self.commands[_SCREEN_KEYS[Qt.Key(event.key())]].trigger()
        elif event.key() in RETURN_KEYS and self.alternatives.repairs:
            self.alternatives.use()
        elif event.key() == Qt.Key.Key_Escape:
            self._escape()

    def _escape(self) -> None:
        """End one thing: the first of these that is under way."""
        toolbox = self.services.toolbox
        for is_under_way, end in (
            (self.services.queue.is_active, self.workspaces.cancel),
            (self.banner.isVisible(), self.banner.hide),
            (self.alternatives.repairs, self.alternatives.dismiss),
            (toolbox.settings.reshapes, partial(toolbox.set, reshapes=False)),
            (self.finder.searching.is_open, self.finder.dismiss),
            (self.presenter.is_on, self.commands["present"].trigger),
        ):
            if is_under_way:
                end()
                return

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._hold(event, False)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls() or event.mimeData().hasImage())

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.attempt(self.opening.take, event.mimeData())

    def close_now(self) -> None:
        """Without asking."""
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.lesson.end()
        self.services.editor.end_stroke()
        if not (self._may_close or self.saving.is_safe):
            event.ignore()
            self.saving.when_safe(self.close_now)
            return
        self.presenter.set_on(False)
        self.services.preferences.set("geometry", self.saveGeometry())
        # On a huge hole, a solver can take a moment to stop.
        self.hide()
        self.services.shut_down()
