"""The tools that work on whole repairs: picking one, moving its source, patching, guide lines."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPolygonF

from nltt_core.project import (
    Clone,
    Composite,
    CopySource,
    Guide,
    Heal,
    Inpaint,
    Repair,
    guides_near,
    pieces_of,
    with_copy,
)
from nltt_gui.canvas.mask_tools import Lasso
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext, row_and_column
from nltt_gui.canvas.viewport import box_rect, source_transform
from nltt_gui.model import OpenProject

_REACH_ON_SCREEN = 10

_Grip = tuple[Repair, CopySource, tuple[int, int]]
"""A repair, its source, and the row and column at which the user takes hold of it."""


def repair_near(project: OpenProject, gesture: Gesture) -> Repair | None:
    return project.stack.at(*row_and_column(gesture.point), round(_REACH_ON_SCREEN / gesture.scale))


def copied_repair(project: OpenProject) -> tuple[Repair, CopySource] | None:
    """The selected repair and its source, if just one is selected and it is a clone or a heal."""
    if len(project.selection) == 1:
        (repair,) = project.selected
        if isinstance(repair.operation, Clone | Heal):
            return repair, repair.operation.source
    return None


def source_outline(repair: Repair, source: CopySource) -> QPolygonF:
    return source_transform(source).map(QPolygonF(box_rect(repair.area.box)))


def with_source(repair: Repair, source: CopySource) -> Repair:
    assert isinstance(repair.operation, Clone | Heal)
    return replace(repair, operation=replace(repair.operation, source=source))


class SourceMover:
    """Drags the source of the selected clone or heal, with a live preview."""

    def __init__(self, context: ToolContext) -> None:
        self._context, self._editor = context, context.editor
        self._grip: _Grip | None = None
        self._dragged: Repair | None = None
        self._dropped: Repair | None = None

    @property
    def moved(self) -> Repair | None:
        """The repair with its source at the pointer, or where it was let go until it is filled."""
        return self._dragged or self._dropped

    def grip_at(self, gesture: Gesture) -> _Grip | None:
        """On the source, or on the area, which is then dragged to its new source."""
        if not (copied := copied_repair(self._editor.open_project)):
            return None
        (repair, source), pixel = copied, row_and_column(gesture.point)
        if self._editor.open_project.stack.at(*pixel) is repair:
            return repair, replace(source, anchor=pixel, point=pixel), pixel
        is_on_source = source_outline(repair, source).boundingRect().contains(*gesture.point)
        return (repair, source, pixel) if is_on_source else None

    def grab(self, gesture: Gesture) -> bool:
        self._grip = self.grip_at(gesture)
        return self._grip is not None

    def drag(self, gesture: Gesture) -> None:
        if self._grip is None:
            return
        (repair, source, start), (row, column) = self._grip, row_and_column(gesture.point)
        if self._dragged is None and (row, column) == start:
            return
        point = source.point[0] + row - start[0], source.point[1] + column - start[1]
        moved = self._dragged = with_source(repair, replace(source, point=point))
        project = self._editor.open_project
        beneath = pieces_of(project.stack.repairs[: project.stack.places.get(repair.number)])
        self._context.tasks.refresh(
            lambda _: with_copy(
                moved, Composite(project.photo.pixels, beneath), project.photo.nodata
            ),
            lambda done: self._editor.show_draft(self, done.pieces),
        )

    def release(self) -> None:
        moved, self._dragged, self._grip = self._dragged, None, None
        if moved is None or moved.number not in self._editor.open_project.stack:
            return

        def ended() -> None:
            if self._dropped is moved:
                self._dropped = None
            self._editor.show_draft(self, ())
            self._context.redraw()

        self._dropped = moved
        self._context.tasks.cancel()
        self._context.repairing.change(
            "moving the source",
            [moved.number],
            lambda repair: replace(repair, operation=moved.operation),
            ended,
        )

    def abandon(self) -> None:
        if self._dragged:
            self._context.tasks.cancel()
            self._editor.show_draft(self, ())
        self._dragged = self._grip = None


class Picker(Tool):
    hint = (
        "Click a repair to pick it; Shift adds one. Drag a clone's or a heal's source to move it."
    )

    def __init__(
        self, context: ToolContext, mover: SourceMover, picked: Callable[[], object]
    ) -> None:
        super().__init__(context)
        self._mover, self._picked = mover, picked

    def cursor_at(self, gesture: Gesture) -> Qt.CursorShape:
        shapes = Qt.CursorShape
        if self._mover.grip_at(gesture):
            return shapes.SizeAllCursor
        is_on_repair = repair_near(self.editor.open_project, gesture)
        return shapes.PointingHandCursor if is_on_repair else shapes.ArrowCursor

    def press(self, gesture: Gesture) -> None:
        if not gesture.shift and self._mover.grab(gesture):
            return
        project = self.editor.open_project
        found = repair_near(project, gesture)
        chosen = {found.number} if found else set()
        self.editor.select(sorted(chosen ^ set(project.selection) if gesture.shift else chosen))
        if found:
            self._picked()

    def drag(self, gesture: Gesture) -> None:
        self._mover.drag(gesture)

    def release(self, gesture: Gesture) -> None:
        self._mover.release()

    def abandon(self) -> None:
        self._mover.abandon()


class GuideTool(Lasso):
    hint = "Draw along an edge, right through the hole. Shift draws straight. Ctrl+click removes."
    options = ()
    _is_straight = False

    def press(self, gesture: Gesture) -> None:
        super().press(gesture)
        self._is_straight = gesture.shift

    def drag(self, gesture: Gesture) -> None:
        if self._is_straight:
            del self.points[1:]
        super().drag(gesture)

    def use(self, points: list[Point]) -> None:
        editor, project = self.editor, self.editor.open_project
        guide: Guide = tuple(dict.fromkeys((y - 0.5, x - 0.5) for x, y in points))
        if self.erasing:
            self._remove()
        elif len(guide) < 2:
            return
        elif not project.mask.any() and (crossed := self._crossed(guide)):
            editor.select([crossed.number])
            self._set_guides([crossed.number], lambda guides: (*guides, guide))
        else:
            guides = (*project.retouching.guides, guide)
            editor.commit("the guide line", project.retouching._replace(guides=guides))

    def _crossed(self, guide: Guide) -> Repair | None:
        """The fill that the line runs through: a selected one, or else the topmost."""
        project = self.editor.open_project
        fills = (r for r in project.stack.repairs[::-1] if isinstance(r.operation, Inpaint))
        candidates = (*project.selected_fills, *(repair for repair in fills if repair.visible))
        return next((repair for repair in candidates if guides_near(repair.area, (guide,))), None)

    def _remove(self) -> None:
        project = self.editor.open_project
        if project.retouching.guides:
            self.editor.commit("removing the guide lines", project.retouching._replace(guides=()))
        elif guided := [r.number for r in project.selected_fills if guides_of(r)]:
            self._set_guides(guided, lambda _: ())

    def _set_guides(
        self, numbers: list[int], change: Callable[[tuple[Guide, ...]], tuple[Guide, ...]]
    ) -> None:
        def edit(repair: Repair) -> Repair:
            assert isinstance(repair.operation, Inpaint)
            guides = change(repair.operation.guides)
            return replace(repair, operation=replace(repair.operation, guides=guides))

        self.context.repairing.change("the guide line", numbers, edit)


def guides_of(repair: Repair) -> tuple[Guide, ...]:
    return repair.operation.guides if isinstance(repair.operation, Inpaint) else ()
