"""The pyramids that the canvas draws from, kept in step with the editor in the background."""

import threading
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Array, Box, Mask, all_per_pixel, as_4d
from nltt_core.display import LeanPyramid, Pyramid, Screen, sparse_part, uncertainty
from nltt_core.engine import Picture, Piece
from nltt_core.files import conform
from nltt_core.project import Adjustments
from nltt_gui.model import (
    COPY_FROM,
    NEVER_FROM,
    SELECTED,
    Editor,
    MarginFiller,
    OpenProject,
    Tasks,
    Tiles,
)

WANTED_CODE, AVOIDED_CODE, SELECTED_CODE, MASK_CODE = 1, 2, 3, 4
_STRIP_PIXELS = 2**18
_MANY_BOXES = 40
# A mask change up to this size is drawn at once, so that the brush never lags.
_QUICK_PIXELS = 2**20
_SKETCH_BYTES, _SMALLEST_TILE = 2**23, 16


class _Request(NamedTuple):
    """What the picture's pyramid is to show."""

    picture: Picture
    frame: int
    band: int | None
    levels: Adjustments
    blanked: Mask | None
    """A mask of single entries, which is shown by making those entries black."""


def _strips(box: Box) -> list[Box]:
    rows = 2 * max(_STRIP_PIXELS // box.shape[1] // 2, 1)
    return [
        Box(y, box.left, min(y + rows, box.bottom), box.right)
        for y in range(box.top, box.bottom, rows)
    ]


def shown_pixels(project: OpenProject, picture: Picture, box: Box, frame: int) -> Array:
    """One frame of a box, exactly as it would be saved."""
    frames = range(frame, frame + 1)
    original = Picture(picture.image).render(box, frames)
    return as_4d(conform(project.photo, picture.render(box, frames), original))[..., 0]


def _plane(mask: Mask, frame: int) -> Mask:
    return mask[..., frame if mask.shape[3] > 1 else 0]


class Sheets:
    """The pyramids of one open project. Only the background task calls `draw`."""

    def __init__(self, project: OpenProject) -> None:
        self.project, size = project, project.shape[:2]
        self.original, self.shown = LeanPyramid((*size, 4)), Pyramid((*size, 4))
        self.masks, self.heat = Pyramid(size), Pyramid(size)
        self.sparse: Pyramid | None = None
        self.margin: list[tuple[Box, Pyramid]] = []
        """Each shows its box of the straightened picture."""
        self.wanted_levels = Adjustments()
        """Drawing with other levels stops, as its result would be drawn over."""
        self._drawn: _Request | None = None
        self._levelled_screen = Screen(project.photo, is_levelled=True)

    def _rgba(self, pixels: Array, levels: Adjustments, band: int | None) -> Array:
        if not levels.has_levels:
            return self.project.screen.rgba(pixels, band)
        return self._levelled_screen.rgba(levels.level(self.project.photo, pixels.copy()), band)

    def _plain(self, frame: int, band: int | None, levels: Adjustments, box: Box) -> Array:
        return self._rgba(as_4d(self.project.photo.pixels)[box.slices][..., frame], levels, band)

    def sketch(self, request: _Request) -> None:
        """Draw only the small levels, from a sample, so that a scan follows its levels at once."""
        project, levels = self.project, self.shown.levels
        first = next(n for n, level in enumerate(levels) if level.size <= _SKETCH_BYTES)
        step, (rows, columns), self._drawn = 2**first, project.shape[:2], None
        boxes = (Box(row, 0, row + 1, columns) for row in range(0, rows, step))
        lines = (shown_pixels(project, request.picture, box, request.frame) for box in boxes)
        sample = np.concatenate([line[:, ::step].copy() for line in lines])
        rgba = self._rgba(sample, request.levels, request.band)
        self.shown.write(Box(0, 0, *rgba.shape[:2]), rgba, first)

    def draw_margin(self, tiles: Tiles, levels: Adjustments, frame: int, band: int | None) -> None:
        margin = [(box, Pyramid((*box.shape, 4), _SMALLEST_TILE)) for box, _ in tiles]
        for (box, pyramid), (_, pixels) in zip(margin, tiles, strict=True):
            pyramid.write(box.within(box), self._rgba(as_4d(pixels)[..., frame], levels, band))
        self.margin = margin

    def draw(self, request: _Request, cancel: threading.Event) -> list[Box]:
        """Returns the boxes that changed."""
        project, drawn = self.project, self._drawn
        afresh = drawn is None or drawn[1:4] != request[1:4] or drawn.blanked is not request.blanked
        boxes = (
            request.picture.changed_since(drawn.picture) if drawn and not afresh else [project.box]
        )
        self._drawn = None
        plain = partial(self._plain, request.frame, request.band, request.levels)
        if afresh:
            self.original.start(plain)
        for box in (strip for changed in boxes for strip in _strips(changed)):
            if cancel.is_set() or request.levels != self.wanted_levels:
                return []
            pixels = shown_pixels(project, request.picture, box, request.frame)
            if request.blanked is not None:
                pixels[_plane(request.blanked, request.frame)[box.slices]] = 0
            rgba = self._rgba(pixels, request.levels, request.band)
            self.shown.write(box, rgba)
            if afresh:
                untouched = not request.picture.pieces_in(box) and request.blanked is None
                self.original.write(box, rgba if untouched else plain(box))
        self._drawn = request
        return boxes

    def draw_masks(self, box: Box, frame: int, band: int | None) -> None:
        for strip in _strips(box):
            layers = {
                name: _plane(mask, frame)[strip.slices]
                for name, mask in self.project.layers.items()
            }
            masked = _plane(self.project.mask, frame)[strip.slices]
            masked = (
                masked[:, :, band]
                if band is not None and masked.shape[2] > 1
                else all_per_pixel(masked)
            )
            codes = np.maximum(
                layers[COPY_FROM][:, :, 0], layers[NEVER_FROM][:, :, 0] * np.uint8(AVOIDED_CODE)
            )
            codes = np.maximum(codes, all_per_pixel(layers[SELECTED]) * np.uint8(SELECTED_CODE))
            codes = np.maximum(codes, masked * np.uint8(MASK_CODE))
            # Memory that is never written is never used.
            if codes.any() or self.masks.read(strip, 0).any():
                self.masks.write(strip, codes)

    def draw_uncertainty(self, pieces: tuple[Piece, ...], frame: int) -> float:
        heat, (parts, top) = Pyramid(self.project.shape[:2]), uncertainty(pieces, frame)
        for box, codes in parts:
            heat.write(box, np.maximum(codes, heat.levels[0][box.slices]))
        self.heat = heat
        return top

    def draw_sparse(self, picture: Picture | None, frame: int, band: int | None) -> None:
        if picture is None or all(piece.wrong is None for piece in picture.pieces):
            self.sparse = None
            return
        sparse = Pyramid((*self.project.shape[:2], 4))
        for box in _strips(self.project.box):
            sparse.write(box, sparse_part(self.project.screen, picture, box, frame, band))
        self.sparse = sparse


class Layers(QObject):
    changed = Signal(object)
    """With the box to draw again, or None for everything."""

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor = editor
        self.sheets: Sheets | None = None
        self.most_uncertain = 0.0
        self._overlay = False, False, False
        self._blanked: Mask | None = None
        self._pictures, self._masks, self._heat = Tasks(self), Tasks(self), Tasks(self)
        self._margin, self._margin_drawn = Tasks(self), tuple[object, ...]()
        self.margin_filler = MarginFiller(editor)
        self.margin_filler.changed.connect(self._draw_margin)
        editor.replaced.connect(self._replace)
        editor.picture_changed.connect(self._draw_picture)
        editor.layer_changed.connect(self._layer_changed)
        editor.plane_changed.connect(self._draw_all)

    @property
    def is_busy(self) -> bool:
        return self._pictures.busy or self._masks.busy

    @property
    def hides_mask(self) -> bool:
        project = self._editor.project
        return project is None or project.mask_is_filled or bool(self._editor.preview)

    @property
    def shows_damage(self) -> bool:
        """Whether a run is at its first moment, at which nothing is filled yet."""
        return self._editor.preview == ()

    def _replace(self) -> None:
        for tasks in (self._pictures, self._masks, self._heat, self._margin):
            tasks.cancel()
        project = self._editor.project
        self.sheets, self._blanked = Sheets(project) if project else None, None
        self._draw_all()
        self.changed.emit(None)

    def _draw_all(self) -> None:
        self._draw_picture()
        self._draw_masks(None)

    def _layer_changed(self, box: Box) -> None:
        self._draw_masks(box)
        if self._blanked is not None or self._editor.open_project.mask.shape[2] > 1:
            self._blanked = None
            self._draw_picture()

    def _draw_picture(self) -> None:
        if self.sheets is None:
            return
        editor, mask = self._editor, self.sheets.project.mask
        if mask.shape[2] == 1 or self.hides_mask:
            self._blanked = None
        elif self._blanked is None:
            self._blanked = mask.copy()
        levels = self.sheets.project.retouching.adjustments.only_levels
        request = _Request(editor.picture, editor.frame, editor.band, levels, self._blanked)
        sheets, draw = self.sheets, partial(self.sheets.draw, request)
        is_new, sheets.wanted_levels = levels != sheets.wanted_levels, levels
        if is_new and sheets.project.box.area > _QUICK_PIXELS:
            self._pictures.refresh(lambda _: sheets.sketch(request), self._show_all)
            self._pictures.submit(draw, self._drawn)
        else:
            self._pictures.refresh(draw, self._drawn)
        if self.margin_filler.tiles and self._margin_drawn != (levels, editor.frame, editor.band):
            self._draw_margin()

    def _show_all(self, _: object) -> None:
        self.changed.emit(None)

    def _draw_margin(self) -> None:
        if sheets := self.sheets:
            tiles, editor = self.margin_filler.tiles, self._editor
            look = self._margin_drawn = sheets.wanted_levels, editor.frame, editor.band
            self._margin.refresh(lambda _: sheets.draw_margin(tiles, *look), self._show_all)

    def _drawn(self, boxes: list[Box]) -> None:
        project = self._editor.open_project
        before, self._overlay = (
            self._overlay,
            (self.hides_mask, self.shows_damage, project.is_clean),
        )
        for box in boxes if before == self._overlay and len(boxes) < _MANY_BOXES else [project.box]:
            self.changed.emit(box)

    def _draw_masks(self, box: Box | None) -> None:
        if self.sheets is None:
            return
        whole, editor = self.sheets.project.box, self._editor
        box = box or whole
        draw = partial(self.sheets.draw_masks, box, editor.frame, editor.band)
        if box.area <= _QUICK_PIXELS:
            draw()
            self.changed.emit(box)
        # A task that is under way may overwrite a dab with what it read before.
        if box.area > _QUICK_PIXELS or self._masks.busy:
            enqueue = self._masks.refresh if box == whole else self._masks.submit
            enqueue(lambda _: draw(), lambda _: self.changed.emit(box))

    def show_sparse(self, picture: Picture | None) -> None:
        if self.sheets is not None:
            draw = partial(self.sheets.draw_sparse, picture, self._editor.frame, self._editor.band)
            self._heat.refresh(lambda _: draw(), lambda _: self.changed.emit(None))

    def show_uncertainty(self, pieces: tuple[Piece, ...]) -> None:
        def done(top: float) -> None:
            self.most_uncertain = top
            self.changed.emit(None)

        if self.sheets is not None:
            draw = partial(self.sheets.draw_uncertainty, pieces, self._editor.frame)
            self._heat.refresh(lambda _: draw(), done)
