"""Where the program keeps what belongs to its user. NLTT_HOME puts all of it in one folder."""

import os
from pathlib import Path

from platformdirs import PlatformDirs

_DIRS = PlatformDirs("nltt-studio", appauthor=False)


def config_folder() -> Path:
    """Presets and the window's settings."""
    return _chosen("config") or _DIRS.user_config_path


def state_folder() -> Path:
    """Autosaves and logs."""
    return _chosen("state") or _DIRS.user_state_path


def _chosen(name: str) -> Path | None:
    home = os.environ.get("NLTT_HOME")
    return Path(home) / name if home else None


def models_folder() -> Path:
    """Trained networks that the user installed."""
    return _chosen("models") or _DIRS.user_data_path / "models"
