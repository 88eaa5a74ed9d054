"""Things that look like damage and belong to the picture. The network learns to leave them."""

import string
from functools import cache
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from training.drawing import (
    SIZE,
    Pixels,
    Random,
    Sheet,
    blurred,
    colour,
    flat,
    log_uniform,
    painted,
    planes,
    walk,
)

_CHARACTERS = list(
    3 * string.ascii_lowercase + string.ascii_uppercase + string.digits + "iijl.,:-'&"
)
_LINE_HEIGHT = 72
# Matplotlib ships these, so the weights do not depend on the fonts that a computer has.
_FONTS = (
    *("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono"),
    *("DejaVuSerif", "DejaVuSerif-Bold", "DejaVuSerif-Italic"),
    *("STIXGeneral", "STIXGeneralBol", "STIXGeneralBolIta", "STIXGeneralItalic"),
    *("cmb10", "cmr10", "cmss10", "cmti10", "cmtt10"),
)


@cache
def _text_lines() -> list[Pixels]:
    """Lines of random words, eight in each font."""
    rng, lines = np.random.default_rng(0), []
    for name in _FONTS:
        path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
        font = ImageFont.truetype(path, 48, layout_engine=ImageFont.Layout.BASIC)
        for _ in range(8):
            words = ["".join(rng.choice(_CHARACTERS, rng.integers(2, 9))) for _ in range(6)]
            line = Image.new("L", (900, _LINE_HEIGHT))
            text = " ".join(words)
            ImageDraw.Draw(line).text(
                (4, 4), text.upper() if rng.random() < 0.25 else text, 255, font
            )
            lines.append(np.asarray(line))
    return lines


def _ink(rng: Random) -> Pixels:
    if rng.random() < 0.2:
        return rng.uniform(0, 255, 3)
    level = rng.uniform(190, 255) if rng.random() < 0.55 else rng.uniform(0, 70)
    return np.asarray(level + rng.normal(0, 4, 3))


def lettering(rng: Random, image: Pixels) -> Pixels:
    lines = _text_lines()
    for _ in range(rng.integers(1, 3)):
        first, zoom = 8 * rng.integers(len(lines) // 8), log_uniform(rng, 0.13, 1.3)
        block = np.vstack([lines[first + i] for i in rng.integers(8, size=rng.integers(1, 4))])
        block = block[:, : rng.integers(120, 900)]
        block = cv2.resize(block, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        middle = np.array(block.shape[::-1]) / 2
        angle = rng.choice([0, 0, rng.normal(0, 8), rng.uniform(-90, 90)])
        move = cv2.getRotationMatrix2D(middle.tolist(), float(angle), 1)
        move[:, 2] += rng.uniform(20, SIZE - 20, 2) - middle
        cover = cv2.warpAffine(block, move, (SIZE, SIZE)).astype(np.float32) / 255
        image = painted(image, blurred(cover, rng.uniform(0, 0.9)), _ink(rng))
    return image


def glints(rng: Random, image: Pixels) -> Pixels:
    """The photo's own small highlights, made brighter, as on water, metal, leaves and snow."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    peaks = cv2.morphologyEx(grey, cv2.MORPH_TOPHAT, np.ones((5, 5), np.uint8))
    excess = np.maximum(peaks - np.float32(rng.uniform(18, 50)), 0)
    lights = blurred(excess, rng.uniform(0, 0.8)) * np.float32(rng.uniform(1, 3.5))
    return np.asarray(image * np.float32(rng.uniform(0.6, 1)) + planes(lights))


def stars(rng: Random, image: Pixels) -> Pixels:
    """A night sky: many faint stars, a few bright ones, and some smudges of galaxies."""
    sky = blurred(image, 4) * np.float32(rng.uniform(0, 0.15)) + np.float32(rng.uniform(0, 15))
    focus = rng.uniform(0.55, 1.2)
    for sigma, most in ((focus, 400), (1.6 * focus, 30), (3 * focus, 6)):
        count = int(log_uniform(rng, most / 12, most))
        points = np.zeros_like(image)
        tints = 1 + rng.normal(0, 0.15, (count, 1)) * colour(1, 0, -1)
        peaks = np.minimum(20 * (1 + rng.pareto(1, (count, 1))), 700)
        points[*rng.integers(SIZE, size=(2, count))] = peaks * tints * 2 * np.pi * sigma**2
        sky += blurred(points, sigma)
    return np.asarray(np.minimum(sky, 255))


def lamps(rng: Random, image: Pixels) -> Pixels:
    """A dark scene with round lights of one size, and sometimes a light tube."""
    sheet, radius = Sheet(), log_uniform(rng, 1.5, 4)
    places = rng.uniform(0, SIZE, (rng.integers(3, 16), 2))
    if rng.random() < 0.6:
        places[:, 1] = places[0, 1] + rng.normal(0, log_uniform(rng, 1, 25), len(places))
    for place in places:
        sheet.disc(place, radius * rng.uniform(0.9, 1.1))
    if rng.random() < 0.5:
        tube = walk(rng, rng.uniform(30, 100), 0)
        if rng.random() < 0.6:
            tube[:, 1] = tube[0, 1]
        sheet.line(tube, rng.uniform(2.5, 6))
    cover = sheet.cover(rng.uniform(0.5, 1.1))
    glow = blurred(cover, 2 * radius) * np.float32(rng.uniform(0, 1) ** 2)
    tint = rng.uniform(200, 300) * (1 - rng.uniform(0, 1) ** 2 * colour(0, 0.2, 0.6))
    night = image * np.float32(rng.uniform(0.1, 0.35))
    return np.asarray(np.minimum(night + planes(cover + glow) * flat(tint), 255))


def wires(rng: Random, image: Pixels) -> Pixels:
    """Dark cables or rigging that cross the whole crop, away from the axes or side by side."""
    sheet, width, count = Sheet(), log_uniform(rng, 0.5, 2.5), rng.integers(1, 6)
    along = np.linspace(-SIZE, SIZE, 24)
    angle = rng.uniform(0.15, 1.4) * rng.choice([-1, 1]) if count == 1 else rng.normal(0, 0.7)
    sag, middle = rng.normal(0, 6e-4), rng.uniform(30, SIZE - 30, 2)
    for _ in range(count):
        points = (along + 1j * (sag * along**2 + rng.normal(0, 14))) * np.exp(1j * angle)
        sheet.line(np.stack([points.real, points.imag], 1) + middle, width)
        angle += rng.normal(0, 0.03)
    cover = sheet.cover(rng.uniform(0.3, 0.9)) * np.float32(rng.uniform(0.5, 1))
    return painted(image, cover, rng.uniform(10, 60) + rng.normal(0, 5, 3))


def lattice(rng: Random, image: Pixels) -> Pixels:
    """Window bars, railings or tiles: evenly spaced straight lines within a frame."""
    sheet, width = Sheet(), log_uniform(rng, 0.8, 3)
    size, middle = rng.uniform(35, 170, 2), rng.uniform(20, SIZE - 20, 2)
    skew = np.eye(2) + rng.normal(0, 0.015, (2, 2))
    for axis in (0, 1):
        for place in np.linspace(-0.5, 0.5, rng.integers(2, 7)):
            ends = np.roll([[place, -0.5], [place, 0.5]], axis, axis=1)
            sheet.line(ends * size @ skew + middle, width * (2.5 if abs(place) == 0.5 else 1))
    cover = sheet.cover(rng.uniform(0.3, 0.8)) * np.float32(rng.uniform(0.3, 1))
    return painted(image, cover, _ink(rng))


def posts(rng: Random, sky: Pixels, scene: Pixels) -> Pixels:
    """Poles, masts and chimneys that rise into `sky` from below, with the texture of `scene`."""
    sheet = Sheet()
    for _ in range(rng.integers(1, 4)):
        tip, width = rng.uniform(10, SIZE - 12, 2), log_uniform(rng, 2.5, 12)
        sheet.line(np.array([tip, [tip[0] + rng.normal(0, 2), SIZE + 9]]), width)
        if rng.random() < 0.5:
            sheet.disc(tip, width * rng.uniform(0.5, 1.2), squash=rng.uniform(0.4, 1.2))
    return painted(sky, sheet.cover(rng.uniform(0.3, 0.8)), scene)


def twigs(rng: Random, image: Pixels) -> Pixels:
    """A branch that thins as it divides."""
    sheet, width = Sheet(), rng.uniform(1.8, 6)
    branches = [(walk(rng, 300, 0.03, 0.1), width)]
    for _ in range(int(log_uniform(rng, 4, 40))):
        parent, width = branches[rng.integers(len(branches))]
        twig = walk(rng, rng.uniform(12, 70), 0.06, 0.1, parent[rng.integers(len(parent))])
        branches.append((twig, max(0.5, rng.uniform(0.55, 0.85) * width)))
    for points, width in branches:
        sheet.line(points, width)
    return painted(
        image, sheet.cover(rng.uniform(0.3, 1)), rng.uniform(5, 60) * colour(1, 0.9, 0.7)
    )


def eyes(rng: Random, image: Pixels) -> Pixels:
    """A pair of eyes with brows and catchlights, on a patch of skin."""
    radius, middle = log_uniform(rng, 1.8, 9), rng.uniform(35, SIZE - 35, 2)
    skin, whites, dark, lights = Sheet(), Sheet(), Sheet(), Sheet()
    skin.disc(middle, 11 * radius, squash=1.3)
    glint, tilt = rng.uniform(-0.45, 0.45, 2) * radius, rng.normal(0, 0.6)
    along = np.linspace(-1, 1, 9)
    for side in (-1, 1):
        centre = middle + side * radius * np.array([5, tilt])
        arch = np.stack([2.3 * along, 0.9 * (along**2 - 1)], 1) * radius
        whites.disc(centre, 2.2 * radius, squash=0.38)
        dark.disc(centre, radius, rng.uniform(0.75, 1))
        dark.line(centre + arch, 0.4 * radius)
        dark.line(centre + 1.3 * arch - [0, 2 * radius], rng.uniform(0.3, 0.9) * radius, 0.6)
        lights.disc(centre + glint, max(0.6, radius * rng.uniform(0.12, 0.3)))
    tone, focus = rng.uniform(90, 235), rng.uniform(0.4, 0.9)
    image = painted(image, 0.85 * skin.cover(3), tone * colour(1, 0.78, 0.66))
    image = painted(image, whites.cover(focus), tone * colour(1, 0.95, 0.92))
    image = painted(image, dark.cover(focus), rng.uniform(10, 50) * colour(1, 0.8, 0.7))
    return painted(image, lights.cover(0.7 * focus), colour(255, 255, 255))
