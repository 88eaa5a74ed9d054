"""Colours that people with any colour blindness can tell apart, after Okabe and Ito's palette."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette, QPen
from PySide6.QtWidgets import QWidget

REFERENCE = "#ffb000"
MATCH = "#56b4e9"

BLUE, ORANGE, GREEN, PURPLE, RED, SKY, OLIVE, INK = range(8)
MUTED = -1
"""The grey of curves that are shown only for comparison."""

_ON_LIGHT = ("#0072b2", "#d27d00", "#008a63", "#b8578f", "#c84b00", "#3d9bd4", "#857c00", "#202020")
_ON_DARK = ("#56b4e9", "#ffb000", "#2cc79a", "#e58fc0", "#ff7a3d", "#b3e0ff", "#f0e442", "#f0f0f0")
TONES = len(_ON_LIGHT)
# The font height at which lines have their plain width.
_PLAIN_FONT_HEIGHT = 16


class Look:
    """A widget's colours and sizes. Lines get thicker with the font, for a projector."""

    def __init__(self, widget: QWidget) -> None:
        palette = widget.palette()
        self.paper = palette.color(QPalette.ColorGroup.Active, QPalette.ColorRole.Base)
        self.ink = palette.color(QPalette.ColorGroup.Active, QPalette.ColorRole.Text)
        self.em = widget.fontMetrics().height()
        self.line = 1.8 * max(self.em / _PLAIN_FONT_HEIGHT, 1) ** 1.6
        self.muted = self.blend(0.68)
        self.grid = self.blend(0.12)

    def blend(self, ink_share: float) -> QColor:
        pairs = zip(_channels(self.paper), _channels(self.ink), strict=True)
        return QColor(*(round(paper + (ink - paper) * ink_share) for paper, ink in pairs))

    def tone(self, tone: int) -> QColor:
        if tone == MUTED:
            return self.blend(0.5)
        tones = _ON_DARK if self.paper.lightness() < self.ink.lightness() else _ON_LIGHT
        return QColor(tones[tone % TONES])


def line_pen(look: Look, tone: int, dashed: bool = False) -> QPen:
    pen = QPen(look.tone(tone), look.line * (0.8 if dashed else 1))
    pen.setCosmetic(True)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap if dashed else Qt.PenCapStyle.RoundCap)
    if dashed:
        pen.setDashPattern([3, 2])
    return pen


def _channels(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
