"""The group that the Learn pages show: the one that the paper's method forms at a pixel."""

import threading

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from nltt_core.engine import Group
from nltt_core.methods import NLTT
from nltt_core.project import centre_of_damage
from nltt_core.teaching import paper_group
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import Figure
from nltt_gui.services import Services
from nltt_gui.widgets import column, label, projector_font

_WAITING = "Working out the group…"


class Specimen(QObject):
    """Keeps `group` and its `options` in step with the picture, the pixel and the settings."""

    changed = Signal()

    def __init__(self, services: Services) -> None:
        super().__init__(services.editor)
        self.services, self._editor, self.tasks = services, services.editor, Tasks(self)
        self.group: Group | None = None
        self.options = NLTT()
        self.origin = ""
        """A sentence on where `options` come from, if they are not the chosen ones."""
        self._is_wanted = self._is_suspended = False
        self._asked: object = None
        for signal in (
            services.watch.moved,
            services.queue.changed,
            self._editor.settings_changed,
            self._editor.edited,
        ):
            signal.connect(self._look)
        self._editor.replaced.connect(self._forget)

    def set_wanted(self, wanted: bool) -> None:
        self._is_wanted = wanted
        self._look()

    def set_suspended(self, suspended: bool) -> None:
        """While suspended there is no group, so no outlines cover the picture."""
        self._is_suspended = suspended
        self._forget()

    def _forget(self) -> None:
        self.tasks.cancel()
        self.group = self._asked = None
        self.changed.emit()
        self._look()

    def _look(self) -> None:
        project, queue, watch = self._editor.project, self.services.queue, self.services.watch
        if project is None or not self._is_wanted or self._is_suspended:
            return
        settings = self._editor.settings
        held = queue.is_paused or queue.is_rewound
        pixel, frame = watch.pixel if held else watch.pinned, self._editor.frame
        asked = settings, pixel, frame, project.undo.done[-1] if project.undo.done else None
        if asked == self._asked:
            return
        self._asked, make_target = asked, project.target_maker()

        def find(cancel: threading.Event) -> tuple[Group, NLTT]:
            warm_up(cancel)
            target = make_target()
            row, column = pixel or centre_of_damage(target)
            return paper_group(target.run(settings, cancel), row, column, frame)

        def found(answer: tuple[Group, NLTT]) -> None:
            self.group, self.options = answer
            sizes = f"s = {self.options.patch_size} and h = {self.options.group_size}"
            origin = f"The paper's model, with {sizes}. Your settings fill differently."
            self.origin = "" if settings.options == self.options else origin
            self.changed.emit()

        self.tasks.replace(find, found, self._editor.report)


class Page(QWidget):
    """A Learn page. It calls `show_group` when the specimen changes, but only while in view."""

    def __init__(self, specimen: Specimen) -> None:
        super().__init__()
        self.specimen, self.tasks = specimen, Tasks(self)
        self._shown: Group | None = None
        self._origin = label(wrap=True, muted=True)
        specimen.changed.connect(self._update)

    def lay_out(self, *items: QWidget | QLayout, stretches: tuple[int, ...]) -> None:
        """Put `items` one above another. Spare height is shared in proportion to `stretches`."""
        layout = column(*items, self._origin, margin=6)
        for index, stretch in enumerate(stretches):
            layout.setStretch(index, stretch)
        self.setLayout(layout)

    def show_group(self, group: Group) -> None:
        raise NotImplementedError

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFont(projector_font(self))

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        group = self.specimen.group
        if not self.isVisible() or (group is self._shown and group is not None):
            return
        self._shown = group
        self.tasks.cancel()
        self._origin.setText(self.specimen.origin)
        self._origin.setVisible(bool(self.specimen.origin))
        self.setEnabled(group is not None)
        if group is None:
            for figure in self.findChildren(Figure):
                figure.show_placeholder(_WAITING)
        else:
            self.show_group(group)
