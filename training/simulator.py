"""Training examples: a scene, damage on it, then the grain and compression of a scan."""

import copy
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from training import details, dust, scenes
from training.cracks import cracks, creases, dark_cracks
from training.drawing import Pixels, Random, blurred, flat, log_uniform, noise, planes


@dataclass(frozen=True)
class Example:
    """One crop. `image` is SIZE x SIZE x 3 of uint8, and the rest are SIZE x SIZE."""

    image: Pixels
    damaged: Pixels
    cracked: Pixels  # Where the damage is a crack and not dust.
    weight: Pixels  # What a wrong answer costs. Zero where the damage is too faint to call.


def _largest_channel(image: Pixels) -> Pixels:
    red, green, blue = cv2.split(image)
    return np.asarray(np.maximum(np.maximum(red, green), blue))


def _scanned(rng: Random, image: Pixels, grain: float, is_colour: bool) -> Pixels:
    """Grain comes after the damage, or the network learns that damage is whatever is smooth."""
    size = float(rng.choice([0, 0.5, 0.5, 0.7, 1]))
    speckle = planes(noise(rng, size))
    if is_colour:
        share = rng.uniform(0, 0.9)
        tinted = cv2.merge([noise(rng, max(size, 0.7)) for _ in range(3)])
        speckle = (1 - share**2) ** 0.5 * speckle + share * tinted
    if rng.random() < 0.5:
        speckle *= np.clip((270 - image) / 130, 0.1, 1.2)
    if is_colour and rng.random() < 0.3:  # One dye is much grainier than the others.
        speckle *= flat(rng.permutation([0.7, 0.8, 1.5]))
    scan = np.clip(image + grain * speckle + 0.5, 0, 255).astype(np.uint8)
    if rng.random() < 0.55:
        packed = cv2.imencode(".jpg", scan, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(60, 99))])
        scan = np.asarray(cv2.imdecode(packed[1], cv2.IMREAD_COLOR))
    return scan


class Simulator:
    """Makes examples from `data/clean` and `data/film/outlines.json.gz`."""

    def __init__(self, data: Path) -> None:
        self.photos = scenes.Photos(data / "clean")
        self._outlines = data / "film" / "outlines.json.gz"

    def _scene(self, rng: Random, view: scenes.View, is_smooth: bool) -> Pixels:
        image = self.photos.crop(rng, view)
        if is_smooth:
            sky = scenes.backdrop(rng, image)
            image = details.posts(rng, sky, image) if rng.random() < 0.2 else sky
            if rng.random() < 0.1:
                image = details.twigs(rng, image * np.float32(rng.uniform(0.3, 1)))
        elif rng.random() < 0.5:
            image = scenes.regraded(rng, image)
        if not is_smooth and rng.random() < 0.15:
            image = details.glints(rng, image)
        if rng.random() < 0.16:
            image = details.lettering(rng, image)
        elif rng.random() < 0.16:
            drawn = (details.stars, details.lamps, details.wires, details.twigs, details.eyes)
            image = drawn[rng.choice(5, p=(0.2, 0.3, 0.15, 0.15, 0.2))](rng, image)
        elif rng.random() < 0.06:
            image = details.lattice(rng, image)
        return scenes.framed(rng, image) if rng.random() < 0.07 else image

    def _dusted(self, rng: Random, image: Pixels, is_smooth: bool) -> Pixels:
        light = rng.random() < 0.55
        if rng.random() < (0.05 if is_smooth else 0.27):
            return dust.opaque_specks(rng, image)
        if is_smooth and rng.random() < 0.45:
            image = dust.shadows(rng, image)
            if rng.random() < 0.5:
                return image
        if rng.random() < (0.5 if light else 0.1):
            image = dust.tramlines(rng, image, light)
        if rng.random() < 0.25:
            image = dust.fine_dust(rng, image, light)
            if rng.random() < 0.5:
                return image
        if rng.random() < 0.15:
            image = dust.specks_and_hairs(rng, image, not light, self._outlines)
        return dust.specks_and_hairs(rng, image, light, self._outlines)

    def _damaged(
        self, rng: Random, clean: Pixels, is_smooth: bool, is_print: bool
    ) -> tuple[Pixels, Pixels]:
        """The crop with its cracks, and with its cracks and dust."""
        broken = clean
        if rng.random() < (0.68 if is_print else 0.03):
            broken = (cracks, creases, dark_cracks)[rng.choice(3, p=(0.6, 0.2, 0.2))](rng, clean)
        is_dusty = rng.random() < (0.45 if is_print else 0.72)
        return broken, self._dusted(rng, broken, is_smooth) if is_dusty else broken

    def example(self, rng: Random, view: scenes.View) -> Example:
        is_smooth, is_print, is_grey = (rng.random(3) < (0.22, 0.36, 0.2)).tolist()
        clean = self._scene(rng, view, is_smooth)
        if is_print:
            clean = scenes.as_print(rng, clean)
        if rng.random() < 0.03:
            clean = scenes.embossed(rng, clean)
        if rng.random() < 0.04:
            return self._halftone(rng, clean, is_smooth)
        layers = [clean, *self._damaged(rng, clean, is_smooth, is_print)]
        return self._scan(rng, layers, is_smooth, is_print, is_grey)

    def faint_crack(self, rng: Random, view: scenes.View) -> Example:
        """A print with a dark crack or a crease, where a miss costs double."""
        is_smooth, is_grey, is_dark, is_dusty = (rng.random(4) < (0.3, 0.2, 0.6, 0.3)).tolist()
        clean = scenes.as_print(rng, self._scene(rng, view, is_smooth))
        broken = (dark_cracks if is_dark else creases)(rng, clean)
        image = dust.fine_dust(rng, broken, not is_dark) if is_dusty else broken
        example = self._scan(rng, [clean, broken, image], False, True, is_grey)
        return replace(example, weight=example.weight * (1 + example.damaged).astype(np.float32))

    def _scan(
        self, rng: Random, layers: list[Pixels], is_smooth: bool, is_print: bool, is_grey: bool
    ) -> Example:
        """From the clean crop, the crop with cracks, and that with cracks and dust."""
        layers = [np.clip(layer, 0, 255) for layer in layers]
        if is_grey:
            layers = [scenes.in_grey(layer) for layer in layers]
        if rng.random() < 0.25:  # The halo that sharpening gives to damage is damage too.
            amount, radius = rng.uniform(0.3, 1.3), rng.uniform(0.7, 1.6)
            layers = [layer + amount * (layer - blurred(layer, radius)) for layer in layers]
        clean, broken, image = layers
        change = _largest_channel(cv2.absdiff(image, clean))
        cracked = _largest_channel(cv2.absdiff(broken, clean)) > change / 2
        is_grainy = rng.random() < (0.6 if is_smooth else 0.25)
        grain = log_uniform(rng, 3, 9 if is_print else 20) if is_grainy else rng.uniform(0, 3)
        scan = _scanned(rng, image, grain, not (is_grey or is_print))
        damaged, weight = _labels(clean, change, grain)
        return Example(scan, damaged, cracked, weight)

    def _halftone(self, rng: Random, scene: Pixels, is_smooth: bool) -> Example:
        """Dust on a printed screen. The same dust on the scene gives its whole outline."""
        scene = blurred(scenes.in_grey(scene) if rng.random() < 0.7 else scene, 1.5)
        printed = scenes.halftoned(rng, scene)
        dusty = self._dusted(copy.deepcopy(rng), scene, is_smooth)
        scan = _scanned(rng, self._dusted(rng, printed, is_smooth), rng.uniform(0, 5), False)
        damaged, weight = _labels(scene, _largest_channel(cv2.absdiff(dusty, scene)), 35)
        return Example(scan, damaged, np.zeros_like(damaged), weight)


def _labels(clean: Pixels, change: Pixels, grain: float) -> tuple[Pixels, Pixels]:
    """Damage is what stands out from the grain and the scene's own detail, with its soft rim."""
    grey = cv2.cvtColor(clean, cv2.COLOR_RGB2GRAY)
    detail = np.abs(grey - cv2.blur(grey, (9, 9)))
    peak = cv2.dilate(change, np.ones((5, 5), np.uint8))
    visible = peak > np.maximum(max(9, 1.4 * grain), 2 * cv2.blur(detail, (9, 9)))
    damaged = visible & (change > np.maximum(max(3.5, 0.6 * grain), 0.12 * peak))
    # Both kinds of mistake cost more where they leave a larger error in the repaired picture.
    missed, false_mark = 1 + np.minimum(change, 120) / 40, 1 + np.minimum(detail, 80) / 10
    # A speck has few pixels, and must count beside a wide crack.
    missed *= 0.3 + 0.3 / (0.12 + cv2.blur(damaged.astype(np.float32), (9, 9)))
    return damaged, np.where(damaged, missed, false_mark * (change < 3)).astype(np.float32)
