"""The jobs that the speed sections share, and how one is measured in a process of its own."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.common import in_fresh_process, large_photo, rgb
from benchmarks.damage import place, speck
from nltt_core import inpaint
from nltt_core.arrays import Array, Mask
from nltt_core.masks.generate import curve_stamp

Tool = str | Callable[[Array, Mask], Array]
"""The name of one of our methods, or another program's fill."""


class Cost(NamedTuple):
    seconds: float
    """The median over the masks."""
    psnr: float
    """In the holes, as the mean over the masks."""
    gigabytes: float
    """The whole process at its peak."""


def scan(data: Path) -> Array:
    """A 24-megapixel, 16-bit photo."""
    return large_photo(data).astype(np.uint16) * 257


def stamped(shape: Sequence[int], stamps: Iterable[Mask], rng: np.random.Generator) -> Mask:
    mask = np.zeros(shape[:2], bool)
    for stamp in stamps:
        mask[place(rng, stamp, mask.shape)] |= stamp
    return mask


def scan_damage(shape: Sequence[int]) -> Mask:
    """300 specks and 10 long scratches."""
    rng = np.random.default_rng(0)
    specks = [speck(int(width)) for width in rng.integers(6, 18, 300)]
    return stamped(shape, [*specks, *(curve_stamp(rng, 2000, 4, 0.05) for _ in range(10))], rng)


def specks(shape: Sequence[int], count: int) -> Mask:
    """Discs 4 to 14 pixels across."""
    rng = np.random.default_rng(0)
    return stamped(shape, [speck(int(width)) for width in rng.integers(4, 15, count)], rng)


def strokes(shape: Sequence[int], count: int) -> list[Mask]:
    """Masks with one stroke of 12 x 200 pixels each."""
    rng = np.random.default_rng(0)
    return [stamped(shape, [np.ones((12, 200), bool)], rng) for _ in range(count)]


def diagonal(shape: Sequence[int], width: int) -> Mask:
    """A straight scratch from one corner to the other."""
    rows, columns = shape[:2]
    off_line = np.arange(rows, dtype="f4")[:, None] - np.linspace(0, rows, columns, dtype="f4")
    return np.asarray(np.abs(off_line) < width / 2 * np.hypot(rows, columns) / columns)


def object_to_remove(data: Path) -> tuple[Array, Mask]:
    """A photo of 800 x 800 pixels, and the mask of a person in it."""
    return rgb(data / "objects/hall.jpg"), rgb(data / "objects/hall_mask.png")[:, :, 0] > 127


def cost(image: Array, masks: Sequence[Mask], method: Tool = "auto", copies: int = 1) -> Cost:
    """Fill each mask on two threads, in a fresh process, once the kernels are loaded.

    With `copies`, the image and the masks are repeated side by side.
    """
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "image.npy"), image)
        packed = [(np.packbits(mask), mask.shape) for mask in masks]
        return in_fresh_process(_fill_each, path, packed, method, copies)


def _loaded(method: str) -> Callable[[Array, Mask], Array]:
    # The kernels load on a small sample, with a wide hole, a speck and scattered loss.
    sample = np.random.default_rng(0).integers(0, 256, (80, 80, 3), np.uint8)
    holes = np.zeros((80, 80), bool)
    holes[25:55, 25:55] = holes[5, 5] = True
    inpaint(sample, holes)
    inpaint(sample[:16, :16], sample[:16, :16] > 128, method)
    return partial(inpaint, method=method, threads=2)


def _fill_each(
    path: Path, packed: list[tuple[Array, tuple[int, ...]]], method: Tool, copies: int
) -> Cost:
    fill = _loaded(method) if isinstance(method, str) else method
    peak, done = [0], threading.Event()

    def watch() -> None:
        process = psutil.Process()
        while not done.wait(0.02):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    image, seconds, scores = np.load(path), [], []
    image = np.hstack([image] * copies) if copies > 1 else image
    for bits, shape in packed:
        mask = np.unpackbits(bits, count=int(np.prod(shape))).reshape(shape).view(bool)
        mask = np.hstack([mask] * copies) if copies > 1 else mask
        began = time.perf_counter()
        result = fill(image, mask)
        seconds.append(time.perf_counter() - began)
        peak[0] = max(peak[0], psutil.Process().memory_info().rss)
        holes_at = np.nonzero(mask) if mask.ndim == 2 else mask
        error = np.square(result[holes_at].astype(np.float32) - image[holes_at]).mean()
        top = np.iinfo(image.dtype).max if image.dtype.kind == "u" else image.max()
        scores.append(10 * np.log10(float(top) ** 2 / error))
        del result
    done.set()
    return Cost(float(np.median(seconds)), float(np.mean(scores)), peak[0] / 1e9)
