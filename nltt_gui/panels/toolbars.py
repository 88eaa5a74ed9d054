"""The bar above the window, the tools beside it, and the options of the chosen tool."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QSizePolicy,
    QTabBar,
    QToolBar,
    QWidget,
)

from nltt_gui.canvas import LARGEST_BRUSH, Brush
from nltt_gui.commands import TOOLS, Commands
from nltt_gui.widgets import action_button, button, described, label, row, slider, spinner

_RUN_STYLE = """
QPushButton { background: #0a6fb8; color: white; font-weight: bold; padding: 5px 26px;
              border: 2px solid transparent; border-radius: 5px }
QPushButton:hover { background: #1782d1 }
QPushButton:focus { border-color: #ffb000 }
QPushButton:disabled { background: #70808080 }
"""


def _bar(name: str) -> QToolBar:
    bar = QToolBar(name, movable=False, iconSize=QSize(20, 20))
    bar.setObjectName(name)
    bar.setAccessibleName(name)
    bar.toggleViewAction().setVisible(False)
    return bar


def _gap() -> QWidget:
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    return gap


def top_bar(commands: Commands, workspaces: QTabBar, modes: QComboBox) -> QToolBar:
    bar = _bar("Main")
    bar.addWidget(workspaces)
    bar.addSeparator()
    bar.addActions([commands[name] for name in ("open", "save", "undo", "redo")])
    bar.addSeparator()
    bar.addWidget(modes)
    bar.addWidget(_gap())
    for name in ("accept", "discard"):
        shown = bar.addWidget(action_button(commands[name]))
        shown.setVisible(False)
        commands[name].enabledChanged.connect(shown.setVisible)
    bar.addActions([commands[name] for name in ("pause", "step", "cancel")])
    run = button("Run", commands["run"].toolTip(), commands["run"].trigger)
    run.setStyleSheet(_RUN_STYLE)
    commands["run"].enabledChanged.connect(run.setEnabled)
    bar.addWidget(run)
    bar.setContentsMargins(2, 2, 4, 2)
    return bar


def tool_bar(commands: Commands) -> QToolBar:
    bar = _bar("Tools")
    bar.setOrientation(Qt.Orientation.Vertical)
    for name in TOOLS:
        if name in ("wanted", "redo"):
            bar.addSeparator()
        bar.addAction(commands[f"tool_{name}"])
    return bar


class ToolOptions(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._toolbox = toolbox = commands.session.toolbox
        tip = "The brush's width in pixels. [ and ] change it."
        self.brush_size = spinner("Brush size", tip, 1, LARGEST_BRUSH, toolbox.size, " px")
        self.tolerance = slider(
            "Tolerance", "How far a pixel's colour may differ.", 0, 128, toolbox.tolerance
        )
        self.tolerance.setMaximumWidth(140)
        self._name = label()
        heal = described(
            QCheckBox("Heal as I paint"), "Heal as I paint", commands["heal"].toolTip()
        )
        heal.clicked.connect(commands["heal"].trigger)
        commands["heal"].toggled.connect(heal.setChecked)
        finder = action_button(commands["detect"])
        self.setLayout(
            row(self._name, self.brush_size, self.tolerance, heal, None, finder, margin=4)
        )
        self.brush_size.valueChanged.connect(toolbox.set_size)
        self.tolerance.valueChanged.connect(lambda value: setattr(toolbox, "tolerance", value))
        toolbox.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        is_brush, is_wand = isinstance(self._toolbox.tool, Brush), self._toolbox.name == "wand"
        self.brush_size.setValue(self._toolbox.size)
        self.brush_size.setVisible(is_brush)
        self.tolerance.setVisible(is_wand)
        self._name.setText("Size" if is_brush else "Tolerance" if is_wand else "")
