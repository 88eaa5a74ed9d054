"""Painted masks, wide holes and grain."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks import peers
from benchmarks.common import Table, kodak, paper_images, rgb
from nltt_core import inpaint
from nltt_core.arrays import Array, Box, Mask
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr, texture_ratio
from nltt_core.solving.workers import available_cores

_KINDS = {
    "curves": "3-pixel scratches",
    "text": "text",
    "strokes": "11-pixel strokes",
    "blocks": "16-pixel blocks",
}
_COVERAGE = (0.04, 0.08, 0.12)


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
        ours = np.array([psnr(image, inpaint(image, mask), mask) for image, mask in cases])
        leads = ours - theirs.max(axis=1)
        rows.append([*theirs.mean(axis=0), ours.mean(), leads.mean(), leads[-4:].mean()])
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
    table: Table = [["width", "auto PSNR", "shift-map PSNR", "auto texture", "shift-map texture"]]
    for width in (24, 48, 96, 400):
        rows = []
        for seed, image in enumerate(large if width > 100 else small):
            truth, mask = _hole(image, width, seed)
            fills = inpaint(truth, mask), peers.shift_map(truth, mask)
            rows.append(
                [measure(truth, f, mask) for measure in (psnr, texture_ratio) for f in fills]
            )
        means, medians = np.mean(rows, axis=0), np.nanmedian(rows, axis=0)
        table.append([width, *(f"{value:.2f}" for value in (*means[:2], *medians[2:]))])
    return table


def grain(data: Path) -> Table:
    """Fine detail in the hole over that around it, on a smooth photo with added grain of 8 levels.

    Fine detail is the standard deviation of the image less its Gaussian blur of sigma 1.5.
    """
    smooth = ndimage.gaussian_filter(kodak(data)[3][:256, :256].astype(float), (4, 4, 0))
    rng = np.random.default_rng(0)
    table: Table = [["grain", "mask", "--grain 0", "--grain 1"]]
    for name, size in (("fine", 0), ("coarse", 0.8)):
        noise = ndimage.gaussian_filter(rng.normal(size=smooth.shape), (size, size, 0))
        image = np.clip(np.rint(smooth + 8 * noise / noise.std()), 0, 255).astype(np.uint8)
        for kind in ("curves", "blocks"):
            mask, ratios = generate_mask(image.shape, kind), []
            for amount in (0, 1):
                filled = inpaint(image, mask, grain=amount).astype(float)
                detail = filled - ndimage.gaussian_filter(filled, (1.5, 1.5, 0))
                ratios.append(f"{detail[mask].std() / detail[~mask].std():.2f}")
            table.append([name, _KINDS[kind], *ratios])
    return table
