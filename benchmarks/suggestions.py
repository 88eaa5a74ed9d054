"""What Suggest settings gains over the default."""

import threading
from pathlib import Path

import numpy as np

from benchmarks.common import Table, rgb, timed
from nltt_core import inpaint
from nltt_core.arrays import Box, as_4d
from nltt_core.files import Photo
from nltt_core.masks import generate_mask
from nltt_core.metrics import psnr
from nltt_core.project import Project
from nltt_core.runs import Settings
from nltt_core.tuning import Rating, best_rating, try_candidates

_SIDE = 160
_MASKS = ("curves", "text", "strokes", "blocks", "lines", "grid", "tube", "random")


def _ratings(target: Project) -> list[Rating]:
    return list(try_candidates(target, Settings(), threading.Event()))


def suggestions(data: Path) -> Table:
    """The true gain in PSNR inside the mask, over Auto, of what Suggest picks without the truth.

    Each kind of mask, at its default rate, lies on the middle 160 × 160 pixels of one of the
    paper's images, taken in alphabetical order.
    """
    table: Table = [
        ["image", "mask", "suggested", "estimated gain", "true gain", "skipped", "time"]
    ]
    gains = []
    for seed, (kind, path) in enumerate(zip(_MASKS, sorted(data.glob("paper/*.png")), strict=True)):
        whole = rgb(path)
        image = whole[Box.centred(len(whole) // 2, whole.shape[1] // 2, _SIDE, whole.shape).slices]
        mask = generate_mask(image.shape, kind, seed=seed)
        damaged = np.where(as_4d(mask)[..., 0], 0, image)
        target = Project(Photo(damaged), as_4d(mask))
        ratings, seconds = timed(_ratings, target)
        best = best_rating(ratings)
        usual, suggested = (
            psnr(image, inpaint(damaged, mask, item.settings.options), mask)
            for item in (ratings[0], best)
        )
        gains.append(suggested - usual)
        skipped = f"{sum(item.gain is None for item in ratings)} of {len(ratings)}"
        figures = f"{best.gain:.2f} dB", f"{gains[-1]:.2f} dB", skipped, f"{seconds:.0f} s"
        table.append([path.stem, kind, best.settings.describe(), *figures])
    return [*table, ["mean", "", "", "", f"{np.mean(gains):.2f} dB", "", ""]]
