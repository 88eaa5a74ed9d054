"""Everything that decides a run's pixels, besides the image and its masks."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from nltt_core.engine import Options, Value, option, parameters
from nltt_core.errors import InputError
from nltt_core.methods import BUILT_IN, Auto, Method, method_named, method_of

_LEAST_RAINY_FRAMES = 3


def _worded(value: Value) -> str:
    if isinstance(value, str):
        return value
    return ("on" if value else "off") if isinstance(value, bool) else f"{value:g}"


@dataclass(frozen=True, kw_only=True)
class Settings(Options):
    """A method's options, and the settings that apply to every method.

    >>> Settings(grain=0.5).changed(method="biharmonic", wrap=True).describe()
    'biharmonic, grain 0.5, wrap left to right on'
    """

    options: Options = field(default_factory=Auto)
    grain: float = option(
        0.0,
        float,
        "Grain",
        "Adds noise like that around each hole: 0 adds none, 1 matches it.",
        high=2,
    )
    seed: int = option(
        0,
        int,
        "Seed",
        "The same seed gives the same pixels. Try another for a different fill.",
        high=2**31 - 1,
        advanced=True,
    )
    outliers: bool = option(
        False,
        bool,
        "Outliers",
        "Finds known values that are wrong, and replaces them. All others stay as they are.",
        advanced=True,
    )
    noise: float | Literal["auto"] = option(
        0.0,
        float,
        "Noise",
        "Removes noise of this standard deviation, in the image's units, or auto. 0 removes none.",
        high=1e30,
        advanced=True,
        can_be_auto=True,
    )
    rain: bool = option(
        False,
        bool,
        "Rain and snow",
        "Removes rain and snow from a video. All other pixels stay as they are.",
        advanced=True,
    )
    wrap: bool = option(
        False,
        bool,
        "Wrap left to right",
        "The left and right edges join, as in a 360-degree panorama.",
        advanced=True,
    )
    wrap_vertical: bool = option(
        False,
        bool,
        "Wrap top to bottom",
        "The top and bottom edges join, as in a repeating tile.",
        advanced=True,
    )
    only_known_values: bool = option(
        False,
        bool,
        "Only known values",
        "Fills use only values that the image has, and never blend them: for class maps.",
        advanced=True,
    )
    bayer: bool = option(
        False,
        bool,
        "Bayer mosaic",
        "The image is a raw 2 x 2 colour mosaic. Each pixel is filled with its own colour.",
        advanced=True,
    )
    only_mask: bool = option(
        False,
        bool,
        "Only the mask",
        "Fills only the mask. NaNs outside it stay, and feed no fill.",
        advanced=True,
    )

    @property
    def method(self) -> Method:
        return method_of(self.options)

    @property
    def corrects(self) -> bool:
        """Whether known entries may change."""
        return self.outliers or self.rain or bool(self.noise)

    def trusting(self) -> Self:
        """The same, but leaving every known entry as it is."""
        return self.changed(outliers=False, noise=0.0, rain=False)

    def check_correction(self, frames: int | None = None) -> None:
        """Raise an InputError if `outliers`, `noise` or `rain` is on, and cannot be used."""
        if self.rain and frames is not None and frames < _LEAST_RAINY_FRAMES:
            found = "is a still picture" if frames == 1 else f"has only {frames} frames"
            raise InputError(
                f"Rain and snow are found by comparing the frames of a video, and this {found}. "
                f"Use a clip of at least {_LEAST_RAINY_FRAMES} frames (as an array: H x W x "
                "channels x frames), or turn rain off and mask the streaks."
            )
        asked = [name for name in ("outliers", "noise", "rain") if getattr(self, name)]
        if beyond := " and ".join(name for name in asked if name not in self.method.corrects):
            able = (row.name for row in BUILT_IN.values() if set(asked) <= set(row.corrects))
            raise InputError(
                f"The method {self.method.name} cannot remove {beyond}. "
                f"Choose one of: {', '.join(able)}; or turn {beyond} off."
            )
        if self.corrects and self.only_known_values:
            raise InputError(
                "Outliers, noise and rain are for measured values, and only_known_values is for "
                "classes. Turn one of them off."
            )

    def to_dict(self) -> dict[str, str | Value]:
        """A flat dictionary for JSON: the method's name, its options and the other settings."""
        return {"method": self.method.name, **asdict(self.options), **self._own_values()}

    def _own_values(self) -> dict[str, str | Value]:
        return {item.name: getattr(self, item.name) for item in parameters(self)}

    def changed(self, **values: Any) -> Self:
        """With some values of `to_dict` replaced. Another method starts from its own defaults."""
        kept = self.to_dict()
        if values.get("method", kept["method"]) != kept["method"]:
            kept = self._own_values()
        return self.from_dict(kept | values)

    def describe(self) -> str:
        """The method, and each value that has a symbol or is not at its default."""
        words = [
            f"{item.symbol or item.label.lower()} {_worded(value)}"
            for owner in (self.options, self)
            for item in parameters(owner)
            if (value := getattr(owner, item.name)) is not None
            and (item.symbol or value != item.default)
        ]
        return ", ".join([self.method.name, *words])

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Absent keys take their defaults; unknown ones are refused."""
        rest = dict(values)
        method = method_named(rest.pop("method", "auto"))
        own = {item.name: rest.pop(item.name) for item in parameters(cls) if item.name in rest}
        known = [item.name for item in parameters(method.options)]
        for name in rest:
            if name not in known:
                offer = f"It has: {', '.join(known)}." if known else "Leave it out."
                raise InputError(f"The method {method.name} has no setting {name!r}. {offer}")
        return cls(options=method.options(**rest), **own)
