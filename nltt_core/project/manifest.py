"""Checks on the values that a project file holds."""

from typing import Any, get_args, get_origin

from nltt_core.arrays import Box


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


def number(value: Any, low: float, high: float) -> float:
    require(low <= typed(value, float) <= high)
    return float(value)


def box_within(value: Any, shape: tuple[int, ...]) -> Box:
    """Four sides as a box, which must hold pixels of an image of `shape` and no others."""
    top, left, bottom, right = value
    require(all(type(side) is int for side in value))
    require(0 <= top < bottom <= shape[0] and 0 <= left < right <= shape[1])
    return Box(top, left, bottom, right)


def settings_values(value: Any) -> dict[str, Any]:
    """Stored settings, of a method that may or may not be installed."""
    require(isinstance(value, dict) and isinstance(value.get("method", ""), str))
    return dict(value)
