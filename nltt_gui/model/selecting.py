"""Keeping the mask, or the repairs that healed it, in step with the object that is selected."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from nltt_core.arrays import any_per_pixel
from nltt_core.masks import Stamp
from nltt_core.project import Area, Inpaint, Repair
from nltt_gui.model.editor import Editor
from nltt_gui.model.open_project import MASK
from nltt_gui.model.repairing import Repairing

if TYPE_CHECKING:
    from nltt_core.selection import Silhouette

_LABEL = "selecting"


class _Stage(NamedTuple):
    """The selection after one of its prompts."""

    silhouette: "Silhouette"
    area: Area


class Selecting:
    def __init__(self, editor: Editor, repairing: Repairing, redraw: Callable[[], object]) -> None:
        self._editor, self._repairing, self._redraw = editor, repairing, redraw
        self._stages: list[_Stage] = []
        self._count = 0
        """How many of the stages apply. The others have been undone."""
        self._touched = Area()
        """What any stage has covered."""
        self._earlier: set[int] = set()
        """The repairs that were there before."""
        self.refilling: list[Repair] = []
        """The selection's repairs with their new areas, while their fills are being made."""

    @property
    def silhouette(self) -> "Silhouette | None":
        return self._stages[self._count - 1].silhouette if self._count else None

    def end(self) -> None:
        self._stages, self._count, self._touched, self.refilling = [], 0, Area(), []

    def follow(self) -> None:
        """Go to the stage that is most like the project, as undo may have changed that."""
        if self.refilling or not self._touched:
            return
        if (repairs := self._repairs()) and not self._repairing.heals:
            self.end()
            return
        mask = self._editor.open_project.mask
        masked = (Area.of(mask[box.slices], box.top, box.left) for box, _ in self._touched.parts)
        covered = Area.union([*masked, *(repair.area for repair in repairs)])
        covered = covered.without(covered.without(self._touched))
        areas = [Area(), *(stage.area for stage in self._stages)]
        misfits = [a.without(covered).pixel_count + covered.without(a).pixel_count for a in areas]
        self._count = min(reversed(range(len(areas))), key=misfits.__getitem__)

    def advance(self, silhouette: "Silhouette", area: Area) -> None:
        """Put the next stage in place of the present one, as one step to undo."""
        if not self._stages:
            self._earlier = {repair.number for repair in self._editor.open_project.stack}
        before = self._stages[self._count - 1].area if self._count else Area()
        added, removed = area.without(before), before.without(area)
        if not (added or removed):
            self._editor.told.emit("That changes nothing. Try a box, a scribble or the brush.")
            return
        self._stages[self._count :] = [_Stage(silhouette, area)]
        self._count += 1
        self._touched = Area.union([self._touched, area])
        if repairs := self._repairs():
            self._refill(repairs, area)
            return
        for changed, value in ((added, True), (removed, False)):
            stamps = (Stamp(box, any_per_pixel(cover) > 0) for box, cover in changed.parts)
            self._editor.paint(stamps, MASK, value)
        if self._repairing.heals and before:
            self._repairing.withdraw(())
        self._editor.end_stroke(_LABEL, MASK)

    def _repairs(self) -> list[Repair]:
        """Those that have healed this selection."""
        return [
            repair
            for repair in self._editor.open_project.stack
            if repair.number not in self._earlier
            and isinstance(repair.operation, Inpaint)
            and repair.area.without(self._touched).pixel_count < repair.area.pixel_count
        ]

    def _refill(self, repairs: list[Repair], area: Area) -> None:
        """The largest repair takes what is new."""
        gone = self._touched.without(area)
        areas = {repair.number: repair.area.without(gone) for repair in repairs}
        largest = max(areas, key=lambda number: areas[number].pixel_count)
        areas[largest] = Area.union([areas[largest], area.without(Area.union(areas.values()))])

        def reshaped(repair: Repair) -> Repair:
            return replace(repair, area=areas[repair.number])

        def ended() -> None:
            if self.refilling is refilling:
                self.refilling = []
                self._redraw()

        self._repairing.withdraw(list(areas))
        self.refilling = refilling = [
            reshaped(repair) for repair in repairs if areas[repair.number]
        ]
        self._repairing.change(_LABEL, list(areas), reshaped, ended)
