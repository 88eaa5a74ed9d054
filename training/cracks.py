"""Cracks, creases and flaked emulsion, through which the paper of a print shows."""

import cv2
import numpy as np

from training.drawing import (
    SIZE,
    Pixels,
    Random,
    Sheet,
    blurred,
    colour,
    flat,
    log_uniform,
    noise,
    painted,
    planes,
    walk,
)


def _crack(rng: Random, sheet: Sheet, points: Pixels, width: float, opacity: float) -> None:
    """A line whose two sides are ragged, and whose width and opacity drift along its length."""
    count = len(points)
    drift, grit = (np.resize(noise(rng, sigma)[:2], (2, count)) for sigma in (8, 1))
    taper = np.minimum(1, np.minimum(np.arange(count), np.arange(count)[::-1]) / 5 + 0.2)
    half = taper * width / 2 * np.exp(rng.uniform(0.1, 0.5) * drift[0] + rng.uniform(0, 0.5) * grit)
    heading = np.gradient(points, axis=0)
    normal = heading[:, ::-1] * [1, -1] / (np.hypot(*heading.T)[:, None] + 1e-6)
    left, right = points + normal * half[0, :, None], points - normal * half[1, :, None]
    sheet.polygon(np.vstack([left, right[::-1]]), opacity)


def _flake(rng: Random, sheet: Sheet, centre: Pixels) -> None:
    """A patch with sharp corners and ragged sides."""
    corners = rng.integers(4, 10)
    angles = np.sort(rng.uniform(0, 2 * np.pi, corners))
    points = np.exp(1j * angles + rng.normal(0, 0.4, corners)) * log_uniform(rng, 2.5, 22)
    points = (points.real + 1j * points.imag * rng.uniform(0.4, 1)) * np.exp(6.3j * rng.random())
    rim = np.interp(np.arange(6 * corners) / 6, np.arange(corners), points, period=corners)
    rough = rng.normal(0, rng.uniform(0.2, 0.8), (len(rim), 2))
    sheet.polygon(np.stack([rim.real, rim.imag], 1) + rough + centre)


def _worn_edge(rng: Random, sheet: Sheet) -> None:
    """Chips along one side of the crop, or a fold across a corner."""
    along = np.arange(0, SIZE, 2.0)
    if rng.random() < 0.5:
        depth = rng.uniform(-2, 3) + 2.5 * noise(rng, 3)[0, ::2] + 0.7 * noise(rng, 0)[0, ::2]
        points = np.vstack([[-9, -9], np.stack([along, depth], 1), [SIZE + 9, -9]])
    else:
        reach, width = rng.uniform(12, 60, 2), log_uniform(rng, 2, 9)
        turn = np.linspace(0, np.pi / 2, 16)
        arc = reach * (1 - np.stack([np.cos(turn), np.sin(turn)], 1) ** rng.uniform(1, 2))
        points = np.vstack([arc, arc[::-1] - width]) + rng.normal(0, 0.7, (32, 2))
    points = np.where(rng.random(2) < 0.5, points, SIZE - points)
    sheet.polygon(points[:, :: rng.choice([-1, 1])])


def _fold(rng: Random, width: float) -> Pixels:
    """The cover of a long line or two that run nearly straight, with a kink at most."""
    sheet = Sheet()
    for _ in range(rng.choice([1, 1, 1, 2])):
        bend, jitter = log_uniform(rng, 0.008, 0.06), rng.uniform(0.02, 0.3)
        points = walk(rng, log_uniform(rng, 45, 340), bend, jitter)
        if rng.random() < 0.4:
            kink, turn = rng.integers(len(points)), rng.normal(0, 0.6)
            turned = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
            points[kink:] = (points[kink:] - points[kink]) @ turned + points[kink]
        _crack(rng, sheet, points, width, 1)
    return np.asarray(sheet.cover() * np.maximum(1 + rng.uniform(0.1, 0.35) * noise(rng, 8), 0.15))


def creases(rng: Random, image: Pixels) -> Pixels:
    """A ridge in the paper, lit from one side: a faint light line with a shadow beside it."""
    ridge = blurred(_fold(rng, log_uniform(rng, 0.9, 3)), rng.uniform(0.4, 0.9))
    shadow = np.roll(blurred(ridge, rng.uniform(0.3, 1.3)), rng.integers(-2, 3, 2), (0, 1))
    image = image * planes(1 - rng.uniform(0, 0.3) * shadow)
    cover = np.minimum(ridge * log_uniform(rng, 0.2, 0.75), 1)
    return painted(image, cover, colour(250, 246, 240))


def dark_cracks(rng: Random, image: Pixels) -> Pixels:
    """A break in a glass plate, or a crack that holds dirt. The picture shows through it."""
    width = log_uniform(rng, 1.3, 6.5)
    cover = blurred(_fold(rng, width), 0.3 + width * rng.uniform(0.05, 0.3))
    depth = log_uniform(rng, 0.25, 0.85) * (1 + rng.uniform(-0.05, 0.2) * colour(-1, 0, 1))
    return np.asarray(image * np.maximum(1 - planes(cover) * flat(depth), 0.05))


def cracks(rng: Random, image: Pixels) -> Pixels:
    sheet, scale = Sheet(), log_uniform(rng, 0.9, 4.5)
    for _ in range(rng.choice([1, 1, 2, 2, 3, 5])):
        bend, jitter = log_uniform(rng, 0.015, 0.13), rng.uniform(0.03, 0.55)
        points = walk(rng, log_uniform(rng, 35, 320), bend, jitter)
        width, opacity = scale * log_uniform(rng, 0.5, 1.4), rng.uniform(0.28, 1.35)
        for _ in range(rng.choice([0, 0, 1, 2, 4])):
            start = points[rng.integers(len(points))]
            branch = walk(rng, log_uniform(rng, 8, 90), bend, jitter, start)
            _crack(rng, sheet, branch, width * rng.uniform(0.3, 0.9), opacity * rng.uniform(0.5, 1))
        if rng.random() < 0.2:
            beside = points + rng.normal(0, 2, 2) + np.cumsum(rng.normal(0, 0.4, points.shape), 0)
            _crack(rng, sheet, beside, width / 2, 0.7 * opacity)
        _crack(rng, sheet, points, width, opacity)
        if rng.random() < 0.25:
            _flake(rng, sheet, points[rng.integers(len(points))])
    if rng.random() < 0.15:
        _flake(rng, sheet, rng.uniform(0, SIZE, 2))
    if rng.random() < 0.25:
        _worn_edge(rng, sheet)
    cover = sheet.cover(log_uniform(rng, 0.3, 1.1))
    wide = cv2.erode(cover, np.ones((5, 5), np.uint8))
    uneven = rng.uniform(0, 0.25) * noise(rng, 1) + rng.uniform(0, 0.25) * noise(rng, 8)
    cover = np.clip(np.maximum(cover * (1.1 + uneven), wide), 0, 1)
    if rng.random() < 0.3:
        shadow = np.roll(cover, tuple(rng.choice([-2, -1, 1, 2], 2)), (0, 1))
        image = image * planes(1 - rng.uniform(0.1, 0.5) * shadow)
    if rng.random() < 0.35:  # The lifted emulsion beside a crack loses its tone.
        fringe = np.minimum(2 * blurred(cover, rng.uniform(0.8, 2)), 1) * rng.uniform(0.3, 1)
        faded = planes(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)) + flat(rng.normal((0, 4, 10), 6))
        image = painted(image, fringe, faded)
    level = rng.uniform(max(190, min(float(image.max()), 240)), 262)
    paper = flat(level * (1 - rng.uniform(0, 1) ** 2 * colour(0, 0.08, 0.22)) + rng.normal(0, 3, 3))
    fibres = rng.uniform(0, 7) * noise(rng, 1) + rng.uniform(0, 8) * noise(rng, 3)
    return painted(image, cover, paper + planes(fibres))
