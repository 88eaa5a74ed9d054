"""The damage detector, and Suggest settings."""

import threading
from pathlib import Path

import numpy as np

from benchmarks.common import Table, in_grey, large_photo, paper_images, rgb, timed
from benchmarks.damage import dusted
from nltt_core import inpaint
from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.batch.masking import detected
from nltt_core.detection.sensitivity import DEFAULT_SENSITIVITY
from nltt_core.files.photo import Photo
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr
from nltt_core.project.scene import Scene
from nltt_core.runs.settings import Settings
from nltt_core.tuning.suggestion import candidates, suggest


def _found(image: Array) -> Mask:
    return detected(Photo(image), DEFAULT_SENSITIVITY, None)


def detector(data: Path) -> Table:
    """At the default sensitivity, with synthetic specks and hairs on 1% of the pixels.

    "Found" is the share of the pixels that changed by over 40 levels. The gain is that of
    detecting and then filling. Soft damage is blurred or shifted by up to half a pixel.
    """
    table: Table = [["photo", "marked when clean", "found", "gain", "found, soft", "gain, soft"]]
    photos = {path.stem: rgb(path) for path in sorted(data.glob("photos/kodim*"))}
    photos |= {f"{name} in grey": in_grey(photo) for name, photo in photos.items()}
    for name, clean in photos.items():
        table.append([name, f"{_found(clean).mean():.2%}"])
        for softness in (0, 0.5):
            damaged = dusted(clean, 2000 + len(table), softness)
            mask, changed = _found(damaged), np.abs(damaged.astype(int) - clean).max(axis=2) > 40
            gain = psnr(clean, inpaint(damaged, mask)) - psnr(clean, damaged)
            table[-1] += [f"{mask[changed].mean():.0%}", f"{gain:.1f} dB"]
    seconds = timed(_found, dusted(large_photo(data), 0))[1]
    return [*table, [f"24 MP takes {seconds:.1f} s", *[""] * 5]]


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
