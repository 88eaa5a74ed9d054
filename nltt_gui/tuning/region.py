"""What the Tune pages share: the region that they work on."""

from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Box
from nltt_core.project import Scene
from nltt_gui.session import Session

_SIDE = 64
_LARGEST = 192


class TuningArea(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session.document)
        self._document = session.document
        self._box: Box | None = None
        session.toolbox.region_picked.connect(self._pick)
        session.document.replaced.connect(self._forget)

    @property
    def box(self) -> Box:
        """Until the user picks one, where most is masked."""
        if self._box is None:
            work = self._document.open_work
            self._box = Scene(work.photo, work.mask).busiest(_SIDE)
        return self._box

    def reconsider(self) -> None:
        """Move to the mask if the region has none of it."""
        work = self._document.work
        if work and self._box and not work.mask[self._box.slices].any():
            self._box = None

    def _forget(self) -> None:
        self._box = None
        self.changed.emit()

    def _pick(self, box: Box) -> None:
        shape = self._document.open_work.shape
        if min(box.shape) < 8:
            box = Box.centred(*box.middle, _SIDE, shape)
        self._box = box.overlap(Box.centred(*box.middle, _LARGEST, shape))
        self.changed.emit()
