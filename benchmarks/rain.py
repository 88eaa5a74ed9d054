"""Made rain and snow over clips with motion, removed by `rain` and by a temporal median."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import io, ndimage

from benchmarks.common import Table, rgb
from nltt_core import inpaint, psnr
from nltt_core.arrays import Array

_SIDE, _FRAMES = 128, 10


def _clips(data: Path) -> Iterator[tuple[str, Array]]:
    yield "bus", np.load(data / "video/bus.npy")[64:, 64:]
    (video,) = (v for k, v in io.loadmat(data / "video/testVideo.mat").items() if k[0] != "_")
    yield "testVideo", video[8:, 24:, None]
    photo = rgb(data / "photos/kodim19.png")[380:600, 100:400].astype(np.float32)
    frames = [ndimage.shift(photo, (-1.3 * n, -5.6 * n, 0)) for n in range(_FRAMES)]
    yield "pan over kodim19", np.stack(frames, axis=3)


def _bytes(clip: Array) -> Array:
    return np.asarray(np.clip(np.rint(clip), 0, 255), np.uint8)


def with_weather(clip: Array, kind: str, seed: int = 0) -> Array:
    """`clip` behind "rain" (slanted streaks), "snow" (round flakes) or "none"."""
    random, cover = np.random.default_rng(seed), np.zeros(clip[:, :, :1].shape)
    rows, columns = np.indices(clip.shape[:2])
    count = rows.size // {"rain": 300, "snow": 400, "none": 2 * rows.size}[kind]
    for frame in range(clip.shape[3]):
        for y, x, size, opacity, slant in random.random((count, 5)):
            down, across = rows - y * len(rows), columns - x * rows.shape[1]
            if kind == "rain":
                aside = (across - (0.1 + 0.2 * slant) * down) / (0.7 + 0.7 * size)
                shape = (0.15 + 0.45 * opacity) * np.exp(-(aside**2) - (down / (5 + 9 * size)) ** 4)
            else:
                shape = (0.5 + 0.5 * opacity) * np.exp(
                    -((np.hypot(down, across) / (1 + 2.5 * size)) ** 3)
                )
            cover[:, :, 0, frame] += (1 - cover[:, :, 0, frame]) * shape
    return _bytes(clip + cover * (255 - clip))


def rain(data: Path) -> Table:
    """PSNR in dB on 128 x 128 x 10 crops. The median is the better of those over 3 and 5 frames.
    Frames that stay exact are left out of the mean.
    Time is processor time on one thread, for each megapixel of all frames."""
    table: Table = [
        ["clip", "weather", "input", "median", "`--rain`", "pixels changed", "s per MP"]
    ]
    inpaint(np.zeros((16, 16, 1, 3)), rain=True)
    for name, whole in _clips(data):
        clip = _bytes(whole[:_SIDE, :_SIDE, :, :_FRAMES])
        for kind in ("rain", "snow", "none"):
            given, began = with_weather(clip, kind), time.process_time()
            result = inpaint(given, rain=True, threads=1)
            seconds = (time.process_time() - began) / (_SIDE**2 * _FRAMES / 1e6)
            medians = (ndimage.median_filter(given, (1, 1, 1, n), mode="mirror") for n in (3, 5))
            scores = psnr(clip, given), max(psnr(clip, m) for m in medians), psnr(clip, result)
            changed = f"{(result != given).any(axis=2).mean():.1%}"
            table.append([name, kind, *(f"{s:.1f}" for s in scores), changed, f"{seconds:.1f}"])
    return table
