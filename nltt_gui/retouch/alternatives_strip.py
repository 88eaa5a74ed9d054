"""Try another: the strip that shows other fills of a repair, of which the user picks one."""

import html
import threading
from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QPointF, QSize, Qt, QTimer
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QButtonGroup, QProgressBar, QSizePolicy, QToolButton

from nltt_core.arrays import Array, Box
from nltt_core.project import Composite, Inpaint, Repair, Repairer
from nltt_core.project.alternatives import MOST_ALTERNATIVES, alternatives, has_alternatives
from nltt_core.warmup import warm_up
from nltt_gui.canvas import Canvas, box_rect, shown_pixels
from nltt_gui.commands import Commands
from nltt_gui.model import OpenProject, Tasks
from nltt_gui.plots import as_qimage
from nltt_gui.strips import Strip
from nltt_gui.widgets import button, column, described, label, row

_LARGEST_TILE = 180
_LEAST_SHOWN = 60
# A view of a repair is this many times as wide as the repair.
_ROOM = 1.25
_HINT = "Click a fill to see it on the photo."

_Offer = tuple[Repair, Array]
"""A fill, and 8-bit RGBA of the photo around it."""


class _EarlierView(NamedTuple):
    """What the canvas showed before the strip zoomed to the repair."""

    project: OpenProject
    scale: float
    centre: QPointF
    fitted: Box | None


class AlternativesStrip(Strip):
    """It changes the project only in `use`, and closes when anything else does."""

    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__()
        services = commands.services
        self._editor, self._queue, self._canvas = services.editor, services.queue, canvas
        self.tasks = Tasks(self)
        self.repairs: list[Repair] = []
        """The repair as it is, and then with each other fill. Empty while the strip is closed."""
        self._shown: list[Repair] = []
        """Every other fill since the strip opened, also those that More has replaced."""
        self._earlier_view: _EarlierView | None = None
        self._add_controls()
        commands.add(
            "Repairs",
            "another",
            "&Try another",
            self.offer,
            "Ctrl+Shift+R",
            "Show other fills of the selected repair, and pick one",
            when=self._can_offer,
        )
        self.tasks.busy_changed.connect(self._progress.setVisible)
        editor = self._editor
        for signal in (editor.base_changed, editor.selection_changed, editor.plane_changed):
            signal.connect(self.dismiss)
        self._queue.changed.connect(self._make_way)

    def _add_controls(self) -> None:
        self.tiles = [QToolButton() for _ in range(1 + MOST_ALTERNATIVES)]
        self._group = QButtonGroup(self)
        for index, tile in enumerate(self.tiles):
            tile.setCheckable(True)
            tile.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            tile.setStyleSheet(
                "QToolButton { border: 3px solid transparent; border-radius: 3px }"
                "QToolButton:hover { border-color: #602b8ad6 }"
                "QToolButton:checked { border-color: #2b8ad6 }"
            )
            self._group.addButton(tile, index)
        self._group.idClicked.connect(self._preview)
        self.summary = label()
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._progress = described(QProgressBar(maximum=0), "Progress", "More fills are coming.")
        self._progress.setFixedSize(100, 12)
        self.more = button("More", "Show further fills in place of these.", self._make_fills)
        self.confirm = button("Use this fill", "Put the marked fill in the repair.", self.use)
        cancel = button("Cancel", "Keep the fill that the repair has.", self.dismiss)
        controls = row(self.summary, self._progress, self.more, self.confirm, cancel)
        controls.setStretch(0, 1)
        pictures = row(*self.tiles, None)
        pictures.setSpacing(2)
        self.setLayout(column(pictures, controls, margin=6))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def _can_offer(self) -> bool:
        selected = self._editor.open_project.selected
        return len(selected) == 1 and has_alternatives(selected[0]) and not self._queue.is_busy

    def offer(self) -> None:
        """Start making other fills of the selected repair."""
        self.dismiss()
        self._make_fills()

    def _make_fills(self) -> None:
        project, frame = self._editor.open_project, self._editor.frame
        (repair,), shown = project.selected, tuple(self._shown)
        make_project, box = project.project_maker(), _surroundings(repair, project)

        def offers(cancel: threading.Event) -> Iterator[_Offer]:
            repairer = Repairer(make_project(), cancel)

            def pictured(fill: Repair) -> _Offer:
                pieces = repairer.project.stack.with_repairs([fill]).pieces
                picture = Composite(project.photo.pixels, pieces)
                return fill, project.screen.rgba(shown_pixels(project, picture, box, frame))

            if not shown:
                yield pictured(repair)
            warm_up(cancel)
            yield from map(pictured, alternatives(repairer, repair.number, shown))

        def add(offer: _Offer) -> None:
            # The fills on show stay until there is a new one.
            if shown and len(self._shown) == len(shown):
                del self.repairs[1:]
                self.tiles[0].click()
            self._add(offer)

        self.more.setEnabled(False)
        self.summary.setText("Making other fills…")
        self.tasks.stream(offers, add, lambda: self._finish(len(shown)), self._fail)

    def _add(self, offer: _Offer) -> None:
        (repair, pixels), index = offer, len(self.repairs)
        assert isinstance(repair.operation, Inpaint)
        self.repairs.append(repair)
        if index:
            self._shown.append(repair)
            self.summary.setText(_HINT)
        side = min(self._canvas.width() // len(self.tiles) - 16, _LARGEST_TILE)
        picture = QPixmap.fromImage(as_qimage(pixels)).scaled(
            QSize(side, side) * self.devicePixelRatioF(),
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        tile, name = self.tiles[index], f"Fill {len(self._shown)}" if index else "Present fill"
        described(tile, name, html.escape(repair.operation.describe())).setText(name)
        tile.setIcon(QIcon(picture))
        tile.setIconSize(QSize(side, side))
        for place, other in enumerate(self.tiles):
            other.setVisible(place <= index)
        if not index:
            self.show()
            tile.click()
            # Once the canvas has made room for the strip.
            QTimer.singleShot(0, self, self._frame_repair)

    def _frame_repair(self) -> None:
        """Show all of the repair, and at 100% or closer if it fits."""
        if self.repairs:
            canvas, box = self._canvas, self.repairs[0].area.box
            view, project = canvas.viewport, self._editor.open_project
            self._earlier_view = _EarlierView(project, view.scale, view.centre, view.fitted)
            canvas.zoom_to_detail()
            rows, columns = canvas.box_on_show.shape
            canvas.zoom_by(min(rows / box.shape[0] / _ROOM, columns / box.shape[1] / _ROOM, 1))
            canvas.centre_on(box_rect(box).center())

    def _restore_view(self) -> None:
        """Not for another photo, nor under a stroke that is being drawn."""
        earlier, self._earlier_view, canvas = self._earlier_view, None, self._canvas
        if not earlier or earlier.project is not self._editor.project or canvas.is_in_use:
            return
        if earlier.fitted:
            canvas.fit_picture()
        else:
            canvas.viewport.scale = earlier.scale
            canvas.viewport.move_to(earlier.centre)

    def _finish(self, shown_before: int) -> None:
        if len(self._shown) > shown_before:
            self.more.setEnabled(True)
        elif self._shown:
            self.summary.setText("No further fill looks different from these.")
        else:
            self.dismiss()
            self._editor.refused.emit(
                "The other fills of this repair look the same. To choose what goes there, "
                "heal it from a source."
            )

    def _fail(self, error: Exception) -> None:
        self.dismiss()
        self._editor.report(error)

    def _preview(self, index: int) -> None:
        repair = self.repairs[index]
        self._editor.show_preview(repair.pieces if index else None, [repair.number])
        self.confirm.setEnabled(index > 0)

    def use(self) -> None:
        """Put the marked fill in the repair, as one step to undo."""
        index = self._group.checkedId()
        repair = self.repairs[index]
        self.dismiss()
        if index:
            self._editor.put_repairs("another fill", [repair])

    def _make_way(self) -> None:
        if self._queue.is_busy:
            self.dismiss()

    def dismiss(self) -> None:
        self.tasks.cancel()
        if self.repairs:
            self.repairs, self._shown = [], []
            self._restore_view()
            self.hide()
            self._editor.show_preview(None)


def _surroundings(repair: Repair, project: OpenProject) -> Box:
    box = repair.area.box
    return Box.centred(*box.middle, max(int(_ROOM * max(box.shape)), _LEAST_SHOWN), project.shape)
