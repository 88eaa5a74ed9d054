"""Named settings, shared by the window and the command line. Each is one small JSON file."""

import hashlib
import json
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from nltt_core.errors import InputError
from nltt_core.files import check_version, explaining_write, make_folder, write_bytes
from nltt_core.folders import config_folder
from nltt_core.methods import NLTT
from nltt_core.project.stored.archive import settings_values
from nltt_core.runs import Settings

# Version 2 added the preset's name, as that may be too long for a file name, and 3 more keys.
VERSION = 3
BUILT_IN = {
    "paper": Settings(options=NLTT.paper()),
    "improved": Settings(options=NLTT(centre=True, reweight=True, share=True)),
}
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


def saved_names() -> list[str]:
    """The user's own presets, in alphabetical order."""
    names = {name for path in _folder().glob("*.json") if (name := _name_of(path))}
    return sorted(names, key=str.casefold)


def preset_names() -> list[str]:
    """The built-in presets, then the saved ones."""
    return list(dict.fromkeys([*BUILT_IN, *saved_names()]))


def _require(name: str) -> None:
    if name not in preset_names():
        raise InputError(
            f"There is no preset {name!r}. Choose one of: {', '.join(preset_names())}."
        )


def load_preset(name: str) -> Settings:
    """A preset's settings. One that was saved before a built-in one took its name comes first."""
    _require(name)
    if name not in saved_names():
        return BUILT_IN[name]
    try:
        return Settings.from_dict(_stored_values(_path(name)))
    except InputError as error:
        raise InputError(f"The preset {name!r} in {_path(name)} cannot be used. {error}") from None


def _stored_values(path: Path) -> dict[str, Any]:
    remedy = "Correct the file, or delete it."
    try:
        stored = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        place = f"Line {error.lineno}, column {error.colno}"
        raise InputError(f"{place} is not valid JSON: {error.msg}. {remedy}") from None
    except (OSError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"It cannot be read: {error}. {remedy}") from None
    key = "version"
    try:
        check_version(stored[key], VERSION, "It")
        key = "settings"
        return settings_values(stored[key], may_be_old=stored["version"] < 3)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        wanted = "a whole number" if key == "version" else 'an object whose "method" is text'
        raise InputError(f'Its key "{key}" must hold {wanted}. {remedy}') from None


def save_preset(name: str, settings: Settings) -> None:
    if name in BUILT_IN and name not in saved_names():
        raise InputError(f"The preset {name!r} is built in. Choose another name.")
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"Give the preset a name of 1 to {_LONGEST_NAME} printable characters.")
    make_folder(_folder())
    stored = {"version": VERSION, "name": name, "settings": settings.to_dict()}
    write_bytes(_path(name), json.dumps(stored, indent=2).encode())


def delete_preset(name: str) -> None:
    _require(name)
    if name not in saved_names():
        raise InputError(f"The preset {name!r} is built in, so it stays.")
    with explaining_write(_path(name)):
        _path(name).unlink()
