"""Named settings, shared by the window and the command line. Each is one small JSON file."""

import hashlib
import json
from pathlib import Path
from urllib.parse import quote, unquote

from nltt_core.errors import InputError
from nltt_core.files import check_version, explaining_write, make_folder, write_bytes
from nltt_core.folders import config_folder
from nltt_core.methods import NLTT
from nltt_core.runs import Settings

# Version 2 holds the preset's name too, as that may be too long for a file name.
VERSION = 2
BUILT_IN = {"paper": Settings(options=NLTT.paper())}
_LONGEST_NAME = 60
_LONGEST_STEM = 250
# Starts the stem of a file that holds its preset's name. Quoting never leaves this character.
_HASHED = "+"


def _folder() -> Path:
    return config_folder() / "presets"


def _path(name: str) -> Path:
    stem = quote(name, safe=" ")
    if len(stem) > _LONGEST_STEM:
        stem = _HASHED + hashlib.sha256(name.encode()).hexdigest()[:32]
    return _folder() / f"{stem}.json"


def _name_of(path: Path) -> str | None:
    if not path.stem.startswith(_HASHED):
        return unquote(path.stem)
    try:
        return str(json.loads(path.read_bytes())["name"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def preset_names() -> list[str]:
    """The built-in presets, then the saved ones in alphabetical order."""
    saved = {name for path in _folder().glob("*.json") if (name := _name_of(path))}
    return [*BUILT_IN, *sorted(saved - set(BUILT_IN), key=str.casefold)]


def _require(name: str) -> None:
    if name not in preset_names():
        raise InputError(
            f"There is no preset {name!r}. Choose one of: {', '.join(preset_names())}."
        )


def load_preset(name: str) -> Settings:
    _require(name)
    if name in BUILT_IN:
        return BUILT_IN[name]
    try:
        stored = json.loads(_path(name).read_bytes())
        check_version(stored["version"], VERSION, f"The preset {name!r}")
        values = dict(stored["settings"])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"The preset {name!r} is damaged. Save it again, or delete it.") from None
    try:
        return Settings.from_dict(values)
    except InputError as error:
        raise InputError(f"The preset {name!r} cannot be used. {error}") from None


def save_preset(name: str, settings: Settings) -> None:
    if name in BUILT_IN:
        raise InputError(f"The preset {name!r} is built in. Choose another name.")
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"Give the preset a name of 1 to {_LONGEST_NAME} printable characters.")
    make_folder(_folder())
    stored = {"version": VERSION, "name": name, "settings": settings.to_dict()}
    write_bytes(_path(name), json.dumps(stored, indent=2).encode())


def delete_preset(name: str) -> None:
    _require(name)
    if name in BUILT_IN:
        raise InputError(f"The preset {name!r} is built in, so it stays.")
    with explaining_write(_path(name)):
        _path(name).unlink()
