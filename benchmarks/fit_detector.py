"""Prints the detector's weights: a logistic fit to synthetic damage on scikit-image's pictures.

The photos on which the detector is measured take no part. Run: python -m benchmarks.fit_detector
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit
from skimage import color, data

from benchmarks.damage import cracked, dusted
from nltt_core.arrays import Array, Floats
from nltt_core.detection.evidence import CUES, candidates, whitened

_PICTURES = (
    "astronaut",
    "coffee",
    "chelsea",
    "rocket",
    "camera",
    "page",
    "coins",
    "gravel",
    "brick",
)
_SOFTNESS = (0, 0, 0.4, 0.7)


def pictures() -> list[Array]:
    found = [getattr(data, name)() for name in _PICTURES] + [data.stereo_motorcycle()[0]]
    found.append(data.hubble_deep_field()[:400, :400])
    return [color.gray2rgb(image) if image.ndim == 2 else image for image in found]


def examples(images: list[Array], kind: str) -> tuple[Floats, Array]:
    cues, labels = [], []
    for index, clean in enumerate(images):
        for turn, softness in enumerate(_SOFTNESS):
            seed = 100 * index + turn
            damaged = (
                dusted(clean, seed, softness, 0.015) if kind == "dust" else cracked(clean, seed)
            )
            changed = np.abs(damaged.astype(int) - clean).max(axis=2) > 20
            for light in (True, False) if kind == "dust" else (True,):
                found = candidates(damaged if kind == "dust" else whitened(damaged), light)
                cues.append(found.cues)
                labels.append(changed[found.pixels])
    return np.concatenate(cues).astype(np.float64), np.concatenate(labels)


def fit(cues: Floats, labels: Array) -> Floats:
    signs = np.where(labels, 1, -1)

    def loss(weights: Floats) -> tuple[float, Floats]:
        margins = signs * (cues @ weights)
        return -log_expit(margins).mean(), -(signs * expit(-margins)) @ cues / len(cues)

    return np.asarray(minimize(loss, np.zeros(cues.shape[1]), jac=True, method="BFGS").x)


if __name__ == "__main__":
    dust, cracks = (fit(*examples(pictures(), kind)) for kind in ("dust", "cracks"))
    for name, *weights in zip(CUES, dust, cracks, strict=True):
        print('    "{}": ({:.2f}, {:.2f}),'.format(name, *weights))
