"""Time and memory on large jobs."""

from pathlib import Path

import numpy as np

from benchmarks.common import Table, large_photo, rgb, timed, with_peak_memory
from benchmarks.damage import place, speck
from nltt_core import inpaint
from nltt_core.arrays import Array, Mask
from nltt_core.masks.generate import curve_stamp, generate_mask
from nltt_core.studies.subjects import panned_clip
from nltt_core.warmup import load_kernels


def scan_damage(shape: tuple[int, ...]) -> Mask:
    """300 specks and 10 long scratches."""
    rng, mask = np.random.default_rng(0), np.zeros(shape[:2], bool)
    stamps = [speck(int(width)) for width in rng.integers(6, 18, 300)]
    for stamp in (*stamps, *(curve_stamp(rng, 2000, 4, 0.05) for _ in range(10))):
        mask[place(rng, stamp, shape)] |= stamp
    return mask


def _case(data: Path, name: str) -> tuple[Array, Mask]:
    if name.startswith("24 MP"):
        image = large_photo(data).astype(np.uint16) * 257
        return image, scan_damage(image.shape)
    if "MP" in name:
        image = large_photo(data, (3000, 2000) if name.startswith("6") else (1000, 600))
        return image, generate_mask(image.shape, "random", 0.2)
    if "cube" in name:
        image = np.load(data / "cubes/toy.npy")
    elif "pan" in name:
        image = panned_clip(rgb(data / "photos/kodim23.png"))
    else:
        image = np.load(data / "video/bus.npy")
        if "64 × 64" in name:
            image = np.tile(image[96:160, 96:160], 10 if "300" in name else 1)
    return image, generate_mask(image.shape, "random", 0.1)


def _fill(data: Path, name: str) -> tuple[float, float]:
    load_kernels()
    image, mask = _case(data, name)
    return timed(inpaint, image, mask, "nltt" if "nltt" in name else "auto")[1], float(mask.mean())


def large(data: Path) -> Table:
    """`auto`, each job in a fresh process. Memory is that whole process at its peak."""
    names = (
        "24 MP, 16-bit: 300 specks and 10 scratches",
        "0.6 MP, random mask",
        "6 MP, random mask",
        "the toy cube, 256 × 256 × 11",
        "the same cube by nltt",
        "the bus video, 256 × 256, 30 frames",
        "64 × 64 of it, 30 frames",
        "64 × 64 of it, 300 frames",
        "the pan clip, 243 × 256 × 3, 27 frames",
    )
    table: Table = [["job", "masked", "seconds", "GB"]]
    for name in names:
        (seconds, masked), memory = with_peak_memory(_fill, data, name)
        table.append([name, f"{masked:.1%}", f"{seconds:.1f}", f"{memory:.2f}"])
    return table
