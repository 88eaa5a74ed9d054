"""An example plug-in for NL-TT Studio. Install it with `pip install .` in this folder."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage


@dataclass
class Diffusion:
    """Blurs the picture into its holes, less at every step."""

    steps: int = field(default=30, metadata={"low": 1, "high": 500, "help": "How often to blur."})
    sigma: float = field(
        default=4.0,
        metadata={"low": 0.5, "high": 50, "help": "The width of the first blur, in pixels."},
    )

    def __call__(self, image, missing):
        """`image` has zeros in its holes, and `missing` is a boolean array of the same shape."""
        estimate = np.where(missing, image[~missing].mean(), image)
        for step, sigma in enumerate(np.geomspace(self.sigma, 0.5, self.steps), 1):
            blurred = ndimage.gaussian_filter(estimate.astype(float), sigma, axes=(0, 1))
            estimate = np.where(missing, blurred, image)
            # The window shows each estimate. The second value is the progress, from 0 to 1.
            yield estimate, step / self.steps
