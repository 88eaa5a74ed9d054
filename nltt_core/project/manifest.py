"""Checks on the values that a project file holds."""

from typing import Any, get_args, get_origin


def require(condition: object) -> None:
    if not condition:
        raise ValueError("the parts of the project do not fit together")


def typed(value: Any, kind: Any) -> Any:
    """A JSON value as `kind`: a plain type, one that may be None, or a tuple of either."""
    if get_origin(kind) is tuple:
        require(isinstance(value, list))
        return tuple(typed(item, get_args(kind)[0]) for item in value)
    require(isinstance(value, int | float if kind is float else kind))
    return value
