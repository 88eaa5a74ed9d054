"""Lift on simulated marks, and the time and memory of lift and despeckle."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.common import LARGE_SIZE, Table, large_photo, rgb, with_peak_memory
from benchmarks.tints import MARKS, colour_photo, page, tinted, toned_print
from nltt_core import inpaint
from nltt_core.arrays import Array, Floats, Mask

_EACH = 6


def _rmse(image: Array, truth: Array, mask: Mask) -> float:
    return float(np.sqrt(np.mean((image[mask] - 1.0 * truth[mask]) ** 2)))


def lift(data: Path) -> Table:
    """Simulated marks on 320 x 240 pixels, under a mask about 4 to 20 pixels wider than the mark.

    A cell gives the median RMSE in the mask of 6 pictures, untouched → lifted, and in brackets how
    many lost over half of it. Half of the pictures went through JPEG. The last row counts the same
    masks on the unmarked pictures. No setting was chosen on these seeds or photos.
    """
    photos = sorted(data.glob("clean/cid*.jpg"))[90:]
    grounds: dict[str, Callable[[int, np.random.Generator], Floats]] = {
        "page": lambda n, random: page(random),
        "black and white print": lambda n, random: toned_print(rgb(photos[3 * n + 1]), random),
        "colour photo": lambda n, random: colour_photo(rgb(photos[3 * n + 2])),
    }
    table: Table = [["", *grounds], *([mark.__name__] for mark in MARKS)]
    last = ["no mark: RMSE over 1"], ["marked: made worse by over 1"]
    for ground in grounds.values():
        changed, worse = 0, 0
        for place, mark in enumerate(MARKS):
            errors = []
            for n in range(place * _EACH, (place + 1) * _EACH):
                image, truth, mask = tinted(
                    ground(n, np.random.default_rng(n + 2000)), mark, n + 3000
                )
                errors.append(
                    [_rmse(a, truth, mask) for a in (image, inpaint(image, mask, lift=True))]
                )
                changed += _rmse(inpaint(truth, mask, lift=True), truth, mask) > 1
            before, after = np.transpose(errors)
            worse += np.sum(after > before + 1)
            halved = np.sum(after < before / 2)
            table[place + 1].append(f"{np.median(before):.1f} → {np.median(after):.1f} ({halved})")
        for row, count in zip(last, (changed, worse), strict=True):
            row.append(f"{count} of {_EACH * len(MARKS)}")
    return [*table, *last[::-1]]


def _seconds(data: Path, treatment: str, side: int) -> float:
    image = large_photo(data).astype(np.uint16)
    image *= 257
    width, height = LARGE_SIZE
    box = np.s_[
        (height - side) // 2 : (height + side) // 2, (width - side) // 2 : (width + side) // 2
    ]
    mask, away = (
        np.zeros(image.shape[:2], bool),
        np.hypot(*np.ogrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]),
    )
    mask[box] = True
    if treatment == "lift":
        for channel, kept in enumerate((0.87, 0.72, 0.53)):
            plane = image[box][:, :, channel]
            plane[away < 0.85] = plane[away < 0.85] * kept
    else:
        image[box][10::40, 10::40] = 65535
    inpaint(image[box][:48, :48], **{treatment: True})  # type: ignore[arg-type]
    began = time.perf_counter()
    inpaint(image, mask, lift=treatment == "lift", despeckle=treatment == "despeckle")
    return time.perf_counter() - began


def lift_cost(data: Path) -> Table:
    """A square mask on `photos/picos.jpg`, enlarged to 24 megapixels at 16 bits.

    It holds a round stain, or a speck in every 40 x 40 pixels. The memory is the peak of a whole
    process, which holds the scan and the result, 0.14 GB each.
    """
    table: Table = [["", "mask, pixels", "seconds", "memory, GB"]]
    for treatment, sides in (("lift", (320, 1012, 3200)), ("despeckle", (320, 1012))):
        for side in sides:
            seconds, memory = with_peak_memory(_seconds, data, treatment, side)
            table.append([treatment, f"{side} x {side}", f"{seconds:.1f}", f"{memory:.2f}"])
    return table
