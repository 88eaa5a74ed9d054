"""The group that the Learn pages take apart: the paper's, at the chosen pixel."""

import threading

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from nltt_core.methods import NLTT
from nltt_core.runs import Settings
from nltt_core.solving import Group
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import Figure
from nltt_gui.session import Session

WAITING = "Working out the group…"


class Specimen(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session.document)
        self._session, self._document, self.tasks = session, session.document, Tasks(self)
        self.group: Group | None = None
        self.options = NLTT()
        self._is_wanted = False
        self._asked: object = None
        for signal in (
            session.watch.moved,
            session.runner.changed,
            self._document.settings_changed,
            self._document.edited,
        ):
            signal.connect(self._look)
        self._document.replaced.connect(self._forget)

    def set_wanted(self, wanted: bool) -> None:
        self._is_wanted = wanted
        self._look()

    def _forget(self) -> None:
        self.tasks.cancel()
        self.group = self._asked = None
        self.changed.emit()
        self._look()

    def _look(self) -> None:
        work, runner, watch = self._document.work, self._session.runner, self._session.watch
        if work is None or not self._is_wanted:
            return
        chosen = self._document.settings.options
        options = chosen if isinstance(chosen, NLTT) else NLTT()
        held = runner.is_paused or runner.is_rewound
        pixel, frame = watch.pixel if held else watch.pinned, self._document.frame
        asked = options, pixel, frame, work.undo.done[-1] if work.undo.done else None
        if asked == self._asked:
            return
        self._asked, make_scene = asked, work.scene_maker()

        def find(cancel: threading.Event) -> Group | None:
            warm_up(cancel)
            scene = make_scene()
            run = scene.run(Settings(options=options), cancel)
            return run.inspect(*(pixel or scene.centre_of_damage()), frame).group

        def found(group: Group | None) -> None:
            self.group, self.options = group, options
            self.changed.emit()

        self.tasks.refresh(find, found, self._document.report)


class Page(QWidget):
    """Shows the specimen, but only while it is in view."""

    def __init__(self, specimen: Specimen) -> None:
        super().__init__()
        self.specimen, self.tasks = specimen, Tasks(self)
        self._shown: Group | None = None
        specimen.changed.connect(self._update)

    def show_group(self, group: Group) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        group = self.specimen.group
        if not self.isVisible() or (group is self._shown and group is not None):
            return
        self._shown = group
        self.tasks.cancel()
        self.setEnabled(group is not None)
        if group is None:
            for figure in self.findChildren(Figure):
                figure.show_placeholder(WAITING)
        else:
            self.show_group(group)
