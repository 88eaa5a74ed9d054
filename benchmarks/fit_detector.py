"""Fits the damage finder's weights to synthetic damage on scikit-image's pictures.

The photos on which the finder is measured take no part. Run: python -m benchmarks.fit_detector
"""

import json
from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy.special import softmax
from skimage import data

from benchmarks.damage import cracked, dusted
from nltt_core.arrays import Array, Floats
from nltt_core.detection.classifier import WEIGHTS_FILE
from nltt_core.detection.evidence import candidates, prepared

_PEOPLE_AND_THINGS = ("astronaut", "coffee", "chelsea", "rocket", "camera", "coins")
_PATTERNS = ("page", "text", "gravel", "brick", "grass", "moon", "immunohistochemistry")
_CLEAN, _DUST, _CRACK = range(3)
_VARIANTS = 24
# Textures are all candidates, and would crowd out the rest.
_MOST_CLEAN = 25_000
_UNITS, _STEPS, _BATCH, _DECAY = 32, 30_000, 1024, 1e-4


def _pictures() -> list[Image.Image]:
    found = [getattr(data, name)() for name in (*_PEOPLE_AND_THINGS, *_PATTERNS)]
    found += [*data.stereo_motorcycle()[:2], data.hubble_deep_field()[:400, :400]]
    return [Image.fromarray(pixels) for pixels in found]


def _varied(picture: Image.Image, rng: np.random.Generator) -> Array:
    """At another size and exposure, half the time in grey, and now and then as a negative."""
    scale = rng.uniform(0.5, 1.2)
    size = round(picture.width * scale), round(picture.height * scale)
    picture = picture.convert("L") if rng.random() < 0.5 else picture
    levels = np.asarray(picture.resize(size, Image.Resampling.LANCZOS).convert("RGB")) / 255
    levels = np.minimum(levels ** rng.uniform(0.6, 1.4) * rng.uniform(0.85, 1.3), 1)
    return np.asarray(255 * (1 - levels if rng.random() < 0.2 else levels), np.uint8)


def _examples(rng: np.random.Generator) -> Iterator[tuple[Floats, Array]]:
    for seed, picture in enumerate(_pictures() * _VARIANTS):
        clean, kind = _varied(picture, rng), _DUST if rng.random() < 0.65 else _CRACK
        softness = rng.choice([0, 0.5, 0.7])
        damaged = dusted(clean, seed, softness) if kind == _DUST else cracked(clean, seed)
        changed = np.abs(damaged.astype(int) - clean).max(axis=2) > 20
        rgb, is_print = prepared(damaged)
        for light in (True, False):
            found = candidates(rgb, light, is_print)
            labels = kind * changed[found.pixels]
            kept = (labels != _CLEAN) | (rng.permutation(len(labels)) < _MOST_CLEAN)
            yield found.cues[kept], labels[kept]


def _with_ones(values: Floats) -> Floats:
    return np.column_stack([np.ones(len(values), values.dtype), values])


def _gradients(layers: list[Floats], cues: Floats, labels: Array) -> list[Floats]:
    """Of the mean cross-entropy. A clean pixel's log-odds are 0."""
    inputs = _with_ones(cues)
    units = _with_ones(np.maximum(inputs @ layers[0], 0))
    chances = softmax(np.pad(units @ layers[1], ((0, 0), (1, 0))), axis=1)
    errors = (chances - np.eye(3)[labels])[:, 1:] / len(labels)
    return [inputs.T @ (errors @ layers[1].T * (units > 0))[:, 1:], units.T @ errors]


def _fit(cues: Floats, labels: Array, rng: np.random.Generator) -> list[Floats]:
    """By RMSProp, on standardised cues. The layers that it returns take them as they are."""
    mean, spread = cues.mean(axis=0, dtype=float), cues.std(axis=0, dtype=float)
    shapes = (len(mean) + 1, _UNITS), (_UNITS + 1, 2)
    layers: list[Floats] = [rng.normal(0, 0.2, shape) for shape in shapes]
    squares = [np.full_like(layer, 1e-3) for layer in layers]
    for rate in np.linspace(0.005, 0, _STEPS):
        batch = rng.integers(len(cues), size=_BATCH)
        slopes = _gradients(layers, (cues[batch] - mean) / spread, labels[batch])
        for layer, square, slope in zip(layers, squares, slopes, strict=True):
            slope += _DECAY * layer
            square += 0.01 * (slope**2 - square)
            layer -= rate * slope / np.sqrt(square + 1e-12)
    layers[0][1:] /= spread[:, None]
    layers[0][0] -= mean @ layers[0][1:]
    return layers


if __name__ == "__main__":
    random = np.random.default_rng(0)
    all_cues, all_labels = map(np.concatenate, zip(*_examples(random), strict=True))
    fitted = [layer.round(4).tolist() for layer in _fit(all_cues, all_labels, random)]
    WEIGHTS_FILE.write_text(json.dumps(fitted).replace("], ", "],\n ") + "\n")
