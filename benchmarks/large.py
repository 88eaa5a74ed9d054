"""Time and memory on large jobs."""

from pathlib import Path

import numpy as np

from benchmarks import jobs
from benchmarks.common import Table, large_photo, rgb
from nltt_core.masks import generate_mask
from nltt_core.studies.subjects import panned_clip


def large(data: Path) -> Table:
    """Random masks, by `auto` on two threads. Memory is a fresh process at its peak."""
    cases = {
        "0.6 MP": (large_photo(data, (1000, 600)), 0.2),
        "the toy cube, 256 × 256 × 11": (np.load(data / "cubes/toy.npy"), 0.1),
        "the bus video, 256 × 256, 30 frames": (np.load(data / "video/bus.npy"), 0.1),
        "the pan clip, 243 × 256 × 3, 27 frames": (
            panned_clip(rgb(data / "photos/kodim23.png")),
            0.1,
        ),
    }
    table: Table = [["job", "masked", "seconds", "GB"]]
    for name, (image, rate) in cases.items():
        cost = jobs.cost(image, [generate_mask(image.shape, "random", rate)])
        table.append([name, f"{1 - rate:.0%}", f"{cost.seconds:.1f}", f"{cost.gigabytes:.2f}"])
    return table


def tenfold(data: Path) -> Table:
    """Each job at its usual size and at ten times that, by `auto` on two threads.

    The photos and their masks are repeated side by side, and the clip in time. Memory is a fresh
    process at its peak, with the image and the result. Neither ratio should be above 10.
    """
    scan, photo = jobs.scan(data), rgb(data / "photos/picos.jpg")
    stills = {
        "24 → 240 MP, 16-bit, 0.5% masked": (scan, [jobs.scan_damage(scan.shape)]),
        "400 → 4,000 specks": (photo, [jobs.specks(photo.shape, 400)]),
    }
    costs = {
        name: [jobs.cost(*case, copies=copies) for copies in (1, 10)]
        for name, case in stills.items()
    }
    clip = np.load(data / "video/bus.npy")[64:192, 64:192]
    costs["30 → 300 frames of 128 × 128, 90% masked"] = [
        jobs.cost(frames, [generate_mask(frames.shape, "random", 0.1)])
        for frames in (clip, np.tile(clip, 10))
    ]
    table: Table = [["job", "seconds", "ratio", "GB", "ratio"]]
    for name, (one, ten) in costs.items():
        seconds = f"{one.seconds:.1f} → {ten.seconds:.1f}", f"{ten.seconds / one.seconds:.1f}"
        memory = f"{one.gigabytes:.2f} → {ten.gigabytes:.2f}"
        table.append([name, *seconds, memory, f"{ten.gigabytes / one.gigabytes:.1f}"])
    return table
