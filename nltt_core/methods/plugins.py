"""Methods that other packages register by entry point. Each is imported when first asked for."""

import hashlib
import sys
from dataclasses import make_dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from nltt_core.engine import Options
from nltt_core.errors import InputError
from nltt_core.methods.description import Method
from nltt_core.methods.user import UserOptions, describe

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "nltt.methods"


@cache
def _entry_points() -> dict[str, list["EntryPoint"]]:
    # Not at the top: `nltt --help` must not wait for it.
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        found.setdefault(entry.name, []).append(entry)
    return found


def names() -> list[str]:
    """The installed plug-ins, whether they load or not. This imports none of them."""
    return list(_entry_points())


def load(name: str) -> Method:
    """The plug-in's method, or an InputError that names the plug-in and says what is wrong."""
    outcome = _attempt(name)
    if isinstance(outcome, str):
        raise InputError(outcome)
    return outcome


def forget() -> None:
    """Look for plug-ins again at the next use."""
    _entry_points.cache_clear()
    _attempt.cache_clear()


@cache
def _attempt(name: str) -> Method | str:
    entries = _entry_points().get(name)
    if not entries:
        return f"The plug-in {name} is not installed on this machine. Install it here too."
    packages = " and ".join(entry.dist.name if entry.dist else entry.module for entry in entries)
    if len(entries) > 1:
        return f"The plug-in {name} is registered twice, by {packages}. Uninstall one."
    try:
        return describe(entries[0].load(), name, _revision(entries[0]), partial(_restore, name))
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return (
            f"The plug-in {name} failed to load: {' '.join(cause.split()).rstrip('.')}. "
            f"Correct or uninstall the package {packages}."
        )


def _revision(entry: "EntryPoint") -> str:
    """The package's version and a hash of the module, whose author edits it between releases."""
    file = Path(getattr(sys.modules[entry.module], "__file__", None) or "")
    digest = hashlib.sha256(file.read_bytes() if file.is_file() else b"").hexdigest()[:8]
    package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module
    return f"{package} ({digest})"


def _restore(name: str, values: dict[str, Any]) -> Options:
    """A plug-in's options as they arrive in another process.

    Where the plug-in is absent or differs, the options still arrive, and fail when they are run.
    A Dask scheduler can then pass them on, and a worker reports the cause and stays alive.
    """
    try:
        return load(name).options(**values)
    except InputError as error:
        cause = str(error)
    except TypeError:
        cause = f"The plug-in {name} has other options on this machine. Install the same version."

    def refuse() -> NoReturn:
        raise InputError(cause)

    absent: Any = make_dataclass(name, list(values), bases=(UserOptions,), frozen=True)
    absent.METHOD = Method(name, name, cause, absent, refuse, "step")
    absent.RESTORE = partial(_restore, name)
    return absent(**values)  # type: ignore[no-any-return]
