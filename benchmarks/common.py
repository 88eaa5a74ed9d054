"""What the sections share: the test pictures, clocks and peak memory."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil
from PIL import Image

from nltt_core.arrays import Array

Result = TypeVar("Result")
Table = list[list[Any]]

LARGE_SIZE = (6000, 4000)


def rgb(path: Path) -> Array:
    return np.asarray(Image.open(path).convert("RGB"))


def in_grey(image: Array) -> Array:
    return np.asarray(Image.fromarray(image).convert("L").convert("RGB"))


def kodak(data: Path) -> list[Array]:
    return [rgb(path) for path in sorted(data.glob("photos/kodim*"))]


def paper_images(data: Path) -> list[Array]:
    return [rgb(path) for path in sorted(data.glob("paper/*.png"))]


def large_photo(data: Path, size: tuple[int, int] = LARGE_SIZE) -> Array:
    return np.asarray(Image.open(data / "photos/picos.jpg").resize(size, Image.Resampling.BICUBIC))


def timed(work: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    began = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - began


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    return float(np.median([timed(work)[1] for _ in range(repeats)]))


def in_fresh_process(work: Callable[..., Result], *arguments: Any) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def with_peak_memory(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """`work` in a fresh process, and the most resident memory of that process, in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        child = psutil.Process(pool.submit(_own_id).result())
        future, peak = pool.submit(work, *arguments), 0
        while not wait([future], 0.02).done:
            peak = max(peak, child.memory_info().rss)
        return future.result(), peak / 1e9


def _own_id() -> int:
    return int(psutil.Process().pid)
