"""Changes to a whole mask, in order. On a large image they are worked out in the background."""

from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject

from nltt_core.arrays import Mask
from nltt_core.errors import InputError
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks

_QUICK_ENTRIES = 2_000_000


class MaskJobs(QObject):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self.tasks = editor, Tasks(self)
        self._waiting: deque[tuple[str, Callable[[Mask], Mask]]] = deque()
        self._edits = 0
        editor.replaced.connect(self._drop)
        editor.layer_changed.connect(self._count_edit)

    def _drop(self) -> None:
        self._waiting.clear()
        self.tasks.cancel()

    def _count_edit(self) -> None:
        self._edits += 1

    def apply(self, label: str, change: Callable[[Mask], Mask]) -> None:
        """`change` returns a new 4-D mask from the present one."""
        project = self._editor.open_project
        if project.photo.pixels.size <= _QUICK_ENTRIES:
            try:
                self._editor.set_layer(label, change(project.mask))
            except InputError as error:
                self._editor.report(error)
            return
        self._waiting.append((label, change))
        if len(self._waiting) == 1:
            self._next()

    def _next(self) -> None:
        if not self._waiting:
            return
        (label, change), edits, mask = (
            self._waiting[0],
            self._edits,
            self._editor.open_project.mask,
        )

        def done(result: Mask) -> None:
            # A stroke that came meanwhile would be lost, so then it is worked out again.
            if edits == self._edits:
                self._waiting.popleft()
                self._editor.set_layer(label, result)
            self._next()

        def failed(error: Exception) -> None:
            self._waiting.clear()
            self._editor.report(error)

        self.tasks.submit(lambda _: change(mask), done, failed)
