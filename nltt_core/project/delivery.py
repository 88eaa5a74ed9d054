"""The size, resolution and colour space that an export is asked to have. Needs no NumPy."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from nltt_core.errors import InputError

if TYPE_CHECKING:
    from nltt_core.files import Photo

USUAL_DPI, MOST_DPI = 300, 50_000
_PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1.0}
_LONGEST_SIDE = 100_000
_NUMBER = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_SIZE = re.compile(rf"{_NUMBER}(?:[x×]{_NUMBER})?(px|mm|cm|in|)")


@dataclass(frozen=True)
class Delivery:
    """The default leaves the picture as it is.

    >>> Delivery.parsed("10 x 15 cm", dpi=254).fitted((4000, 6000))
    (1000, 1500)
    """

    sides: tuple[float, ...] = ()
    """The longer side, or the width and height to fit within. Paper turns with the picture."""
    unit: str = "px"
    """Or mm, cm or in."""
    dpi: float | None = None
    """Pixels per inch. A size on paper has `USUAL_DPI` unless this is given."""
    srgb: bool = False

    def __post_init__(self) -> None:
        if self.dpi is not None and not 1 <= self.dpi <= MOST_DPI:
            raise InputError(f"Give a resolution from 1 to {MOST_DPI} dpi, not {self.dpi:g}.")
        if not all(1 <= side <= _LONGEST_SIDE for side in self._pixels):
            found = " × ".join(f"{side:.0f}" for side in self._pixels)
            raise InputError(
                f"That size is {found} pixels. Give one from 1 to {_LONGEST_SIDE} pixels a side."
            )

    @classmethod
    def parsed(cls, size: str, dpi: float | None = None, srgb: bool = False) -> Self:
        """`size` is empty, or like 2000, 1920x1080, 15cm, 10x15cm or 4x6in."""
        if not (text := "".join(size.lower().split())):
            return cls(dpi=dpi, srgb=srgb)
        if not (found := _SIZE.fullmatch(text)):
            raise InputError(
                f"{size!r} is not a size. Give the longer side or both sides, in pixels, mm, cm "
                "or in: for example 2000, 1920x1080 or 10x15cm."
            )
        *numbers, unit = found.groups()
        if unit in ("", "px") and not all(number.isdigit() for number in numbers if number):
            raise InputError(f"{size!r} needs whole pixels, or a unit: mm, cm or in.")
        sides = tuple(float(number.replace(",", ".")) for number in numbers if number)
        return cls(sides, unit or "px", dpi, srgb)

    @property
    def _resolution(self) -> float | None:
        return self.dpi or (USUAL_DPI if self.unit in _PER_INCH else None)

    @property
    def _pixels(self) -> list[float]:
        factor = (self.dpi or USUAL_DPI) / _PER_INCH[self.unit] if self.unit in _PER_INCH else 1
        return [side * factor for side in self.sides]

    def fitted(self, shape: tuple[int, ...], dpi: tuple[float, ...] = ()) -> tuple[int, int]:
        """The new rows and columns of a picture. With a size, its pixels become square."""
        if not self.sides:
            return shape[0], shape[1]
        height, width = shape[0] * (dpi[0] / dpi[1] if dpi else 1), shape[1]
        across, down = (self._pixels * 2)[:2]
        if self.unit in _PER_INCH and (across > down) != (width > height):
            across, down = down, across
        scale = min(across / width, down / height)
        # A crop has the paper's ratio only to a pixel, and must still fill the paper.
        rows, columns = (
            max(round(room if room - side * scale < max(scale, 1) else side * scale), 1)
            for room, side in ((down, height), (across, width))
        )
        return rows, columns

    def resolution(self, shape: tuple[int, ...], dpi: tuple[float, ...]) -> tuple[float, ...]:
        """The new pixels per inch, across and down, of a picture that has `dpi` or none."""
        if wanted := self._resolution:
            return wanted, wanted * (dpi[1] / dpi[0] if dpi and not self.sides else 1)
        if dpi and self.sides:
            return (round(dpi[0] * self.fitted(shape, dpi)[1] / shape[1], 3),) * 2
        return dpi

    def applied(self, photo: "Photo") -> "Photo":
        from nltt_core.files import in_srgb, resized, with_resolution

        shape, dpi = photo.pixels.shape, photo.traits.dpi
        photo = resized(photo, self.fitted(shape, dpi))
        if wanted := self.resolution(shape, dpi):
            photo = with_resolution(photo, (wanted[0], wanted[1]))
        return in_srgb(photo) if self.srgb else photo

    def describe(self, shape: tuple[int, ...], dpi: tuple[float, ...]) -> str:
        """What a picture of `shape` and `dpi` becomes.

        >>> Delivery((600,)).describe((800, 1200), (254, 254))
        '600 × 400 pixels, 12.0 × 8.0 cm at 127 dpi'
        """
        (rows, columns), dpi = self.fitted(shape, dpi), self.resolution(shape, dpi)
        text = f"{columns} × {rows} pixels"
        if dpi:
            width, height = (2.54 * n / each for n, each in zip((columns, rows), dpi, strict=True))
            text += f", {width:.1f} × {height:.1f} cm at {dpi[0]:.0f} dpi"
        return text + f", enlarged to {columns / shape[1]:.0%}" * (columns > shape[1])


AS_IT_IS = Delivery()
