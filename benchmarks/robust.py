"""Known values that are wrong or noisy: photos and cubes."""

from pathlib import Path

import numpy as np
from skimage.restoration import denoise_nl_means

from benchmarks.common import Table, rgb, timed, with_peak_memory
from nltt_core import corrupt, inpaint, psnr
from nltt_core.arrays import Array, Mask

_SIDE = 160
_NAMES = ("facade", "house", "monarch", "sailboat")
_NOISE = 15
_KINDS = ("30% of entries", "30% of pixels", "all")


def _middle(image: Array, side: int = _SIDE) -> Array:
    top, left = ((length - side) // 2 for length in image.shape[:2])
    return image[top : top + side, left : left + side]


def _photos(data: Path) -> list[Array]:
    paths = [data / f"paper/{name}.png" for name in _NAMES]
    paths += [data / "photos/kodim01.png", data / "photos/kodim19.png"]
    return [_middle(rgb(path)) for path in paths]


def _missing(image: Array, known: str) -> Mask:
    shape = image.shape if known == _KINDS[0] else (*image.shape[:2], 1)
    return np.random.default_rng(0).random(shape) < (0 if known == "all" else 0.7)


def _row(name: str, scores: list[list[float]]) -> list[str]:
    return [name, *(f"{score:.2f}" for score in np.mean(scores, axis=0))]


def outliers(data: Path) -> Table:
    """A tenth of the known values replaced by random ones: mean PSNR of the whole picture, in dB.

    The pictures are the middle 160 x 160 pixels of facade, house, monarch, sailboat, kodim01 and
    kodim19. Settings were tuned on others. Where whole pixels are known, whole pixels are wrong.
    """
    heads = "trusted", "`outliers`", "wrong ones masked", "clean", "clean, `outliers`"
    table: Table = [["known", *heads]]
    for known in _KINDS[:2]:
        scores = []
        for clean in _photos(data):
            missing = _missing(clean, known)
            bad = corrupt(clean, outliers=0.1, whole_pixels=known == _KINDS[1])
            wrong = (bad != clean) if known == _KINDS[0] else (bad != clean).any(2, keepdims=True)
            results = (
                inpaint(bad, missing),
                inpaint(bad, missing, outliers=True),
                inpaint(bad, missing | wrong),
                inpaint(clean, missing),
                inpaint(clean, missing, outliers=True),
            )
            scores.append([psnr(clean, result) for result in results])
        table.append(_row(known, scores))
    return table


def _seconds_for_outliers(data: Path, side: int) -> float:
    bad = corrupt(_middle(rgb(data / "photos/picos.jpg"), side), outliers=0.1)
    inpaint(bad[:32, :32], outliers=True)
    return timed(inpaint, bad, outliers=True, threads=2)[1]


def outliers_cost(data: Path) -> Table:
    """`outliers` at two sizes, the second ten times the first, each in a fresh process."""
    table: Table = [["pixels", "seconds", "peak memory, GB"]]
    for side in (400, 1265):
        seconds, memory = with_peak_memory(_seconds_for_outliers, data, side)
        table.append([f"{side} × {side}", f"{seconds:.1f}", f"{memory:.2f}"])
    return table


def _best_non_local_means(clean: Array, noisy: Array) -> float:
    settings = ((6, 15), (9, 15), (12, 15), (6, 8), (9, 8), (12, 8), (15, 0))
    results = (
        denoise_nl_means(noisy.astype(np.float32), side, 6, h, channel_axis=2, sigma=sigma)
        for side in (3, 5)
        for h, sigma in settings
    )
    return max(psnr(clean, np.rint(result).astype(np.uint8)) for result in results)


def noise(data: Path) -> Table:
    """Gaussian noise of 15 levels on the same pictures: mean PSNR, in dB.

    Non-local means is scikit-image's, run after the fill. For each picture it has the best of 14
    settings, chosen with the clean picture.
    """
    table: Table = [["known", "filled", "then non-local means", "`noise=15`", '`noise="auto"`']]
    for known in _KINDS:
        scores = []
        for clean in _photos(data):
            missing, noisy = _missing(clean, known), corrupt(clean, noise=_NOISE)
            filled = inpaint(noisy, missing)
            ours = (psnr(clean, inpaint(noisy, missing, noise=level)) for level in (_NOISE, "auto"))
            scores.append([psnr(clean, filled), _best_non_local_means(clean, filled), *ours])
        table.append(_row(known, scores))
    return table


def faulty_cubes(data: Path) -> Table:
    """The middle 128 x 128 pixels of each cube, with every fault at once: PSNR, in dB.

    Each band has noise of its own level, from 3 to 20. Of each band's columns, 12% have an offset
    of up to 50 levels and 3% are dead. 3% of the entries are random. No mask is given. The last
    column is for the same noise without the other faults.
    """
    table: Table = [["cube", "faulty", '`outliers`, `noise="auto"`', "noise alone, removed"]]
    for name in ("toy", "feathers"):
        clean, rng = _middle(np.load(data / f"cubes/{name}.npy"), 128), np.random.default_rng(0)
        noisy = clean + rng.normal(0, rng.uniform(3, 20, clean.shape[2]), clean.shape)
        lines = clean.shape[1:]
        striped = noisy + (rng.random(lines) < 0.12) * rng.uniform(-50, 50, lines)
        noisy, striped = (np.rint(cube).clip(0, 255).astype(np.uint8) for cube in (noisy, striped))
        bad = corrupt(striped, outliers=0.03)
        bad[:, rng.random(lines) < 0.03] = 0
        results = bad, inpaint(bad, outliers=True, noise="auto"), inpaint(noisy, noise="auto")
        table.append(_row(name, [[psnr(clean, result) for result in results]]))
    return table
