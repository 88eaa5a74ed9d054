"""Describing a user's own method: a function, or a dataclass of options that can be called."""

import inspect
from collections.abc import Callable
from dataclasses import MISSING, Field, asdict, dataclass, fields, is_dataclass, make_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from nltt_core.engine import Options, option
from nltt_core.errors import InputError
from nltt_core.methods.description import Method

if TYPE_CHECKING:
    from nltt_core.engine import Solver

# Stored settings and study files keep these beside a method's options, in one table.
RESERVED_NAMES = frozenset(
    {"method", "name", "label", "grain", "wrap", "wrap_vertical"}
    | {"only_known_values", "bayer", "only_mask", "outliers", "noise", "rain"}
)
# Natural names for a method's own fields, so these are renamed instead of refused.
_RENAMED = {"outliers": "own_outliers", "noise": "own_noise", "rain": "own_rain"}
_METADATA = ("label", "help", "symbol", "low", "high", "logarithmic", "advanced", "choices")
_NO_LIMIT = 10**9
_NUMBERS = (bool, int, float)

Restore = Callable[[dict[str, Any]], Options]


@dataclass(frozen=True, kw_only=True)
class UserOptions(Options):
    """Base of the options classes that `describe` makes, one for each user's method."""

    METHOD: ClassVar[Method]
    RESTORE: ClassVar[Restore]
    """Makes these options again in another process, where their class does not exist yet."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).RESTORE, (asdict(self),)


def describe(
    target: Callable[..., Any],
    name: str | None = None,
    revision: str | None = None,
    restore: Restore | None = None,
) -> Method:
    """The method for a function `target(image, missing)`, or for a dataclass of such functions.

    Plug-ins give the other arguments: see `Method` and `UserOptions`.
    """
    if isinstance(target, type) and issubclass(target, Options):
        raise InputError(f"{target.__name__} is a class. Pass options: {target.__name__}().")
    own_name = getattr(target, "__name__", type(target).__name__).strip("<>")
    name = name or own_name
    tunable = _option_fields(target) if isinstance(target, type) else []
    _check_signature(target() if isinstance(target, type) else target, name)
    options: Any = make_dataclass(name, tunable, bases=(UserOptions,), frozen=True, kw_only=True)
    # This refuses a default that lies outside its own range.
    options()

    def load() -> "Solver":
        from nltt_core.methods.user_solver import UserSolver

        return UserSolver(name, target, _RENAMED, is_plugin=restore is not None)

    summary = (inspect.getdoc(target) or "").partition("\n")[0]
    # A dataclass with no docstring is given its signature as one.
    summary = "" if summary.startswith(f"{own_name}(") else summary
    options.METHOD = Method(name, name, summary or "A plug-in.", options, load, "step", revision)
    options.RESTORE = restore or partial(_restore, target)
    return options.METHOD  # type: ignore[no-any-return]


def _restore(target: Callable[..., Any], values: dict[str, Any]) -> Options:
    return describe(target).options(**values)


def _check_signature(function: object, name: str) -> None:
    remedy = "Give a function method(image, missing), or a dataclass with such a __call__."
    if not callable(function):
        raise InputError(f"The method {name} cannot be called. {remedy}")
    try:
        inspect.signature(function).bind("image", "missing")
    except ValueError:
        # Compiled functions may have no signature to check.
        return
    except TypeError as error:
        raise InputError(f"The method {name} has other arguments: {error}. {remedy}") from None


def _option_fields(target: type) -> list[tuple[str, type, Any]]:
    """The bool, int, float and str fields, without `seed`, which is given the run's seed."""
    described = []
    for item in fields(target) if is_dataclass(target) else ():
        if item.init and item.default is MISSING and item.default_factory is MISSING:
            raise InputError(f"The option {item.name} of {target.__name__} needs a default.")
        is_text = type(item.default) is str and item.name not in RESERVED_NAMES - _RENAMED.keys()
        if item.init and item.name != "seed" and (is_text or type(item.default) in _NUMBERS):
            described.append(_option_field(item))
    return described


def _option_field(item: Field[Any]) -> tuple[str, type, Any]:
    name = _RENAMED.get(item.name, item.name)
    if name in RESERVED_NAMES:
        raise InputError(f"An option cannot be named {item.name!r}. Rename it.")
    if unknown := [key for key in item.metadata if key not in _METADATA]:
        raise InputError(
            f"The option {item.name} has the unknown metadata {unknown[0]!r}. "
            f"Use: {', '.join(_METADATA)}."
        )
    label = name.replace("_", " ").capitalize()
    described = {"label": label, "help": label, "low": -_NO_LIMIT, "high": _NO_LIMIT}
    described |= item.metadata
    low: Any = described["low"]
    if not low < described["high"] or (described.get("logarithmic") and low <= 0):
        raise InputError(
            f"The option {item.name} needs a low below its high, and above 0 if it is logarithmic."
        )
    kind: Any = float if item.type in (float, "float") else type(item.default)
    if "choices" in described:
        choices = described["choices"]
        is_list = isinstance(choices, list | tuple) and all(type(c) is str for c in choices)
        if kind is not str or not is_list:
            raise InputError(
                f"The choices of {item.name} must be a list of text, like its default."
            )
        described["choices"] = tuple(choices)  # type: ignore[arg-type]
    return name, kind, option(kind(item.default), kind, **described)  # type: ignore[arg-type]
