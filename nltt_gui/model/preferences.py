"""What the window remembers between starts."""

from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QSettings

from nltt_core.folders import config_folder

Value = TypeVar("Value")

VERSION = 1
_MOST_RECENT = 10


class Preferences:
    def __init__(self) -> None:
        self._store = QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)
        # A newer program's file is neither guessed at nor overwritten.
        self._is_newer = False
        self._is_newer = self.get("version", VERSION) > VERSION
        self.set("version", VERSION)

    def get(self, name: str, default: Value) -> Value:
        stored = None if self._is_newer else self._store.value(name)
        if isinstance(default, list) and isinstance(stored, str):
            stored = [stored]
        try:
            return default if stored is None else type(default)(stored)  # type: ignore[call-arg]
        except (TypeError, ValueError):
            return default

    def set(self, name: str, value: object) -> None:
        if not self._is_newer:
            self._store.setValue(name, value)

    def flush(self) -> None:
        self._store.sync()

    def recent(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", list[str]())]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent()])
        self.set("recent", [str(known) for known in paths][:_MOST_RECENT])
        self.flush()
