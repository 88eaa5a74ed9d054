"""Despeckle on clean photos with planted specks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.common import Table, rgb
from nltt_core import psnr
from nltt_core.arrays import Array, Mask
from nltt_core.files import Photo
from nltt_core.project import Area, Despeckle, Repair, Repairer, new_project
from nltt_core.runs import Settings

_SIDE, _SPECKS, _PHOTOS = 160, 50, slice(20, 40)


def _planted(clean: Array, seed: int) -> tuple[Array, list[Mask]]:
    random, (rows, columns) = np.random.default_rng(seed), np.indices(clean.shape[:2])
    image, specks = clean.astype(float), []
    for row, column in random.uniform(3, _SIDE - 3, (_SPECKS, 2)):
        inside = random.uniform(0.5, 2) + 0.5 - np.hypot(rows - row, columns - column)
        cover = np.clip(inside, 0, 1) * random.uniform(0.3, 0.9)
        image += cover[:, :, None] * (255 * (clean[int(row), int(column)].mean() < 140) - image)
        specks.append(cover > 0)
    return image.round().astype(np.uint8), specks


def _despeckled(image: Array, strength: float) -> Array:
    project = new_project("", Photo(image), Settings())
    repair = Repair(Area.of(np.ones(image.shape[:2], bool)), Despeckle(strength=strength), number=1)
    stack = project.stack.with_repairs(Repairer(project).filled([repair]))
    return replace(project, stack=stack).image


def despeckle(data: Path) -> Table:
    """Specks 1 to 4 pixels wide and 30 to 90% opaque, 50 on the middle 160 x 160 pixels of a photo.

    The 20 photos of `clean` from the 21st on are painted over whole. No setting was chosen on them.
    A speck is gone if under a quarter of its squared error is left. Its ground is calm if the clean
    9 x 9 pixels round it have a standard deviation below 8. Other pixels lie over 2 from a speck.
    """
    rows = {
        **{f"strength {s:.0%}": lambda image, s=s: _despeckled(image, s) for s in (0.5, 1, 1.5)},
        "5 x 5 median": lambda image: ndimage.median_filter(image, (5, 5, 1)),
        "untouched": lambda image: image,
    }
    photos = [rgb(path)[176:336, 176:336] for path in sorted(data.glob("clean/*.jpg"))[_PHOTOS]]
    heads = "gone, calm ground", "gone, busy ground", "other pixels changed", "PSNR, dB"
    table: Table = [["", *heads]]
    for name, remove in rows.items():
        gone: tuple[list[bool], list[bool]] = [], []
        changed, scores = [], []
        for seed, clean in enumerate(photos):
            image, specks = _planted(clean, seed)
            result, grey = remove(image), clean.mean(axis=2)
            spread = ndimage.uniform_filter(grey**2, 9) - ndimage.uniform_filter(grey, 9) ** 2
            for speck in specks:
                left, whole = (
                    np.sum((a[speck] - 1.0 * clean[speck]) ** 2) for a in (result, image)
                )
                gone[int(spread[speck].mean() >= 8**2)].append(left < whole / 4)
            far = ~ndimage.maximum_filter(np.any(specks, axis=0), 5)
            changed.append((result != image).any(axis=2)[far].mean())
            scores.append(psnr(clean, result))
        shares = (f"{np.mean(values):.1%}" for values in (*gone, changed))
        table.append([name, *shares, f"{np.mean(scores):.1f}"])
    return table
