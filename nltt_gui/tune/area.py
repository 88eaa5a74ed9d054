"""What the Tune pages share: the preview box, and what the method chooses in it."""

import threading
from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Box
from nltt_core.engine import Choice
from nltt_core.errors import InputError
from nltt_core.project import Project, busiest_box
from nltt_core.tuning import Previewer
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.services import Services

_SIDE = 64
_LARGEST = 192
# The choice waits for a slider to rest, so that the preview has the processor.
_CHOICE_DELAY_MS = 120


class TuningArea(QObject):
    changed = Signal()
    """The box has moved, or the picture or the mask has changed."""
    choice_changed = Signal()

    def __init__(self, services: Services) -> None:
        super().__init__(services.editor)
        self._editor = editor = services.editor
        self._box: Box | None = None
        self._previewer: Callable[[], Previewer] | None = None
        self._was_clean = False
        self._pages: set[QWidget] = set()
        self.choice: Choice | None = None
        """What the current method chooses in the box, while a Tune page is shown."""
        self._choosing = Tasks(self)
        self._delay = QTimer(self, singleShot=True, interval=_CHOICE_DELAY_MS)
        self._delay.timeout.connect(self._find_choice)
        services.toolbox.region_picked.connect(self._pick)
        editor.replaced.connect(self._forget)
        editor.settings_changed.connect(self._ask_choice)
        editor.selection_changed.connect(self._follow_selection)
        self._watch = services.watch
        editor.edited.connect(self._check_clean)
        for signal in (editor.layer_changed, editor.base_changed, editor.plane_changed):
            signal.connect(self._outdate)

    @property
    def box(self) -> Box:
        """The box that the user picked. Until then, a square where much is masked."""
        if self._box is None:
            project = self._editor.open_project
            self._box = busiest_box(Project(project.photo, project.target_mask), _SIDE)
            if project.target_mask[
                Box.centred(*self._box.middle, _SIDE // 3, project.shape).slices
            ].all():
                # A wide hole is judged against its surroundings.
                self._box = Box.centred(*self._box.middle, 2 * _SIDE, project.shape)
        return self._box

    @property
    def is_busy(self) -> bool:
        return self._delay.isActive() or self._choosing.busy

    def previewer(self) -> Callable[[], Previewer]:
        """A function for a background thread. It gives the same previewer until `changed`."""
        if self._previewer is None:
            project, box, frame = self._editor.open_project, self.box, self._editor.frame
            make_target, lock, self._was_clean = (
                project.target_maker(),
                threading.Lock(),
                project.is_clean,
            )
            make = cache(lambda: Previewer(make_target(), box, frame))

            def make_once() -> Previewer:
                with lock:
                    return make()

            self._previewer = make_once
        return self._previewer

    def set_page_shown(self, page: QWidget, shown: bool) -> None:
        """While no page is shown, nothing is computed or kept."""
        self._pages = self._pages | {page} if shown else self._pages - {page}
        if not self._pages:
            self._previewer = None
        self._ask_choice()

    def reconsider(self) -> None:
        """Move to the mask if the box has none of it."""
        project = self._editor.project
        if project and self._box and not project.target_mask[self._box.slices].any():
            self._box = self._previewer = None

    def _outdate(self) -> None:
        self._previewer = None
        if self._pages:
            self._ask_choice()
            self.changed.emit()

    def _follow_selection(self) -> None:
        if self._pages:
            self.reconsider()
        self._outdate()

    def _check_clean(self) -> None:
        if self._previewer and self._editor.open_project.is_clean != self._was_clean:
            self._outdate()

    def _forget(self) -> None:
        self._box = None
        self._outdate()

    def _pick(self, box: Box) -> None:
        shape = self._editor.open_project.shape
        if min(box.shape) < 8:
            box = Box.centred(*box.middle, _SIDE, shape)
        self._box = box.overlap(Box.centred(*box.middle, _LARGEST, shape))
        self._outdate()

    def _ask_choice(self) -> None:
        self._choosing.cancel()
        if self._pages:
            self._delay.start()
        else:
            self._delay.stop()
            self._set_choice(None)

    def _find_choice(self) -> None:
        if self._editor.project is None:
            return
        previewer, settings = self.previewer(), self._editor.settings

        def find(cancel: threading.Event) -> Choice | None:
            warm_up(cancel)
            try:
                return previewer().choice(settings)
            except InputError:
                # The page says what is wrong.
                return None

        self._choosing.replace(find, self._set_choice)

    def _set_choice(self, choice: Choice | None) -> None:
        if choice or self.choice:
            self.choice = choice
            self._watch.show_box_choice(choice)
            self.choice_changed.emit()
