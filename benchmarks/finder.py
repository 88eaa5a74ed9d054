"""The damage finder beside that of the last release. Each cell reads "release → this version"."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.common import Table, in_grey, kodak, large_photo, rgb
from benchmarks.damage import cracked, dusted
from benchmarks.released import before_and_now
from nltt_core import inpaint
from nltt_core.arrays import Array, Mask
from nltt_core.metrics import psnr


def _search(images: list[Array]) -> tuple[list[Mask], float, float]:
    """Runs `nltt detect` on each image. Returns the masks, the seconds and the peak GB."""
    import contextlib
    import io
    import tempfile
    import threading
    import time

    import numpy as np
    import psutil

    from nltt_core.cli.main import main

    def detect(image: Array) -> Mask:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            np.save(f"{folder}/in.npy", image)
            main(["detect", f"{folder}/in.npy", "-o", f"{folder}/mask.npy"])
            return np.asarray(np.load(f"{folder}/mask.npy"))

    def watch() -> None:
        while True:
            memory.append(psutil.Process().memory_info().rss)
            time.sleep(0.02)

    memory: list[int] = []
    threading.Thread(target=watch, daemon=True).start()
    detect(images[0][:64, :64])  # Loads and compiles, which is not timed.
    began = time.perf_counter()
    masks = [detect(image) for image in images]
    return masks, time.perf_counter() - began, max(memory) / 1e9


def _masks(images: list[Array]) -> list[tuple[Mask, Mask]]:
    """For each image, the release's mask and this version's."""
    before, now = before_and_now(_search, images)
    return list(zip(before[0], now[0], strict=True))


def _cell(values: Iterable[float], style: str) -> str:
    return " → ".join("none" if np.isnan(value) else format(value, style) for value in values)


def _share(part: Mask, of: Mask) -> float:
    return float(part[of].mean()) if of.any() else np.nan


def _near(mask: Mask, pixels: float) -> Mask:
    return np.asarray(ndimage.distance_transform_edt(~mask) <= pixels) if mask.any() else mask


def _change(first: Array, second: Array) -> Array:
    return np.asarray(np.abs(first.astype(int) - second).max(axis=2))


def _gain(damaged: Array, mask: Mask, truth: Array) -> float:
    return psnr(truth, inpaint(damaged, mask)) - psnr(truth, damaged) if mask.any() else 0


def _traced_cracks(zoom: int) -> Mask:
    lines = json.loads(Path(__file__).with_name("traced_cracks.json").read_text())["lines"]
    sheet = Image.new("1", (256 * zoom, 256 * zoom))
    for line in lines:
        ImageDraw.Draw(sheet).line([value * zoom / 4 for value in line], 1, 2 * zoom)
    return np.asarray(sheet)


def _enlarged(image: Array, zoom: int) -> Array:
    size = image.shape[1] * zoom, image.shape[0] * zoom
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))


def real_damage(data: Path) -> Table:
    """`nltt detect` at its defaults on real scans, as "release → this version".

    Film is compared with its restorer's version. "Found" is the share of the pixels that the
    restorer changed by over 20 levels. "Right" is the share of the marked pixels that lie within
    2 pixels of a change of over 8. The gain is in the whole picture's PSNR, after this version's
    default method fills either mask.

    The print has no published mask here. It is compared with a model-labelled tracing of its
    cracks, 2 pixels wide, and both shares allow 3 pixels (15 when it is enlarged five times).
    """
    names, zooms = ("box", "slide"), (1, 5)
    scans = [rgb(data / f"film/{name}.jpg") for name in names]
    prints = [_enlarged(rgb(data / "damaged/old_b.png"), zoom) for zoom in zooms]
    masks, table = _masks(scans + prints), [["picture", "found", "right", "gain, dB"]]
    for name, scan, pair in zip(names, scans, masks, strict=False):
        restored = rgb(data / f"film/{name}_restored.jpg")
        change = _change(scan, restored)
        found = _cell((_share(mask, change > 20) for mask in pair), ".0%")
        right = _cell((_share(_near(change > 8, 2), mask) for mask in pair), ".0%")
        gain = _cell((_gain(scan, mask, restored) for mask in pair), "+.1f")
        table.append([f"film/{name}", found, right, gain])
    for zoom, pair in zip(zooms, masks[len(scans) :], strict=True):
        truth = _traced_cracks(zoom)
        found = _cell((_share(_near(mask, 3 * zoom), truth) for mask in pair), ".0%")
        right = _cell((_share(_near(truth, 3 * zoom), mask) for mask in pair), ".0%")
        table.append([f"damaged/old_b, {zoom}×", found, right, ""])
    return table


def synthetic_damage(data: Path) -> Table:
    """The four Kodak photos with generated damage, as "release → this version".

    Specks and hairs cover 1% of the pixels, and cracks 2%. Soft specks are blurred or shifted by up
    to half a pixel. "Found" is the share of the pixels that changed by over 40 levels, for the mean
    photo and the worst. The gain is the mean, after this version fills either mask.
    """
    colour = kodak(data)
    grey = [in_grey(photo) for photo in colour]
    rows = {
        f"{kind}, {tone}": [
            (clean, dusted(clean, seed + index, softness)) for index, clean in enumerate(photos)
        ]
        for tone, photos, seed in (("colour", colour, 2002), ("grey", grey, 2006))
        for kind, softness in (("specks", 0), ("soft specks", 0.5))
    }
    rows["cracks, grey"] = [(clean, cracked(clean, seed)) for seed, clean in enumerate(grey)]
    masks = iter(_masks([damaged for cases in rows.values() for _, damaged in cases]))
    table = [["damage", "found", "found, worst", "gain, dB"]]
    for name, cases in rows.items():
        found, gains = [], []
        for (clean, damaged), pair in zip(cases, masks, strict=False):
            found.append([_share(mask, _change(damaged, clean) > 40) for mask in pair])
            gains.append([_gain(damaged, mask, clean) for mask in pair])
        shares = (_cell(summary(found, axis=0), ".0%") for summary in (np.mean, np.min))
        table.append([name, *shares, _cell(np.mean(gains, axis=0), "+.1f")])
    return table


def false_marks(data: Path) -> Table:
    """The share of the pixels marked in 26 clean photos, as "release → this version".

    They are the Kodak photos and the gb82 set. The network was not trained on them.
    """
    colour = kodak(data) + [rgb(path) for path in sorted(data.glob("clean/gb82-*"))]
    masks = _masks(colour + [in_grey(photo) for photo in colour])
    shares = np.array([[mask.mean() for mask in pair] for pair in masks]).reshape(2, -1, 2)
    table = [["photos", "mean", "worst", "photos over 0.2%"]]
    for name, part in zip(("colour", "grey"), shares, strict=True):
        over = _cell((part > 0.002).sum(axis=0), "d")
        table.append([name, _cell(part.mean(axis=0), ".3%"), _cell(part.max(axis=0), ".2%"), over])
    return table


def finder_speed(data: Path) -> Table:
    """`nltt detect` on 24 megapixels with specks on 1% of them, as "release → this version"."""
    runs = before_and_now(_search, [dusted(large_photo(data), 0)])
    seconds, memory = (
        _cell((run[1] for run in runs), ".1f"),
        _cell((run[2] for run in runs), ".2f"),
    )
    return [["seconds", "peak memory, GB"], [seconds, memory]]
