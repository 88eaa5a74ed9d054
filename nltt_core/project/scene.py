"""A photo, the fills beneath a repair, and its masks: all that a run needs besides its settings."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nltt_core.arrays import Array, Box, Mask, any_per_pixel, as_4d
from nltt_core.engine import Piece
from nltt_core.files import Photo, conform
from nltt_core.metrics import psnr, ssim
from nltt_core.project.composite import Composite
from nltt_core.project.operations import Guide
from nltt_core.runs import Run, Settings

# Scoring more than this takes too long for a live plot.
_MOST_SCORED = 2_500_000


@dataclass(frozen=True, eq=False)
class Scene:
    """It never changes, so any thread may use it."""

    photo: Photo
    mask: Mask
    """H x W x (1 or channels) x (1 or frames)."""
    beneath: tuple[Piece, ...] = ()
    """The fills that lie over the photo already."""
    copy_from: Mask | None = None
    never_from: Mask | None = None
    is_clean: bool = False
    guides: tuple[Guide, ...] = ()

    @cached_property
    def image(self) -> Array:
        if not self.beneath:
            return self.photo.pixels
        original = self.photo.pixels
        return conform(self.photo, Composite(original, self.beneath).render(), original)

    @property
    def source_mask(self) -> Mask | None:
        if self.never_from is None:
            return self.copy_from
        return ~self.never_from if self.copy_from is None else self.copy_from & ~self.never_from

    def run(
        self,
        settings: Settings,
        cancel: threading.Event | None = None,
        replay: int = 0,
        image: Array | None = None,
    ) -> Run:
        """`replay` is how many bytes of pictures to keep. `image` saves rendering `self.image`."""
        return Run(
            self.image if image is None else image,
            self.mask,
            settings,
            source_mask=self.source_mask,
            guides=tuple(np.array(guide, float) for guide in self.guides),
            alpha=self.photo.straight_alpha,
            nodata=self.photo.nodata,
            cancel=cancel,
            replay_bytes=replay,
        )

    def part(self, box: Box, frames: range | None = None) -> Self:
        """A scene of its own, with the fills beneath as part of the photo."""
        pixels = Composite(self.photo.pixels, self.beneath).render(box, frames)
        mask = self.mask[box.slices]
        mask = mask[..., frames.start : frames.stop] if frames and mask.shape[3] > 1 else mask
        copy_from, never_from = (
            None if m is None else m[box.slices] for m in (self.copy_from, self.never_from)
        )
        photo = replace(self.photo, pixels=pixels, indices=None, infrared=None)
        copy_from = copy_from if copy_from is not None and copy_from.any() else None
        guides = tuple(tuple((y - box.top, x - box.left) for y, x in line) for line in self.guides)
        return type(self)(photo, mask, (), copy_from, never_from, self.is_clean, guides)

    def busiest(self, side: int) -> Box:
        """The square where most is masked amid the most contrast, or else the middle one."""
        from scipy import ndimage

        pixels = any_per_pixel(self.mask)
        # The window waits for this, so a large image gets coarser cells.
        step = max(side // 8, min(max(pixels.shape) // 128, side // 2), 1)
        # Bytes summed as bytes need no conversion, which is quicker.
        ones, total = pixels.view(np.uint8), np.min_scalar_type(step)
        bands = [ones[top : top + step].sum(0, total) for top in range(0, len(pixels), step)]
        counts = np.add.reduceat(bands, np.arange(0, pixels.shape[1], step), 1, np.float32)
        known = ~pixels[::step, ::step]
        corners = np.where(known, as_4d(self.photo.pixels)[::step, ::step, 0, 0], 0)
        levels = np.nan_to_num(corners.astype(np.float64), posinf=0, neginf=0)
        levels /= np.abs(levels).max() or 1
        moments = (ndimage.gaussian_filter(known * levels**power, 1.5) for power in range(3))
        weight, mean, square = moments
        contrast = np.sqrt(np.maximum(square * weight - mean**2, 0)) / (weight + 1e-9)
        crowd = ndimage.gaussian_filter(counts * (contrast + 0.02), 2, mode="constant")
        crowd *= counts > 0
        cell = np.unravel_index(crowd.argmax(), crowd.shape)
        row, column = (int(n) * step + step // 2 for n in cell)
        if not crowd.any():
            row, column = len(pixels) // 2, pixels.shape[1] // 2
        return Box.centred(row, column, side, pixels.shape)

    def centre_of_damage(self) -> tuple[int, int]:
        """A masked pixel among many others, or else the middle one."""
        box = self.busiest(48)
        places = np.argwhere(any_per_pixel(self.mask[box.slices])) + box[:2]
        if not len(places):
            return box.middle
        row, column = places[np.abs(places - box.middle).sum(axis=1).argmin()].tolist()
        return row, column

    @cached_property
    def _scored_box(self) -> Box:
        planes = as_4d(self.photo.pixels)[0, 0].size
        if self.photo.pixels.size <= _MOST_SCORED * 3:
            return Box(0, 0, *self.mask.shape[:2])
        return self.busiest(max(int((_MOST_SCORED / planes) ** 0.5), 32))

    def scores(self, pieces: tuple[Piece, ...]) -> dict[str, float]:
        """PSNR and SSIM of a fill, if the photo is clean. Of a large one, in its busiest part."""
        if not self.is_clean:
            return {}
        box, original = self._scored_box, self.photo.pixels
        result = Composite(original, (*self.beneath, *pieces)).render(box)
        truth = original[box.slices]
        return {"psnr": psnr(truth, result), "ssim": ssim(truth, result)}
