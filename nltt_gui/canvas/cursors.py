"""The usual cursor of a tool: a cross that marks the spot, with the tool's icon beside it."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QCursor, QPainter, QPixmap

from nltt_gui.widgets import ICON_PATHS, draw_path

_SIDE, _SPOT = 32, 7
# In the 24 units of an icon, which are drawn one to a pixel. The middle stays clear.
_CROSS = "M1.5 7.5h3M10.5 7.5h3M7.5 1.5v3M7.5 10.5v3"
_CROSS_PLACE, _ICON_PLACE = QRectF(0, 0, 24, 24), QRectF(13, 13, 18, 18)


def tool_cursor(name: str, density: float) -> QCursor:
    """Black with a white edge, so that it shows on any picture. `density` is the screen's."""
    picture = QPixmap(round(_SIDE * density), round(_SIDE * density))
    picture.setDevicePixelRatio(density)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        for colour, edge in (("white", 2), ("black", 0)):
            draw_path(painter, _CROSS, _CROSS_PLACE, colour, 1 + edge)
            draw_path(painter, ICON_PATHS.get(name, ""), _ICON_PLACE, colour, 1.7 + 1.4 * edge)
    return QCursor(picture, _SPOT, _SPOT)
