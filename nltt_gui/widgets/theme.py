"""Light and dark palettes, which are the same on every desktop, and type for a projector."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

THEMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}

_ROLE = QPalette.ColorRole
# For each role, its light colour and its dark one.
_COLOURS = {
    (_ROLE.Window,): ("#f3f4f6", "#26282c"),
    (_ROLE.Base, _ROLE.ToolTipBase): ("#ffffff", "#1b1c1f"),
    (_ROLE.AlternateBase,): ("#e6effa", "#243447"),
    (_ROLE.Button,): ("#f6f7f8", "#383b41"),
    (_ROLE.Dark,): ("#c9ccd1", "#111214"),
    (_ROLE.WindowText, _ROLE.Text, _ROLE.ButtonText, _ROLE.ToolTipText): ("#1c1e21", "#e8eaed"),
    (_ROLE.PlaceholderText,): ("#5c626b", "#a4aab3"),
    (_ROLE.Highlight, _ROLE.Accent): ("#0a6fb8", "#2b7fc3"),
    (_ROLE.HighlightedText,): ("#ffffff", "#ffffff"),
    (_ROLE.Link,): ("#0a6fb8", "#56b4e9"),
}
# Type for a projector is as high as the window over this.
_LINES_PER_WINDOW = 41


def projector_font(widget: QWidget) -> QFont:
    """The application's font, enlarged with the window to be read from the back of a room."""
    font, size = QApplication.font(), widget.window().size()
    points = min(size.height(), size.width() * 9 / 16) / _LINES_PER_WINDOW * 72
    font.setPointSizeF(max(font.pointSizeF(), round(2 * points / widget.logicalDpiY()) / 2))
    return font


def install_style() -> None:
    """Call before the first widget is made."""
    # Without this, a widget with a style sheet keeps its first palette and font for good.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
    QApplication.setStyle("Fusion")


def apply_theme(name: str) -> None:
    system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = name == "dark" or (name != "light" and system_is_dark)
    palette = QPalette(
        QColor(_COLOURS[(_ROLE.Button,)][dark]), QColor(_COLOURS[(_ROLE.Window,)][dark])
    )
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_ROLE.WindowText, _ROLE.Text, _ROLE.ButtonText):
        palette.setColor(
            QPalette.ColorGroup.Disabled, role, QColor("#72767d" if dark else "#a0a4ab")
        )
    QApplication.setPalette(palette)
    if dark:
        # Fusion outlines a box in a shade of the window's colour, which hides an empty one.
        palette.setColor(_ROLE.Base, QColor("#5a5f68"))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]
