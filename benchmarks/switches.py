"""What each of the switches of `nltt` gains."""

from pathlib import Path

import numpy as np

from benchmarks.common import Table, paper_images, timed
from nltt_core import NLTT, Auto, Biharmonic, inpaint
from nltt_core.masks import generate_mask
from nltt_core.metrics import psnr

_METHODS = {
    "`biharmonic`": Biharmonic(),
    "all three off": NLTT(centre=False),
    "`centre` (the default)": NLTT(),
    "`centre`, `share`": NLTT(share=True),
    "`centre`, `reweight`": NLTT(reweight=True),
    "all three (`improved`)": NLTT(reweight=True, share=True),
    "`auto`": Auto(),
}


def switches(data: Path) -> Table:
    """Mean PSNR in the holes, in dB, on the middle 128 × 128 pixels of the paper's 8 images.

    The rate is the share that is known. The two square holes are 24 pixels wide. In brackets is
    the gain over all three off. The time is the mean for the random mask.
    """
    images = [image[64:192, 64:192].copy() for image in paper_images(data)]
    holes = np.zeros((128, 128), bool)
    holes[24:48, 24:48] = holes[80:104, 76:100] = True
    masks = [*(generate_mask(images[0].shape, kind, 0.2) for kind in ("random", "tube")), holes]
    found = {}
    for name, options in _METHODS.items():
        runs = [[timed(inpaint, image, mask, options) for image in images] for mask in masks]
        scores = [
            np.mean([psnr(image, fill, mask) for image, (fill, _) in zip(images, row, strict=True)])
            for row, mask in zip(runs, masks, strict=True)
        ]
        found[name] = np.array(scores), np.mean([seconds for _, seconds in runs[0]])
    table: Table = [["method", "random, rate 0.2", "tube, rate 0.2", "holes", "seconds"]]
    for name, (scores, seconds) in found.items():
        gains = scores - found["all three off"][0]
        cells = [f"{score:.2f} ({gain:+.2f})" for score, gain in zip(scores, gains, strict=True)]
        table.append([name, *cells, f"{seconds:.1f}"])
    return table
