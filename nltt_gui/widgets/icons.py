"""Line icons, drawn in the palette's colours so that they follow the theme."""

from pathlib import Path

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer

LOGO = Path(__file__).parents[1] / "resources" / "nltt-studio.svg"

_PIPETTE = "M13 6l5 5M15 8l3-4a2 2 0 012 2l-4 3M14.5 7.5L5 17l-1 3 3-1 9.5-9.5"
ICON_PATHS = {
    "open": "M3 19V5h6l2 2h8v3M3 19l3-9h16l-3 9z",
    "save": "M12 3v12M7 10l5 5 5-5M4 17v4h16v-4",
    "undo": "M8 4L3 9l5 5M3 9h11a6 6 0 010 12h-3",
    "redo": "M16 4l5 5-5 5M21 9H10a6 6 0 000 12h3",
    "brush": "M20 3l1 1-8 11-4-4zM9 13c-4 0-3 5-6 7 5 1 9-1 8-5",
    "eraser": "M14 4l7 7-9 9H7l-4-4zM8 11l7 7M12 20h9",
    "rectangle": "M4 8V5h3M10 5h4M17 5h3v3M20 11v2M20 16v3h-3M14 19h-4M7 19H4v-3M4 13v-2",
    "lasso": "M7 15c-7-4-4-11 6-11s11 9 1 12c-3 1-5 0-7-1 0 3 2 4 0 6",
    "polygon": "M12 3l9 7-4 11-12-2-2-10z",
    "wand": "M3 21L15 9M16 2v3M19 8h3M19 5l2-2M11 3l2 2M19 11l2 2",
    "object": "M3 8V4h4M10 4h3M16 4h4v4M3 11v3M3 17v3h4M11 10v11l3-3 2 4 2-1-2-4h4z",
    "copy_from": "M12 3a9 9 0 100 18 9 9 0 000-18M8 12l3 3 5-6",
    "never_from": "M12 3a9 9 0 100 18 9 9 0 000-18M6 6l12 12",
    "guide": "M3 19C9 19 8 6 21 5M3 19h.01M9 8a7 7 0 015-4M17 11a7 7 0 01-4 7",
    "clone": "M10 13V9a3.5 3.5 0 114 0v4h5l1 4H4l1-4zM5 21h14",
    "heal": "M3 16L16 3l5 5L8 21zM8 11l5 5M11 8l5 5",
    "patch": "M6 6h12v12H6zM9 3v5M15 3v5M9 16v5M15 16v5M3 9h5M3 15h5M16 9h5M16 15h5",
    "restore": "M4 12a8 8 0 103-6M6 2v5h5M12 8v5l3 2",
    "pick": "M6 3v16l4-4 3 6 3-1.5-3-5.5h6z",
    "crop": "M7 2v15h15M2 7h15v15",
    "rotate_left": "M4 11h10v10H4zM20 14v-2a7 7 0 00-7-7h-3M12 2L9 5l3 3",
    "rotate_right": "M10 11h10v10H10zM4 14v-2a7 7 0 017-7h3M12 2l3 3-3 3",
    "flip_across": "M12 3v18M8 6v12H2zM16 6v12h6z",
    "flip_down": "M3 12h18M6 8h12V2zM6 16h12v6z",
    "straighten": "M3 19h18M3 19L20 9M14 19a11 11 0 00-1.5-5.5",
    "pick_black": _PIPETTE,
    "pick_grey": _PIPETTE,
    "pick_white": _PIPETTE,
    "again": "M20 12a8 8 0 11-3-6M18 2v5h-5",
    "inspect": "M3 9h12v12H3zM6 6h12v12M9 3h12v12",
    "detect": "M10 3a7 7 0 100 14 7 7 0 000-14M15 15l6 6M7 11l2-3 2 3 2-2",
    "despeckle": "M14 4l2 5 5 2-5 2-2 5-2-5-5-2 5-2zM4 5h.5M4 16h.5M8 20h.5M20 20h.5",
    "lift": "M12 3c4 5 6 8 6 11a6 6 0 01-12 0c0-3 2-6 6-11zM12 17v-6M9.5 13l2.5-2.5 2.5 2.5",
    "heal_colour": (
        "M9 4a5 5 0 100 10 5 5 0 000-10M15 4a5 5 0 100 10 5 5 0 000-10"
        "M12 10a5 5 0 100 10 5 5 0 000-10"
    ),
    "reject": "M12 3a9 9 0 100 18 9 9 0 000-18M8.5 8.5l7 7M15.5 8.5l-7 7",
    "search_area": "M10 3a7 7 0 100 14 7 7 0 000-14M15 15l6 6",
    "more_like": "M10 3a7 7 0 100 14 7 7 0 000-14M15 15l6 6M7 10h6M10 7v6",
    "pause": "M8 5v14M16 5v14",
    "play": "M7 4l13 8-13 8z",
    "step": "M5 5l10 7-10 7zM19 5v14",
    "cancel": "M6 6l12 12M18 6L6 18",
}


def draw_path(painter: QPainter, path: str, place: QRectF, colour: str, width: float) -> None:
    """`path` and `width` are in SVG's terms, on a square of 24 units."""
    svg = (
        f'<svg viewBox="0 0 24 24"><path d="{path}" fill="none" stroke="{colour}" '
        f'stroke-width="{width}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    QSvgRenderer(svg.encode()).render(painter, place)


class _Engine(QIconEngine):
    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path

    def clone(self) -> QIconEngine:
        return _Engine(self._path)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        groups = QPalette.ColorGroup
        group = groups.Disabled if mode == QIcon.Mode.Disabled else groups.Active
        colour = QGuiApplication.palette().color(group, QPalette.ColorRole.ButtonText).name()
        draw_path(painter, self._path, QRectF(rect), colour, 1.7)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        result = QPixmap(size)
        result.fill(Qt.GlobalColor.transparent)
        with QPainter(result) as painter:
            self.paint(painter, result.rect(), mode, state)
        return result


def icon(name: str) -> QIcon:
    return QIcon(_Engine(ICON_PATHS[name]))
