"""Time on everyday jobs: alone, beside the machine's best, and beside the peers."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import jobs, peers
from benchmarks.common import Table, median_seconds, rgb
from nltt_core import NLTT, Refined, inpaint
from nltt_core.arrays import Array, Mask
from nltt_core.engine import Options
from nltt_core.errors import Cancelled
from nltt_core.masks import generate_mask
from nltt_core.methods.registry import BUILT_IN
from nltt_core.numerics import single_threaded_blas
from nltt_core.numerics.groups import Layout, shrink_groups
from nltt_core.runs import Run, Settings


def speed(data: Path) -> Table:
    """Each job on two threads in a fresh process, with the kernels loaded.

    The method is `auto` unless one is named. PSNR is in the holes, and memory is the whole
    process at its peak. The stroke is the median time and mean PSNR of 16 strokes.
    """
    lena, photo, scan = (
        rgb(data / "paper/lena.png"),
        rgb(data / "photos/picos.jpg"),
        jobs.scan(data),
    )
    entries = generate_mask(lena.shape, "random", 0.2)
    cases = {
        "`nltt`, 256 × 256, random mask at rate 0.2": (lena, [entries], "nltt"),
        "256 × 256, random mask at rate 0.2": (lena, [entries] * 3, "auto"),
        "a 12 × 200 stroke on 24 MP, 16-bit": (scan, jobs.strokes(scan.shape, 16), "auto"),
        "400 specks on 8 MP": (photo, [jobs.specks(photo.shape, 400)], "auto"),
        "24 MP, 16-bit, 0.5% masked": (scan, [jobs.scan_damage(scan.shape)], "auto"),
        "a 40-pixel diagonal scratch on it": (scan, [jobs.diagonal(scan.shape, 40)], "auto"),
    }
    table: Table = [["job", "seconds", "PSNR", "GB"]]
    table += [[name, *(f"{x:.2f}" for x in jobs.cost(*case))] for name, case in cases.items()]
    return table


def _kernel_and_sgemm() -> tuple[float, float]:
    """GFLOP/s of the shrink kernel and of a large product, each at its best of 15 turns."""
    rng, (groups, h, updated, n) = np.random.default_rng(0), (2000, 48, 16, 64)
    image = rng.uniform(0, 255, 64 * 768 + 8).astype(np.float32)
    layout = Layout(np.arange(3) * 256, np.arange(8) * 768, 8, np.ones(n, np.float32))
    starts = rng.integers(0, 48, (groups, h)) * 768 + rng.integers(0, 48, (groups, h))
    out, counts, matrix = np.zeros_like(image), np.full(groups, h), np.ones((1536, 1536), "f4")
    turns = []
    with single_threaded_blas():
        for _ in range(15):
            began = time.thread_time()
            shrink_groups(image, starts, counts, layout, updated, 10.0, out, out[:0], 0)
            between = time.thread_time()
            np.matmul(matrix, matrix)
            turns.append((between - began, time.thread_time() - between))
    shrinking, multiplying = np.min(turns, axis=0)
    needed = groups * ((h + 2 * updated) * n * n + n**3 + 2 * 3 * updated * n * n)
    return needed / shrinking / 1e9, 2 * 1536**3 / multiplying / 1e9


def _gain_of_two_threads(image: Array, mask: Mask) -> float:
    def seconds(threads: int) -> float:
        began = time.perf_counter()
        inpaint(image, mask, threads=threads)
        return time.perf_counter() - began

    # In turns, as a shared machine's speed drifts. The first turn loads the kernels.
    return float(np.median([seconds(1) / seconds(2) for _ in range(6)][1:]))


def _gain_of_sgemm() -> float:
    matrix = np.ones((1536, 1536), np.float32)
    with single_threaded_blas(), ThreadPoolExecutor(2) as pool:
        one = median_seconds(lambda: matrix @ matrix, 9)
        two = median_seconds(lambda: list(pool.map(lambda _: matrix @ matrix, range(2))), 9)
    return 2 * one / two


def cores(data: Path) -> Table:
    """How well the cores are used. A second thread can gain no more than it does for sgemm.

    The kernel is the one that shrinks groups. Only the operations that its mathematics needs are
    counted: the Gram matrix, its inverse, and the product.
    """
    lena, photo = rgb(data / "paper/lena.png"), rgb(data / "photos/picos.jpg")[:900, :1300]
    kernel, sgemm = _kernel_and_sgemm()
    table: Table = [
        ["measure", "result"],
        ["the kernel, GFLOP/s", f"{kernel:.0f}, {kernel / sgemm:.0%} of sgemm's {sgemm:.0f}"],
    ]
    cases = {
        "tube mask at rate 0.2": (lena, generate_mask(lena.shape, "tube", 0.2)),
        "30 specks": (photo, jobs.specks(photo.shape, 30)),
    }
    for name, case in cases.items():
        table.append([f"two threads over one: {name}", f"{_gain_of_two_threads(*case):.2f}"])
    return [*table, ["two threads over one: plain sgemm", f"{_gain_of_sgemm():.2f}"]]


def cancel_seconds(image: Array, mask: Mask, options: Options, after: float) -> float:
    """How long a run goes on when it is cancelled `after` seconds. 0 if it is done by then."""
    run, asked = Run(image, mask, Settings(options=options)), []

    def cancel() -> None:
        asked.append(time.perf_counter())
        run.cancel()

    timer = threading.Timer(after, cancel)
    timer.start()
    with suppress(Cancelled):
        run.last()
    timer.cancel()
    return time.perf_counter() - asked[0] if asked else 0


def cancelling(data: Path) -> Table:
    """Seconds from Cancel until the run has stopped: the longer of two waits, after 0.2 and 0.7 s.

    The image is 1,000 × 1,000. One mask hides all but a thin frame, the other 80% of the entries.
    """
    image = rgb(data / "photos/picos.jpg")[:1000, :1000]
    hole, entries = np.zeros(image.shape[:2], bool), generate_mask(image.shape, "random", 0.2)
    hole[3:-3, 3:-3] = True
    methods = {name: method.options() for name, method in BUILT_IN.items() if method.is_ready} | {
        "nltt, s 32, h 128": NLTT(patch_size=32, group_size=128),
        "refined, s 32, h 128": Refined(patch_size=32, group_size=128),
    }
    table: Table = [["method", "a hole of 99%", "scattered loss"]]
    for name, options in methods.items():
        wait = partial(cancel_seconds, image, options=options)
        # Exemplar refuses scattered loss, in which no patch is intact.
        masks = [hole] if name == "exemplar" else [hole, entries]
        waits = [f"{max(wait(mask, after=after) for after in (0.2, 0.7)):.2f}" for mask in masks]
        table.append([name, *waits, ""][:3])
    return table


def rivals(data: Path) -> Table:
    """Seconds, peak memory, and PSNR in the holes, of `auto` and of OpenCV's fills.

    Each runs in a fresh process, on 8-bit images. Shift-map needs intact patches, so it cannot
    fill the tube mask. No truth is known behind the object.
    """
    lena, photo = rgb(data / "paper/lena.png"), rgb(data / "photos/kodim05.png")
    large, tube = rgb(data / "photos/picos.jpg"), generate_mask(lena.shape, "tube", 0.2)
    cases = {
        "256 × 256, tube mask at rate 0.2": (lena, tube.reshape(lena.shape[:2])),
        "a 12 × 200 stroke on 768 × 512": (photo, jobs.strokes(photo.shape, 1)[0]),
        "40 specks on 768 × 512": (photo, jobs.specks(photo.shape, 40)),
        "a 40-pixel diagonal scratch on 8 MP": (large, jobs.diagonal(large.shape, 40)),
        "an object in 800 × 800": jobs.object_to_remove(data),
    }
    tools: dict[str, jobs.Tool] = {
        "auto": "auto",
        "FSR fast": peers.fsr_fast,
        "shift-map": peers.shift_map,
        "Telea": peers.telea,
    }

    def cell(job: str, tool: str) -> str:
        if "tube" in job and tool == "shift-map":
            return ""
        image, mask = cases[job]
        seconds, score, gigabytes = jobs.cost(image, [mask], tools[tool])
        return f"{seconds:.2f} s, {gigabytes:.2f} GB" + f", {score:.1f} dB" * ("object" not in job)

    return [["job", *tools], *([job, *(cell(job, tool) for tool in tools)] for job in cases)]
