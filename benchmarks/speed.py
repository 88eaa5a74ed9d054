"""Time on small jobs, beside the peers and beside what the machine can do."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.common import Table, large_photo, median_seconds, rgb, timed
from nltt_core import inpaint, solve
from nltt_core.arrays import Array, Mask
from nltt_core.errors import Cancelled
from nltt_core.groups.shrinking import Layout, shrink_groups
from nltt_core.masks.generate import generate_mask
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings
from nltt_core.solving import single_threaded_blas


def _cancel_seconds(image: Array, mask: Mask, method: str, after: float) -> float:
    run, asked = Run(image, mask, Settings().changed(method=method)), []

    def cancel() -> None:
        asked.append(time.perf_counter())
        run.cancel()

    timer = threading.Timer(after, cancel)
    timer.start()
    with suppress(Cancelled):
        run.last()
    timer.cancel()
    return time.perf_counter() - asked[0] if asked else 0


def _sgemm() -> tuple[float, float]:
    """One core's GFLOP/s, and how much more two threads manage."""
    matrix = np.ones((1536, 1536), np.float32)
    with single_threaded_blas(), ThreadPoolExecutor(2) as pool:
        one = median_seconds(lambda: matrix @ matrix, 9)
        two = median_seconds(lambda: list(pool.map(lambda _: matrix @ matrix, range(2))), 9)
    return 2 * 1536**3 / one / 1e9, 2 * one / two


def _shrink_gflops() -> float:
    """Counting only the operations that the mathematics needs: Gram, inverse and product."""
    rng, (groups, h, updated, n) = np.random.default_rng(0), (2000, 48, 16, 64)
    image = rng.uniform(0, 255, 64 * 768 + 8).astype(np.float32)
    layout = Layout(np.arange(3) * 256, np.arange(8) * 768, 8, np.ones(n, np.float32))
    starts = rng.integers(0, 48, (groups, h)) * 768 + rng.integers(0, 48, (groups, h))
    out, counts = np.zeros_like(image), np.full(groups, h)
    seconds = median_seconds(
        partial(shrink_groups, image, starts, counts, layout, updated, 10.0, out, out[:0], 0), 9
    )
    return groups * (3 * h * n * n + n**3 + 2 * 3 * updated * n * n) / seconds / 1e9


def speed(data: Path) -> Table:
    """Medians of three runs or more, after the kernels are compiled. The peers run once."""
    lena = rgb(data / "paper/lena.png")
    tube, entries = (generate_mask(lena.shape, kind, 0.2) for kind in ("tube", "random"))
    scan = large_photo(data).astype(np.uint16) * 257
    stroke, corners, hole = np.zeros((3, *scan.shape[:2]), bool)
    stroke[2000:2012, 3000:3200] = hole[2000:2400, 3000:3400] = True
    corners[:5, :5] = corners[-5:, -5:] = True
    # In turns, as a shared machine's speed drifts.
    turns = [[timed(inpaint, lena, tube, threads=n)[1] for n in (1, 2)] for _ in range(9)]
    one, two = np.median(turns, axis=0)
    peak, scaling = _sgemm()
    cases = [
        (lena, entries, "auto"),
        (lena, entries, "nltt"),
        (lena, entries, "tsvd"),
        (scan, hole, "auto"),
    ]
    waits = [_cancel_seconds(*case, after) for case in cases for after in (0.3, 0.7, 1.5)]
    help_command = [sys.executable, "-m", "nltt_core.cli.main", "--help"]
    seconds = {
        "256 × 256 colour, tube mask at rate 0.2: auto": two,
        "the same: FSR fast": timed(peers.fsr_fast, lena, tube)[1],
        "the same: scikit-image's biharmonic": timed(peers.biharmonic, lena, tube)[1],
        "the same: nltt": timed(inpaint, lena, tube, "nltt")[1],
        "the same with a random mask: auto": median_seconds(partial(inpaint, lena, entries)),
        "its first preview": median_seconds(lambda: next(solve(lena, entries)).image),
        "a 200 × 12 stroke on 24 MP, 16-bit": median_seconds(partial(inpaint, scan, stroke)),
        "two specks in opposite corners of it": median_seconds(partial(inpaint, scan, corners)),
        "Cancel, the longest of 12 waits": max(waits),
        "nltt --help": median_seconds(partial(subprocess.run, help_command, capture_output=True)),
    }
    shrinking = _shrink_gflops()
    return [
        ["job", "result"],
        *([name, f"{value:.2f} s"] for name, value in seconds.items()),
        ["two threads over one: auto", f"{one / two:.2f} ×"],
        ["two threads over one: plain sgemm", f"{scaling:.2f} ×"],
        [
            "the shrink kernel",
            f"{shrinking:.0f} GFLOP/s, {shrinking / peak:.0%} of sgemm's {peak:.0f}",
        ],
    ]
