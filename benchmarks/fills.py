"""Whether a fill can be found: broken lines, foreign texture, missing grain and flicker."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage

from benchmarks import peers
from benchmarks.common import Table, kodak, rgb
from benchmarks.quality import filled, scores
from nltt_core.arrays import Array, Box, Mask
from nltt_core.masks import grow_mask
from nltt_core.metrics import psnr, texture_ratio


def _discs_on_edges(image: Array, count: int) -> Iterator[tuple[Array, Mask]]:
    """Crops with a disc of 64 pixels on the middle of each of the longest straight edges."""
    found = cv2.createLineSegmentDetector().detect(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))
    segments = found[0].reshape(-1, 2, 2)[:, :, ::-1]
    centres: list[Array] = []
    for index in np.argsort(-np.hypot(*(segments[:, 0] - segments[:, 1]).T)):
        centre = segments[index].mean(axis=0).round().astype(int)
        is_inside = min(*centre, *(image.shape[:2] - centre)) >= 48
        if is_inside and all(np.hypot(*(centre - other)) >= 64 for other in centres):
            centres.append(centre)
            box = Box(*centre, *centre).grown(160, image.shape)
            rows, columns = np.mgrid[box.slices]
            yield (
                image[box.slices],
                np.hypot(rows - centre[0] + 0.5, columns - centre[1] + 0.5) <= 32,
            )
        if len(centres) == count:
            return


def lines(data: Path) -> Table:
    """Discs 64 pixels wide on the longest straight edges: mean PSNR in the hole, in dB.

    The texture ratio is the median. Edges are found by OpenCV's line segment detector: five in
    each Kodak photo, and one in every twelfth photo of `clean/`. Settings were chosen on the
    Kodak photos, and checked on the others.
    """
    others = [rgb(path) for path in sorted(data.glob("clean/*.jpg"))[1::12]]
    table: Table = [["photos", "discs", "PSNR", "texture"]]
    for name, images, count in (("Kodak", kodak(data), 5), ("others", others, 1)):
        cases = [case for image in images for case in _discs_on_edges(image, count)]
        fills = filled(cases)
        # One flat hole, filled exactly, must not decide the mean.
        mean = np.minimum(scores(psnr, cases, fills), 50).mean()
        figures = mean, np.nanmedian(scores(texture_ratio, cases, fills))
        table.append([name, len(cases), *(f"{value:.2f}" for value in figures)])
    return table


def _rmse(truth: Array, fill: Array, where: Mask) -> float:
    return float(np.sqrt(np.mean((fill[where] - truth[where].astype(float)) ** 2)))


def _flicker(clip: Array, fill: Array, mask: Mask) -> float:
    changes = np.abs(np.diff(fill.astype(float), axis=3))
    return float(changes[mask].mean() / changes[~mask].mean())


def hard_cases(data: Path) -> Table:
    """The files of `cases/`, and a pan over Kodak 5 behind a fixed hole 30 pixels wide.

    Errors are RMSE in the hole, in 8-bit levels. For `tight-mask` they are taken within 2 pixels
    of the words, with `--grow auto`. Flicker is the mean change from frame to frame in the hole
    over that outside it.
    """

    def picture(name: str) -> Array:
        return rgb(data / f"cases/{name}.png")

    def mask(name: str) -> Mask:
        return np.asarray(picture(name)[:, :, 0] > 127)

    sign, sky, tone = (
        picture(name) for name in ("plain-sign/in", "sky-gradient/linear", "screentone/truth")
    )
    clip, stamp = np.load(data / "cases/video-flicker/in.npy"), picture("tight-mask/in")
    pan = np.stack([kodak(data)[1][200 + t :][:100, 200 + 5 * t :][:, :140] for t in range(10)], 3)
    square = np.pad(np.ones((30, 30), bool), ((35, 35), (55, 55)))
    cases = [
        (sign, mask("plain-sign/mask")),
        (sky, mask("sky-gradient/band")),
        (tone, mask("screentone/mask")),
        (stamp, mask("tight-mask/mask")),
        (clip, mask("video-flicker/mask")),
        (pan, square),
    ]
    fills = filled([*cases[:3], (stamp, grow_mask(cases[3][1], "auto", stamp)), *cases[4:]])
    words = grow_mask(cases[3][1], 2) & (np.arange(len(stamp)) < 64)[:, None]
    parts, _ = ndimage.label(cases[2][1])
    rows = [
        ("`plain-sign`: error", 0, _rmse, np.full_like(sign, 245), cases[0][1]),
        ("`sky-gradient`: error", 1, _rmse, sky, cases[1][1]),
        ("`screentone`: error under the letters", 2, _rmse, tone, parts == 1),
        ("`screentone`: error in the disc", 2, _rmse, tone, parts == 2),
        ("`screentone`: error under the stroke", 2, _rmse, tone, parts == 3),
        ("`tight-mask`: error", 3, _rmse, picture("tight-mask/truth"), words),
        ("`video-flicker`: flicker", 4, _flicker, clip, cases[4][1]),
        ("pan: error", 5, _rmse, pan, square),
    ]
    table: Table = [["case", "auto"]]
    for name, index, measure, truth, where in rows:
        table.append([name, f"{measure(truth, fills[index], where):.2f}"])
    return table


def _strokes(width: int, seed: int) -> Mask:
    rng, sheet = np.random.default_rng(seed), np.zeros((320, 320), np.uint8)
    for _ in range(3):
        start, angle = rng.uniform(30, 290, 2), rng.uniform(0, 2 * np.pi)
        end = np.clip(start + 200 * np.array([np.cos(angle), np.sin(angle)]), 10, 310)
        cv2.line(sheet, start.astype(int).tolist(), end.astype(int).tolist(), (1,), width - 1)
    return sheet > 0


def _octaves(image: Array) -> tuple[Array, Array]:
    once, twice = (ndimage.gaussian_filter(image.astype(float), (s, s, 0)) for s in (1, 2))
    return image - once, once - twice


def _grain_figures(truth: Array, fill: Array, mask: Mask) -> list[float]:
    true, ours = _octaves(truth), _octaves(fill)
    power = ndimage.uniform_filter((true[0] ** 2).mean(axis=2), 9)
    calm = mask & (power <= np.quantile(power[mask], 0.3))
    ratios = [ours[i][at].std() / true[i][at].std() for i, at in ((0, mask), (1, mask), (0, calm))]
    return [*ratios, psnr(truth, fill, mask) - psnr(truth, peers.telea(truth, mask), mask)]


def grainy_strokes(data: Path) -> Table:
    """Strokes filled with `--grain 1`, on crops of the 4 Kodak photos and 2 film scans: means.

    Detail is the fill's standard deviation over the truth's: the finest is the image less its
    Gaussian blur of sigma 1, and the next is that blur less the one of sigma 2. Calm is the
    finest detail in the 30% of a stroke where the truth has least. The lead is in dB of PSNR.
    """
    images = [image[100:420, 150:470] for image in kodak(data)]
    images += [rgb(path)[480:800, 500:820] for path in sorted(data.glob("film/*_restored.jpg"))]
    widths = 5, 11, 18
    cases = [(image, _strokes(w, w + index)) for w in widths for index, image in enumerate(images)]
    fills = filled(cases, 1)
    figures = [
        _grain_figures(truth, f, mask) for (truth, mask), f in zip(cases, fills, strict=True)
    ]
    means = np.reshape(figures, (len(widths), len(images), -1)).mean(axis=1)
    table: Table = [["width", "finest", "next", "calm", "lead over Telea"]]
    for width, row in zip(widths, means, strict=True):
        table.append([width, *(f"{value:.2f}" for value in row)])
    return table
