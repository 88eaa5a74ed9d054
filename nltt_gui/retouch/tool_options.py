"""The bar above the canvas, with the options of the tool in hand."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QWidget,
    QWidgetAction,
)

from nltt_gui.canvas import LARGEST_BRUSH
from nltt_gui.commands import Commands
from nltt_gui.retouch.object_controls import ObjectControls
from nltt_gui.retouch.source_controls import SourceControls
from nltt_gui.widgets import (
    action_button,
    button,
    column,
    described,
    holding,
    label,
    row,
    slider,
    spinner,
)


class ToolOptions(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._toolbox = toolbox = commands.services.toolbox
        self._options: tuple[str, ...] | None = None
        tip = "The brush's width in pixels. [ and ] change it, and so does a pen's pressure."
        self.brush_size = spinner("Size", tip, 1, LARGEST_BRUSH, toolbox.size, " px")
        tip = "Below 100, the repair fades out towards the edge of the stroke."
        self.hardness = spinner("Hardness", tip, 0, 100, 100, " %")
        tip = "Below 100, what lies beneath the repair shows through."
        self.opacity = spinner("Opacity", tip, 1, 100, 100, " %")
        self.tolerance = slider("Tolerance", "How far a pixel's colour may differ.", 0, 128)
        self.tolerance.setMaximumWidth(140)
        tip = "Also mask the soft edge of what you cover, so that no trace of it stays."
        self.rim = described(QCheckBox("Cover the rim"), "Cover the rim", tip)
        tip = commands["heal"].toolTip()
        heal = described(QCheckBox("Heal as I paint"), "Heal as I paint", tip)
        heal.clicked.connect(commands["heal"].trigger)
        commands["heal"].toggled.connect(heal.setChecked)
        named = {
            "size": self.brush_size,
            "hardness": self.hardness,
            "opacity": self.opacity,
            "tolerance": self.tolerance,
        }
        self._controls: dict[str, QWidget] = {
            name: holding(row(label(control.accessibleName()), control))
            for name, control in named.items()
        }
        self._controls |= {"rim": self.rim, "source": self._source_button(), "heal": heal}
        self._controls["outliner"] = ObjectControls(commands)
        self._buttons = [
            action_button(commands[name]) for name in ("despeckle", "lift", "heal_colour", "detect")
        ]
        layout = self._row = row(*self._controls.values(), None, *self._buttons, margin=4)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout.setSpacing(6)
        self.setLayout(layout)
        self.brush_size.valueChanged.connect(toolbox.set_size)
        self.hardness.valueChanged.connect(self._set_hardness)
        self.opacity.valueChanged.connect(lambda value: toolbox.set(opacity=value / 100))
        self.tolerance.valueChanged.connect(lambda value: toolbox.set(tolerance=value))
        self.rim.toggled.connect(lambda on: toolbox.set(covers_rim=on))
        toolbox.changed.connect(self._show)
        self._show()

    def _source_button(self) -> QPushButton:
        toolbox, self.source = self._toolbox, SourceControls()
        tip = (
            "The source keeps its distance from the brush. Otherwise each stroke starts at it anew."
        )
        self.aligned = described(QCheckBox("Aligned"), "Aligned", tip)
        self._forget = button(
            "Suggest sources",
            "Forget the source that you picked. Each stroke then gets the best match nearby.",
            lambda: toolbox.set(source_point=None, source_anchor=None),
        )
        opener = described(QPushButton("Source"), "Source", "How the source is copied.")
        menu = QMenu(opener)
        entry = QWidgetAction(menu)
        entry.setDefaultWidget(holding(column(self.aligned, self.source, self._forget, margin=8)))
        menu.addAction(entry)
        menu.aboutToShow.connect(self._show)
        opener.setMenu(menu)
        self.aligned.toggled.connect(lambda on: toolbox.set(aligned=on))
        self.source.edited.connect(lambda values: toolbox.set(**values))
        return opener

    def _set_hardness(self, percent: int) -> None:
        kind = self._toolbox.tool.hardness_kind
        self._toolbox.set(hardness=self._toolbox.settings.hardness | {kind: percent / 100})

    def _show(self) -> None:
        tool, settings = self._toolbox.tool, self._toolbox.settings
        values: dict[QSpinBox | QSlider, int] = {
            self.brush_size: settings.size,
            self.hardness: round(100 * settings.hardness[tool.hardness_kind]),
            self.opacity: round(100 * settings.opacity),
            self.tolerance: settings.tolerance,
        }
        for control, value in values.items():
            with QSignalBlocker(control):
                control.setValue(value)
        for box, on in ((self.rim, settings.covers_rim), (self.aligned, settings.aligned)):
            with QSignalBlocker(box):
                box.setChecked(on)
        self.source.show_values(settings.mirrored, settings.angle, settings.scale)
        self._forget.setEnabled(settings.source_point is not None)
        if tool.options != self._options:
            self._options = tool.options
            for name, widget in self._controls.items():
                widget.setVisible(name in tool.options)
            self._fit_buttons()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_buttons()

    def _fit_buttons(self) -> None:
        """Where the bar is short of room, buttons lose their text, the first one first."""
        styles = Qt.ToolButtonStyle
        for control in self._buttons:
            control.setToolButtonStyle(styles.ToolButtonTextBesideIcon)
        for control in self._buttons:
            if self._row.sizeHint().width() > self.width():
                control.setToolButtonStyle(styles.ToolButtonIconOnly)
