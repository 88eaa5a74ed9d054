"""Suggest settings."""

import threading
from pathlib import Path

import numpy as np

from benchmarks.common import Table, paper_images, timed
from benchmarks.finder import synthetic_damage as detector  # noqa: F401
from nltt_core import inpaint
from nltt_core.arrays import as_4d
from nltt_core.files.photo import Photo
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr
from nltt_core.project.scene import Scene
from nltt_core.runs.settings import Settings
from nltt_core.tuning.suggestion import candidates, suggest


def suggestions(data: Path) -> Table:
    """True PSNR in the hole of what Suggest settings picks without the truth, for `auto`.

    The mean over the 8 paper images, twice each, with the four painted masks on 5% in turn.
    """
    rows, offered = [], candidates(Settings())
    for index, image in enumerate(2 * paper_images(data)):
        kind = ("curves", "text", "strokes", "blocks")[(index + index // 8) % 4]
        mask = generate_mask(image.shape, kind, 0.95, index)
        scores = [psnr(image, inpaint(image, mask, item.options), mask) for item in offered]
        scene = Scene(Photo(image * ~mask[:, :, None]), as_4d(mask))
        choice, seconds = timed(suggest, scene, Settings(), threading.Event())
        rows.append([scores[0], scores[offered.index(choice.settings)], max(scores), seconds])
    header: list[object] = [
        "defaults",
        "suggested",
        f"best of the {len(offered)} candidates",
        "seconds, at most",
    ]
    return [
        header,
        [*(f"{v:.2f}" for v in np.mean(rows, axis=0)[:3]), f"{max(r[3] for r in rows):.1f}"],
    ]
