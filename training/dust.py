"""Dust, dirt, hairs, tramlines and the shadows of dust on a sensor."""

import gzip
import json
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from training.drawing import (
    SIZE,
    Pixels,
    Random,
    Sheet,
    blurred,
    flat,
    log_uniform,
    noise,
    painted,
    planes,
    walk,
)


@cache
def _outlines(path: Path) -> dict[str, list[Pixels]]:
    """Outlines of real damage by kind, as complex numbers around zero."""
    found: dict[str, list[Pixels]] = {}
    for outline in json.loads(gzip.decompress(path.read_bytes())):
        points = np.array(outline["xy"]) @ np.array([1, 1j])
        found.setdefault(outline["kind"], []).append(points - points.mean())
    return found


def _shade(rng: Random, light: bool) -> Pixels:
    level = rng.uniform(215, 275) if light else rng.uniform(-10, 45)
    return np.asarray(level + rng.normal(0, rng.choice([0, 4, 10]), 3))


def _stamp(rng: Random, sheet: Sheet, shapes: list[Pixels], zoom: float, opacity: float) -> None:
    points = shapes[rng.integers(len(shapes))] * zoom * np.exp(2j * np.pi * rng.random())
    sheet.polygon(np.stack([points.real, points.imag], 1) + rng.uniform(0, SIZE, 2), opacity)


def specks_and_hairs(rng: Random, image: Pixels, light: bool, outlines: Path) -> Pixels:
    sheet, shapes = Sheet(), _outlines(outlines)
    zoom, faintest = log_uniform(rng, 0.11, 0.7), rng.uniform(0.15, 0.9)
    for _ in range(int(log_uniform(rng, 1, 22))):
        kind = ("dust", "dust", "dirt", "dirt", "short hair")[rng.integers(5)]
        size = zoom * log_uniform(rng, 0.6, 1.5)
        _stamp(rng, sheet, shapes[kind], size, rng.uniform(faintest, 1.1))
    if rng.random() < 0.2:
        kind = "long hair" if rng.random() < 0.8 else "scratch"
        _stamp(rng, sheet, shapes[kind], rng.uniform(0.2, 0.6), rng.uniform(faintest, 1.1))
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        hair = walk(rng, log_uniform(rng, 8, 160), log_uniform(rng, 0.04, 0.4))
        width, opacity = log_uniform(rng, 0.5, 1.3 + 2.5 * zoom), rng.uniform(faintest, 1.2)
        sheet.line(hair, width, opacity)
        if rng.random() < 0.25:  # Fibres cling together.
            tangle = walk(rng, rng.uniform(20, 110), 0.4, 0.2, hair[rng.integers(len(hair))])
            sheet.line(tangle, width, opacity)
    cover = sheet.cover(log_uniform(rng, 0.2, 0.6 + 1.5 * zoom))
    cover *= 1 + np.float32(rng.uniform(0, 0.25)) * noise(rng, 1.5)
    return painted(image, np.clip(cover, 0, 1), _shade(rng, light))


def fine_dust(rng: Random, image: Pixels, light: bool) -> Pixels:
    """Many specks and scuffs a pixel or two wide. Some stand up, and are lit from one side."""
    sheet, faintest = Sheet(), rng.uniform(0.2, 0.7)
    for _ in range(int(log_uniform(rng, 4, 45))):
        length = log_uniform(rng, 0.7, 4 if rng.random() < 0.85 else 18)
        points = walk(rng, length, 0.15, 0.3)
        sheet.line(points, rng.uniform(0.8, 1.9), rng.uniform(faintest, 1))
    cover = sheet.cover(rng.uniform(0.2, 0.7))
    if rng.random() < 0.25:
        beside = np.roll(cover, rng.choice([-1, 1]), rng.integers(2))
        image = painted(image, beside * rng.uniform(0.1, 0.5), _shade(rng, not light))
    return painted(image, cover, _shade(rng, light))


def opaque_specks(rng: Random, image: Pixels) -> Pixels:
    """Specks and hairs with hard edges, near white and near black, as on a sharp, small scan."""
    softness, most = rng.choice([0, rng.uniform(0.3, 0.7)]), rng.choice([8, 8, 14])
    for light in (True, False):
        ink = np.zeros((SIZE, SIZE), np.float32)
        for _ in range(rng.integers(0, 6)):
            (y, x), (rows, columns) = rng.integers(SIZE - most, size=2), rng.integers(3, most, 2)
            if rng.random() < 0.6:
                stamp = np.hypot(*(np.indices((rows, rows)) - (rows - 1) / 2)) <= rows / 2
            else:
                stamp = rng.random((rows, columns)) < rng.uniform(0.4, 1.3)
                stamp[1:-1, 1:-1] = True
            ink[y : y + stamp.shape[0], x : x + stamp.shape[1]] = stamp
        for _ in range(rng.choice([0, 1, 1, 2])):
            hair = np.zeros((SIZE, SIZE), np.uint8)
            points = walk(rng, rng.uniform(25, 200), log_uniform(rng, 0.03, 0.4))
            cv2.polylines(hair, [np.rint(16 * points).astype(np.int32)], False, (1,), shift=4)
            width = rng.integers(1, 4)
            ink = np.maximum(ink, cv2.dilate(hair, np.ones((width, width), np.uint8)))
        level = rng.uniform(-5, 35)
        shade = flat((255 - level if light else level) + rng.normal(0, rng.choice([0, 4]), 3))
        shade += planes(noise(rng, 0)) * np.float32(rng.choice([0, 2, 5]))
        image = painted(image, np.minimum(blurred(ink, softness) * np.float32(1.1), 1), shade)
    return image


def tramlines(rng: Random, image: Pixels, light: bool) -> Pixels:
    """Thin, straight scratches along the film, which fade in and out."""
    along, across = np.indices((SIZE, SIZE), np.float32)
    cover, slope = np.zeros((SIZE, SIZE), np.float32), rng.normal(0, 0.02)
    for _ in range(rng.integers(1, 4)):
        offset = across - np.float32(rng.uniform(0, SIZE)) - np.float32(slope) * along
        strength = log_uniform(rng, 0.08, 0.8) * (1 + rng.uniform(0, 0.45) * noise(rng, 8)[0])
        strength *= 1 + rng.uniform(0, 0.25) * noise(rng, 1)[0]
        if rng.random() < 0.45:
            reach = rng.uniform(10, 70) - np.abs(np.arange(SIZE) - rng.uniform(0, SIZE))
            strength *= np.clip(reach / rng.uniform(3, 25), 0, 1)
        distance = np.minimum(np.abs(offset) / np.float32(log_uniform(rng, 0.5, 1.4)), 5)
        cover += np.exp(-(distance**2)) * strength[:, None].astype(np.float32)
    cover = np.clip(cover.T if rng.random() < 0.4 else cover, 0, 1)
    return painted(image, cover, _shade(rng, light))


def shadows(rng: Random, image: Pixels) -> Pixels:
    """Dust far out of focus: soft, round and only a little darker than the picture."""
    y, x = np.indices((SIZE, SIZE), np.float32)
    for _ in range(rng.integers(1, 4)):
        radius, (row, column) = rng.uniform(2, 16), rng.uniform(0, SIZE, 2).tolist()
        distance = np.hypot(y - row, (x - column) * rng.uniform(0.85, 1.15)) / radius
        depth = log_uniform(rng, 0.08, 0.35 if radius > 4 else 0.95)
        cover = depth * np.exp(-(np.minimum(distance, 2.2) ** rng.uniform(2, 5)))
        image = image * planes(1 - cover)
    return image
