"""What a repair does to its area, with its settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.errors import InputError
from nltt_core.runs import Settings

Guide = tuple[tuple[float, float], ...]
"""The rows and columns of the points of a line that a fill should follow."""

LEAST_SCALE, MOST_SCALE = 0.25, 4.0
LEAST_STRENGTH, MOST_STRENGTH = 0.25, 2.0
WIDEST_SPECK = 20


@dataclass(frozen=True)
class Inpaint:
    """Fill the area with a method."""

    name: ClassVar = "inpaint"
    values: Mapping[str, Any]
    """As `Settings.to_dict` gives them. They stay as they are if their method is not installed."""
    guides: tuple[Guide, ...] = ()

    @classmethod
    def using(cls, settings: Settings, guides: tuple[Guide, ...] = ()) -> Self:
        return cls(settings.to_dict(), guides)

    @property
    def settings(self) -> Settings:
        """Raises InputError if this installation lacks the method or one of its settings."""
        return Settings.from_dict(self.values)

    @property
    def is_installed(self) -> bool:
        try:
            return bool(self.settings)
        except InputError:
            return False

    def describe(self) -> str:
        if self.is_installed:
            return f"Fill: {self.settings.describe()}"
        return f"Fill: {self.values.get('method')} (not installed)"


@dataclass(frozen=True)
class Correct(Inpaint):
    """Remove outliers, noise or rain from the area, whose pixels count as known."""

    name: ClassVar = "correct"

    def describe(self) -> str:
        return "Correct" + super().describe().removeprefix("Fill")


@dataclass(frozen=True)
class Despeckle:
    """Find the specks in the area, and fill them. Its other pixels are left alone."""

    name: ClassVar = "despeckle"
    nothing_found: ClassVar = "No specks were found, so the image is unchanged."
    sign: Literal[-1, 0, 1] = 0
    """1 for light specks, -1 for dark ones, and 0 for both."""
    strength: float = 1.0
    """At 2, a speck needs half the contrast."""
    width: int = 5
    """Of the widest speck, in pixels."""

    @classmethod
    def for_photo(cls, shape: tuple[int, ...]) -> Self:
        """The usual choices. The finer a scan, the more pixels the same dust covers."""
        return cls(width=min(max(max(shape[:2]) // 600, cls.width), WIDEST_SPECK))

    def describe(self) -> str:
        return "Despeckle: " + ("light and dark", "light", "dark")[self.sign]


@dataclass(frozen=True)
class Lift:
    """Take away a stain, a shadow or a translucent mark, and keep the picture beneath it."""

    name: ClassVar = "lift"
    nothing_found: ClassVar = (
        "No stain, shadow or translucent mark was found, so the image is unchanged. "
        "Mask all of one mark and a little round it, or fill it if it hides the picture."
    )

    def describe(self) -> str:
        return "Lift"


@dataclass(frozen=True)
class HealColour:
    """Give the area the colours round it, and keep its lightness."""

    name: ClassVar = "heal_colour"
    nothing_found: ClassVar = (
        "The area has the colours round it already, so the image is unchanged."
    )

    def describe(self) -> str:
        return "Heal colour only"


@dataclass(frozen=True)
class CopySource:
    """Where a clone or a heal copies from: the pixel at `point` lands on the pixel at `anchor`."""

    anchor: tuple[int, int]
    point: tuple[int, int]
    """Both are a row and a column of the image."""
    mirrored: bool = False
    """Whether left and right are swapped."""
    angle: float = 0.0
    """Degrees by which the copy is turned clockwise."""
    scale: float = 1.0
    """How many times as large the copy is."""

    @property
    def matrix(self) -> Floats:
        """2 x 2: takes a step in the area, as rows and columns, to the step in the source."""
        sine, cosine = (f(math.radians(self.angle)) / self.scale for f in (math.sin, math.cos))
        across = -1 if self.mirrored else 1
        return np.array([[cosine, -sine], [across * sine, across * cosine]]).round(12)

    def places(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The rows and columns that are copied to these, which broadcast together."""
        down, across = rows - self.anchor[0], columns - self.anchor[1]
        (a, b), (c, d) = self.matrix
        return self.point[0] + a * down + b * across, self.point[1] + c * down + d * across

    def anchored_at(self, anchor: tuple[int, int]) -> "CopySource":
        """The same copy to the nearest pixel, described from another pixel of the area."""
        row, column = self.places(*np.array(anchor, float))
        return replace(self, anchor=anchor, point=(round(float(row)), round(float(column))))


@dataclass(frozen=True)
class Clone:
    """Copy the source as it is."""

    name: ClassVar = "clone"
    source: CopySource

    def describe(self) -> str:
        return "Clone"


@dataclass(frozen=True)
class Heal:
    """Copy the source's texture, with the tone and colour of the area's rim."""

    name: ClassVar = "heal"
    source: CopySource

    def describe(self) -> str:
        return "Heal from a source"


@dataclass(frozen=True)
class Restore:
    """Bring back the photo's own pixels."""

    name: ClassVar = "restore"

    def describe(self) -> str:
        return "Original brought back"


Treatment = Despeckle | Lift | HealColour
"""An operation that reads the pixels of its area, and changes only what is wrong with them."""
Operation = Inpaint | Treatment | Clone | Heal | Restore


def treatment_named(name: str, shape: tuple[int, ...]) -> Treatment:
    """With the usual choices for a photo of this shape."""
    usual = Despeckle.for_photo(shape), Lift(), HealColour()
    return next(treatment for treatment in usual if treatment.name == name)


def chosen_treatment(settings: Settings, has_source: bool, **asked: bool) -> str | None:
    """The name of the one treatment that is asked for, if any is. None takes a fill's settings."""
    names = [name for name, is_asked in asked.items() if is_asked]
    if len(names) > 1:
        raise InputError(f"{' and '.join(names)} are separate repairs. Do one after the other.")
    if names and (has_source or settings != Settings()):
        given = "a source mask" if has_source else f"settings ({settings.describe()})"
        raise InputError(
            f"{names[0]} chooses its own model, and cannot use {given}. Give it alone."
        )
    return names[0] if names else None
