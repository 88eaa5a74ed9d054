"""Every command is one action in a menu, so that each works from the keyboard."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from nltt_core.errors import InputError
from nltt_gui.services import Services
from nltt_gui.widgets import icon

_MENUS = ("&File", "&Edit", "&Tools", "&Mask", "&Run", "Re&pairs", "R&oll", "&View", "&Help")


class Commands:
    def __init__(self, window: QMainWindow, services: Services) -> None:
        self.window, self.services = window, services
        self.menus = {name.replace("&", ""): window.menuBar().addMenu(name) for name in _MENUS}
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}
        editor = services.editor
        for signal in (
            editor.replaced,
            editor.edited,
            editor.picture_changed,
            editor.selection_changed,
            services.queue.changed,
            services.toolbox.changed,
        ):
            signal.connect(self.refresh)

    def __getitem__(self, name: str) -> QAction:
        return self.actions[name]

    def add(
        self,
        menu: str | QMenu,
        name: str,
        text: str,
        act: Callable[..., Any],
        keys: str = "",
        tip: str = "",
        *,
        picture: str = "",
        checked: bool | None = None,
        when: Callable[[], object] | None = None,
        always: bool = False,
    ) -> QAction:
        """Enabled while an image is open and `when` holds. With `checked`, `act` gets the state."""
        action = self.actions[name] = QAction(text, self.window, checkable=checked is not None)
        action.setChecked(bool(checked))
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip((tip or action.iconText()) + f" ({shortcut})" * bool(shortcut))
        if picture:
            action.setIcon(icon(picture))
            action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda on: self.attempt(act, *([] if checked is None else [on])))
        (self.menus[menu] if isinstance(menu, str) else menu).addAction(action)
        # Shortcuts must outlive the menu bar, which presenting hides.
        self.window.addAction(action)
        if not always:
            self._conditions[action] = when or (lambda: True)
        return action

    def separate(self, menu: str) -> None:
        self.menus[menu].addSeparator()

    def attempt(self, act: Callable[..., Any], *arguments: object) -> None:
        try:
            act(*arguments)
        except (InputError, MemoryError) as error:
            self.services.editor.report(error)

    def refresh(self) -> None:
        is_open = self.services.editor.project is not None
        for action, condition in self._conditions.items():
            action.setEnabled(is_open and bool(condition()))
