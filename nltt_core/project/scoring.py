"""Where a project's mask is most telling, and how close a fill comes to a clean photo."""

import numpy as np

from nltt_core.arrays import Box, any_per_pixel, as_4d
from nltt_core.engine import Piece
from nltt_core.metrics import psnr, ssim
from nltt_core.project.composite import Composite
from nltt_core.project.model import Project

# Scoring more than this takes too long for a live plot.
_MOST_SCORED = 2_500_000


def busiest_box(project: Project, side: int) -> Box:
    """The square where most is masked amid the most contrast, or else the middle one."""
    from scipy import ndimage

    pixels = any_per_pixel(project.mask)
    # The window waits for this, so a large image gets coarser cells.
    step = max(side // 8, min(max(pixels.shape) // 128, side // 2), 1)
    # Bytes summed as bytes need no conversion, which is quicker.
    ones, total = pixels.view(np.uint8), np.min_scalar_type(step)
    bands = [ones[top : top + step].sum(0, total) for top in range(0, len(pixels), step)]
    counts = np.add.reduceat(bands, np.arange(0, pixels.shape[1], step), 1, np.float32)
    known = ~pixels[::step, ::step]
    corners = np.where(known, as_4d(project.photo.pixels)[::step, ::step, 0, 0], 0)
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


def centre_of_damage(project: Project) -> tuple[int, int]:
    """A masked pixel among many others, or else the middle one."""
    box = busiest_box(project, 48)
    places = np.argwhere(any_per_pixel(project.mask[box.slices])) + box[:2]
    if not len(places):
        return box.middle
    row, column = places[np.abs(places - box.middle).sum(axis=1).argmin()].tolist()
    return row, column


def fill_scores(project: Project, pieces: tuple[Piece, ...]) -> dict[str, float]:
    """PSNR and SSIM of a fill, if the photo is clean. Of a large one, in its busiest part."""
    if not project.is_clean:
        return {}
    original = project.photo.pixels
    box = Box(0, 0, *original.shape[:2])
    if original.size > _MOST_SCORED * 3:
        planes = as_4d(original)[0, 0].size
        box = busiest_box(project, max(int((_MOST_SCORED / planes) ** 0.5), 32))
    result = Composite(original, (*project.stack.pieces, *pieces)).render(box)
    truth = project.truth[box.slices]
    return {"psnr": psnr(truth, result), "ssim": ssim(truth, result)}
