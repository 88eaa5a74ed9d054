"""The bar above the window, and the tools beside it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QSizePolicy,
    QTabBar,
    QToolBar,
    QWidget,
)

from nltt_gui.commands import Commands
from nltt_gui.retouch import TOOLS
from nltt_gui.widgets import action_button, button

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
    bar.addActions([commands[name] for name in ("open", "export", "undo", "redo")])
    bar.addSeparator()
    bar.addWidget(modes)
    bar.addWidget(_gap())
    update = bar.addWidget(action_button(commands["update"]))
    update.setVisible(False)
    commands["update"].enabledChanged.connect(update.setVisible)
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
    bar.setStyleSheet("QToolBar { spacing: 0 } QToolButton { padding: 0 }")
    for name in TOOLS:
        if name in ("copy_from", "clone", "pick"):
            bar.addSeparator()
        bar.addAction(commands[f"tool_{name}"])
    return bar
