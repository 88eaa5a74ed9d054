"""How a photo is straightened, cropped, turned and levelled, in that order, for its export."""

import math
import threading
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Mask, as_4d
from nltt_core.engine import Picture, Workers
from nltt_core.errors import InputError
from nltt_core.files import Photo, turn_placement
from nltt_core.project.copying import copied_pixels
from nltt_core.project.levels import Levels, apply_levels
from nltt_core.project.operations import CopySource

MOST_ANGLE = 45.0
_TILE = 512
# EXIF's numbers for each count of quarter turns, without and with mirroring.
_ORIENTATIONS = ((1, 6, 3, 8), (2, 7, 4, 5))


@dataclass(frozen=True)
class Adjustments:
    """They apply to what is exported, and never to the photo.

    >>> turned = Adjustments().with_rotation(-88)
    >>> turned.turns, turned.angle, turned.size((400, 600))
    (3, 2.0, (570, 380))
    """

    angle: float = 0.0
    """Degrees by which the photo is straightened, clockwise about its middle."""
    crop: Box | None = None
    """In the straightened picture, which it may reach past. None keeps the largest box of the
    photo's shape that has no gaps."""
    mirrored: bool = False
    """Whether left and right of the crop are swapped."""
    turns: int = 0
    """Quarter turns clockwise after that, from 0 to 3."""
    channel_levels: tuple[Levels, ...] = ()
    """One for each colour, or none."""
    monochrome: bool = False
    """Whether red, green and blue are then mixed to one grey."""
    levels: Levels = field(default_factory=Levels)
    """For all colours, after their own."""
    mirrors_margin: bool = False
    """Whether the part of the crop beyond the photo is mirrored, and not inpainted."""
    margin_seed: int = 0

    def __post_init__(self) -> None:
        if not abs(self.angle) <= MOST_ANGLE:
            raise InputError(f"Straighten by at most {MOST_ANGLE:g} degrees, not {self.angle:g}.")

    def changes(self, shape: tuple[int, ...]) -> bool:
        """Whether the export differs from a photo of this shape."""
        is_cropped = self.frame(shape) != Box(0, 0, *shape[:2])
        return bool(self.angle or is_cropped or self.orientation != 1 or self.has_levels)

    # Turning

    @property
    def orientation(self) -> int:
        """The mirroring and the quarter turns, as EXIF's number."""
        return _ORIENTATIONS[self.mirrored][self.turns]

    @property
    def rotation(self) -> float:
        """The quarter turns and the straightening as they are seen, from -180 to 180 degrees."""
        total = 90 * self.turns + (-self.angle if self.mirrored else self.angle)
        return total - 360 * (total > 180)

    def with_rotation(self, degrees: float) -> Self:
        turns = round(degrees / 90)
        angle = round(degrees - 90.0 * turns, 2)
        return replace(self, turns=turns % 4, angle=(-angle if self.mirrored else angle) + 0.0)

    def turned(self, turns: int) -> Self:
        """After further quarter turns clockwise."""
        return replace(self, turns=(self.turns + turns) % 4)

    def flipped(self, vertically: bool = False) -> Self:
        """With left and right swapped as they are seen, or top and bottom."""
        return replace(self, mirrored=not self.mirrored, turns=(2 * vertically - self.turns) % 4)

    def straightening(self, shape: tuple[int, ...]) -> CopySource:
        """Takes a pixel of the straightened picture to its place in the photo."""
        middle = shape[0] // 2, shape[1] // 2
        return CopySource(middle, middle, angle=self.angle)

    def turning(self, shape: tuple[int, ...]) -> Floats:
        """3 x 3: takes x, y and 1 of the mirrored and turned picture to the straightened one."""
        return turn_placement(shape, self.orientation)

    def placement(self, shape: tuple[int, ...]) -> Floats:
        """3 x 3: takes x, y and 1 of the frame, before it is turned, to the photo."""
        source, (top, left, *_) = self.straightening(shape), self.frame(shape)
        row, column = source.places(*np.array([top - 0.5, left - 0.5]))
        result = np.eye(3)
        result[:2] = np.column_stack([np.flip(source.matrix), [column + 0.5, row + 0.5]])
        return result

    # Cropping

    def frame(self, shape: tuple[int, ...]) -> Box:
        """The box of the straightened picture that is exported."""
        rows, columns = shape[:2]
        if self.crop or not self.angle:
            return self.crop or Box(0, 0, rows, columns)
        turn = math.radians(abs(self.angle))
        share = 1 / (math.cos(turn) + math.sin(turn) * max(rows / columns, columns / rows))
        top, left = (min(math.ceil(n * (1 - share) / 2), (n - 1) // 2) for n in (rows, columns))
        return Box(top, left, rows - top, columns - left)

    def size(self, shape: tuple[int, ...]) -> tuple[int, int]:
        """The rows and columns of the export."""
        rows, columns = self.frame(shape).shape
        return (columns, rows) if self.turns % 2 else (rows, columns)

    def _spans(self, shape: tuple[int, ...], rows: Array) -> tuple[Floats, Floats]:
        """For rows of the straightened picture, the first and last column that the photo covers."""
        source = self.straightening(shape)
        # A pixel more is allowed when straightened, which a crop to the very corner needs.
        slack = 0.5 + bool(self.angle)
        starts = source.places(rows.astype(float), np.zeros(1))
        down, across = (
            np.sort(np.array([-slack - start, size - 1 + slack - start]) / (step or 1e-9), axis=0)
            for start, step, size in zip(starts, source.matrix[:, 1], shape, strict=False)
        )
        return np.maximum(down[0], across[0]), np.minimum(down[1], across[1])

    def beyond(self, shape: tuple[int, ...], box: Box) -> Mask:
        """Rows x columns of a box of the straightened picture: where the photo does not reach."""
        first, last = self._spans(shape, np.arange(box.top, box.bottom))
        columns = np.arange(box.left, box.right)
        return np.asarray((columns < first[:, None]) | (columns > last[:, None]))

    def has_margin(self, shape: tuple[int, ...]) -> bool:
        """Whether the crop reaches past the photo."""
        if self.crop is None:
            return False
        first, last = self._spans(shape, np.array([self.crop.top, self.crop.bottom - 1]))
        return bool(first.max() > self.crop.left or last.min() < self.crop.right - 1)

    def anchor(self, shape: tuple[int, ...]) -> tuple[int, int]:
        """The frame's pixel nearest the photo's middle. Raises InputError if that is margin."""
        top, left, bottom, right = self.frame(shape)
        row = min(max(shape[0] // 2, top), bottom - 1)
        column = min(max(shape[1] // 2, left), right - 1)
        if self.beyond(shape, Box(row, column, row + 1, column + 1)).any():
            raise InputError("The crop holds too little of the photo. Put it over the picture.")
        return row, column

    def straightened(
        self,
        picture: Picture,
        box: Box,
        nodata: float | None = None,
        out: Array | None = None,
        cancel: threading.Event | None = None,
    ) -> Array:
        """A box of the straightened picture, in `out` if given. Beyond the photo it is mirrored."""
        image, source = picture.image, self.straightening(picture.image.shape)
        result = np.empty((*box.shape, *image.shape[2:]), image.dtype) if out is None else out

        def render(tile: Box) -> None:
            pixels = copied_pixels(picture, source, tile, nodata)[0]
            as_4d(result)[tile.within(box).slices] = pixels

        tiles = (
            Box(top, left, min(top + _TILE, box.bottom), min(left + _TILE, box.right))
            for top in range(box.top, box.bottom, _TILE)
            for left in range(box.left, box.right, _TILE)
        )
        with Workers(cancel=cancel) as workers:
            list(workers.map(render, tiles))
        return result

    # Levels

    @property
    def has_levels(self) -> bool:
        return self.only_levels != Adjustments()

    @property
    def only_levels(self) -> "Adjustments":
        return Adjustments(
            channel_levels=self.channel_levels, monochrome=self.monochrome, levels=self.levels
        )

    @property
    def without_levels(self) -> Self:
        return replace(self, channel_levels=(), monochrome=False, levels=Levels())

    def with_channel_levels(self, channels: tuple[Levels, ...]) -> Self:
        return replace(self, channel_levels=channels * any(own != Levels() for own in channels))

    def level(self, photo: Photo, pixels: Array) -> Array:
        """`pixels`, which have the photo's channels, with the levels applied in place."""
        if self.has_levels:
            apply_levels(photo, pixels, self.channel_levels, self.monochrome, self.levels)
        return pixels
