"""Painted masks, wide holes and grain."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks import peers
from benchmarks.common import Table, kodak, paper_images, rgb
from nltt_core import inpaint
from nltt_core.arrays import Array, Box, Mask
from nltt_core.engine.workers import available_cores
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr, texture_ratio

_KINDS = {
    "curves": "3-pixel scratches",
    "text": "text",
    "strokes": "11-pixel strokes",
    "blocks": "16-pixel blocks",
}
_COVERAGE = (0.04, 0.08, 0.12)


def filled(cases: list[tuple[Array, Mask]], grain: float = 0) -> list[Array]:
    """The default method's fill of each image and mask."""
    return [inpaint(image, mask, grain=grain) for image, mask in cases]


def scores(
    measure: Callable[[Array, Array, Mask], float],
    cases: list[tuple[Array, Mask]],
    fills: list[Array],
) -> Array:
    """`measure` of each fill against its case's truth and mask."""
    return np.array(
        [measure(truth, f, mask) for (truth, mask), f in zip(cases, fills, strict=True)]
    )


def _peer_scores(case: tuple[Array, Mask]) -> list[float]:
    return [psnr(case[0], peer(*case), case[1]) for peer in peers.THIN_PEERS.values()]


def painted(data: Path) -> Table:
    """Mean PSNR in the hole, in dB, over the 8 paper images and the 4 Kodak photos.

    Masks cover 4, 8 or 12% in turn. The lead is over the best peer on each image.
    """
    images, rows = [*paper_images(data), *kodak(data)], []
    for turn, kind in enumerate(_KINDS):
        rates = [1 - _COVERAGE[(index + turn) % 3] for index in range(len(images))]
        cases = [
            (i, generate_mask(i.shape, kind, r, 1000 + n))
            for n, (i, r) in enumerate(zip(images, rates, strict=True))
        ]
        with ThreadPoolExecutor(available_cores()) as pool:
            theirs = np.array(list(pool.map(_peer_scores, cases)))
        ours = scores(psnr, cases, filled(cases))
        leads = ours - theirs.max(axis=1)
        means = [*theirs.mean(axis=0), ours.mean()]
        rows.append([*means, leads.mean(), leads[-4:].mean()])
    named = zip([*_KINDS.values(), "mean"], [*rows, np.mean(rows, axis=0).tolist()], strict=True)
    header: list[object] = ["mask", *peers.THIN_PEERS, "auto", "lead", "lead on Kodak"]
    return [header, *([name, *(f"{value:.2f}" for value in row)] for name, row in named)]


def _hole(image: Array, width: int, seed: int) -> tuple[Array, Mask]:
    """A square hole at a seeded place, with as much around it as shift-map can bear."""
    rng = np.random.default_rng([width, seed])
    top, left = (int(rng.integers(16, side - width - 16)) for side in image.shape[:2])
    hole = Box(top, left, top + width, left + width)
    box = hole.grown(max(width, 128), image.shape)
    mask = np.zeros(box.shape, bool)
    mask[hole.within(box).slices] = True
    return image[box.slices], mask


def wide(data: Path) -> Table:
    """Square holes at seeded places: mean PSNR in the hole, and the median texture ratio.

    The ratio is the fill's mean gradient over the truth's, so blur scores below 1. Widths to 96
    use the 12 images above, twice each; 400 uses the two large photos, three times each.
    """
    small = 2 * [*paper_images(data), *kodak(data)]
    large = 3 * [rgb(path) for path in sorted(data.glob("photos/*.jpg"))]
    names = "shift-map", "auto"
    table: Table = [
        ["width", *(f"{name} {kind}" for kind in ("PSNR", "texture") for name in names)]
    ]
    for width in (24, 48, 96, 400):
        cases = [_hole(i, width, seed) for seed, i in enumerate(large if width > 100 else small)]
        fills = [peers.shift_map(*case) for case in cases], filled(cases)
        means = [scores(psnr, cases, each).mean() for each in fills]
        medians = [np.nanmedian(scores(texture_ratio, cases, each)) for each in fills]
        table.append([width, *(f"{value:.2f}" for value in (*means, *medians))])
    return table


def grain(data: Path) -> Table:
    """Fine detail in the hole over that around it, on a smooth photo with added grain of 8 levels.

    Fine detail is the standard deviation of the image less its Gaussian blur of sigma 1.5.
    """
    smooth = ndimage.gaussian_filter(kodak(data)[3][:256, :256].astype(float), (4, 4, 0))
    rng = np.random.default_rng(0)
    cases, names = [], []
    for name, size in (("fine", 0), ("coarse", 0.8)):
        noise = ndimage.gaussian_filter(rng.normal(size=smooth.shape), (size, size, 0))
        image = np.clip(np.rint(smooth + 8 * noise / noise.std()), 0, 255).astype(np.uint8)
        for kind in ("curves", "blocks"):
            cases.append((image, generate_mask(image.shape, kind)))
            names.append([name, _KINDS[kind]])

    def ratio(_: Array, fill: Array, mask: Mask) -> float:
        detail = fill - ndimage.gaussian_filter(fill.astype(float), (1.5, 1.5, 0))
        return float(detail[mask].std() / detail[~mask].std())

    columns = [scores(ratio, cases, filled(cases, amount)) for amount in (0, 1)]
    header = ["grain", "mask", "--grain 0", "--grain 1"]
    rows = zip(names, np.transpose(columns), strict=True)
    return [header, *([*name, *(f"{value:.2f}" for value in row)] for name, row in rows)]
