"""Option fields that carry their own range and help, from which panels and flags are built."""

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from nltt_core.errors import InputError

Value = bool | int | float | str | None


@dataclass(frozen=True)
class Parameter:
    """A switch, text, or a number from `low` to `high`. A default of None means "auto"."""

    name: str
    label: str
    symbol: str
    help: str
    kind: type[bool] | type[int] | type[float] | type[str]
    default: Value
    low: float = 0
    high: float = 1
    logarithmic: bool = False
    advanced: bool = False
    can_be_auto: bool = False
    """Whether it may also be the word "auto", although its default is a number."""
    choices: tuple[str, ...] = ()
    """The values that text may have. Without any, it is free."""

    def checked(self, value: Any) -> Value:
        """`value` as a plain Python value, or an InputError that names the range."""
        if self.can_be_auto and isinstance(value, str) and value == "auto":
            return value
        if self.default is None and (value is None or value == "auto"):
            return None
        title = f"{self.label} {self.symbol}".strip() + f" ({self.name})"
        if self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{title} must be true or false, not {value!r}.")
            return value
        if self.kind is str:
            if not isinstance(value, str) or value not in (self.choices or [value]):
                wanted = f"one of {', '.join(map(repr, self.choices))}" if self.choices else "text"
                raise InputError(f"{title} must be {wanted}, not {value!r}.")
            return value
        is_number = isinstance(value, Integral if self.kind is int else Real)
        if isinstance(value, bool) or not is_number or not self.low <= value <= self.high:
            noun = "a whole number" if self.kind is int else "a number"
            auto = ', or "auto"' if self.default is None or self.can_be_auto else ""
            raise InputError(
                f"{title} must be {noun} from {self.low:.12g} to {self.high:.12g}{auto}, "
                f"not {value!r}."
            )
        return self.kind(value)


def option(default: Value, kind: type, label: str, help: str, symbol: str = "", **more: Any) -> Any:
    """A dataclass field; `more` holds the remaining attributes of `Parameter`."""
    described = {"kind": kind, "label": label, "help": help, "symbol": symbol, **more}
    return field(default=default, metadata=described)


def parameters(options: "Options | type[Options]") -> tuple[Parameter, ...]:
    """The tunable values of an options class, in the order of its fields."""
    return tuple(
        Parameter(name=item.name, default=item.default, **item.metadata)  # type: ignore[arg-type]
        for item in fields(options)
        if item.metadata
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base of every method's options: values are checked as they are set."""

    def __post_init__(self) -> None:
        for parameter in parameters(self):
            value = parameter.checked(getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, value)
