"""Straightening, cropping and levels. They apply to what is exported, never to the photo."""

import math
from dataclasses import dataclass

import numpy as np

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.engine import Picture
from nltt_core.errors import InputError
from nltt_core.files import Photo, full_scale
from nltt_core.project.composite import in_type
from nltt_core.project.copying import copied_pixels
from nltt_core.project.operations import CopySource

MOST_ANGLE = 45.0
LEAST_GAMMA, MOST_GAMMA = 0.1, 10.0
_TILE = 512


@dataclass(frozen=True)
class Adjustments:
    angle: float = 0.0
    """Degrees by which the picture is turned clockwise about its middle."""
    crop: Box | None = None
    """In the turned picture. None keeps the largest box of the photo's shape that has no gaps."""
    black: float = 0.0
    white: float = 1.0
    """The shares of full scale that become black and white."""
    gamma: float = 1.0
    """Above 1, the middle tones get lighter."""

    def __post_init__(self) -> None:
        if not abs(self.angle) <= MOST_ANGLE:
            raise InputError(f"Straighten by at most {MOST_ANGLE:g} degrees, not {self.angle:g}.")
        if not (0 <= self.black < self.white <= 1 and LEAST_GAMMA <= self.gamma <= MOST_GAMMA):
            raise InputError(
                f"The levels need black below white, and a gamma from {LEAST_GAMMA:g} to "
                f"{MOST_GAMMA:g}."
            )

    @property
    def has_levels(self) -> bool:
        return (self.black, self.white, self.gamma) != (0, 1, 1)

    def turning(self, shape: tuple[int, ...]) -> CopySource:
        """Takes a pixel of the turned picture to its place in the photo."""
        middle = shape[0] // 2, shape[1] // 2
        return CopySource(middle, middle, angle=self.angle)

    def frame(self, shape: tuple[int, ...]) -> Box:
        """The box of the turned picture that is exported."""
        rows, columns = shape[:2]
        if self.crop or not self.angle:
            return self.crop or Box(0, 0, rows, columns)
        turn = math.radians(abs(self.angle))
        share = 1 / (math.cos(turn) + math.sin(turn) * max(rows / columns, columns / rows))
        top, left = (min(math.ceil(n * (1 - share) / 2), (n - 1) // 2) for n in (rows, columns))
        return Box(top, left, rows - top, columns - left)

    def reaches_beyond(self, shape: tuple[int, ...]) -> bool:
        """Whether a corner of the frame lies more than a pixel outside the turned photo."""
        top, left, bottom, right = self.frame(shape)
        corners = np.array([[top], [bottom - 1]], float), np.array([left, right - 1], float)
        places = zip(self.turning(shape).places(*corners), shape, strict=False)
        return any(place.min() < -1.5 or place.max() > size + 0.5 for place, size in places)

    def levelled(self, colours: Array) -> Array:
        """Colour values of any shape and type, with the levels applied."""
        if not self.has_levels:
            return colours
        if colours.dtype.kind == "u" and colours.size > full_scale(colours):
            table = self.levelled(np.arange(full_scale(colours) + 1).astype(colours.dtype)[:-1])
            return np.asarray(np.append(table, colours.dtype.type(full_scale(colours)))[colours])
        peak = full_scale(colours)
        shares = np.maximum(
            (colours / np.float64(peak) - self.black) / (self.white - self.black), 0
        )
        return in_type(shares ** (1 / self.gamma) * peak, colours.dtype)

    def applied(self, photo: Photo, pixels: Array) -> Array:
        """`pixels`, which have the photo's shape, straightened, cropped and levelled."""
        frame = self.frame(pixels.shape)
        result = self._turned(pixels, frame, photo.nodata) if self.angle else pixels[frame.slices]
        if not self.has_levels:
            return result
        result = result.copy()
        colours = as_4d(result)[:, :, : colour_count(photo)]
        # Ink darkens, so the levels of CMYK apply to what it leaves of the paper's white.
        paper = full_scale(result) if photo.colour == "cmyk" else None
        for top in range(0, len(colours), _TILE):
            strip = colours[top : top + _TILE]
            strip[...] = (
                self.levelled(strip) if paper is None else paper - self.levelled(paper - strip)
            )
        return result

    def _turned(self, pixels: Array, frame: Box, nodata: float | None) -> Array:
        result = np.empty((*frame.shape, *pixels.shape[2:]), pixels.dtype)
        picture, source = Picture(pixels), self.turning(pixels.shape)
        for top in range(frame.top, frame.bottom, _TILE):
            for left in range(frame.left, frame.right, _TILE):
                box = Box(top, left, min(top + _TILE, frame.bottom), min(left + _TILE, frame.right))
                as_4d(result)[box.within(frame).slices] = copied_pixels(
                    picture, source, box, nodata
                )[0]
        return result


def colour_count(photo: Photo) -> int:
    """How many of the photo's first channels hold colour or bands, and not opacity."""
    return int(as_4d(photo.pixels).shape[2]) - photo.traits.alpha
