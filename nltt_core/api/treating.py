"""What `inpaint` does in place of a fill: lift, heal the colour, or despeckle."""

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array, as_4d
from nltt_core.engine import checked_image, checked_mask
from nltt_core.errors import InputError
from nltt_core.files import Photo, Traits
from nltt_core.project import Project, Repairer, treatment_named


def treated(
    image: ArrayLike,
    mask: ArrayLike | None,
    name: str,
    alpha: bool,
    nodata: float | None,
    threads: int | None,
) -> Array:
    """A copy of `image` after the treatment of this name, in `mask` or everywhere."""
    pixels = checked_image(image)
    if np.ma.is_masked(image):
        raise InputError(f"{name} does not fill masked entries. Fill them first, or make them NaN.")
    if alpha and as_4d(pixels).shape[2] < 2:
        raise InputError("An image with alpha needs at least two channels. Leave alpha off.")
    area = np.ones(pixels.shape[:2], bool) if mask is None else checked_mask(pixels, mask)
    photo = Photo(pixels, Traits(alpha=alpha, nodata="" if nodata is None else str(nodata)))
    repairer = Repairer(Project(photo, as_4d(area)), threads=threads)
    return repairer.with_mask_filled(treatment_named(name, pixels.shape)).composite.render()
