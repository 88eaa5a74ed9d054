"""Adding noise and wrong values to a clean picture, to try their removal."""

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array, as_4d
from nltt_core.errors import InputError


def corrupt(
    image: ArrayLike,
    *,
    noise: float = 0.0,
    outliers: float = 0.0,
    whole_pixels: bool = False,
    alpha: bool = False,
    seed: int = 0,
) -> Array:
    """Return a copy of `image` with Gaussian noise, and with some entries set to random values.

    Parameters
    ----------
    image : H x W, H x W x bands, or H x W x channels x frames. NaNs stay as they are.
    noise : the standard deviation, in the image's units. Integers are rounded and clipped.
    outliers : the share of the entries, from 0 to 1, that are replaced. Their values are uniform
        from 0 to 255 in an 8-bit image, and between the image's extremes in any other.
    whole_pixels : replace all channels of a pixel together.
    alpha : whether the last channel is opacity, which then stays as it is.
    seed : the same seed gives the same noise and the same places, whatever the other amount is.

    Examples
    --------
    >>> clean = np.full((100, 100), 128, np.uint8)
    >>> round(float(np.mean(corrupt(clean, outliers=0.1) != clean)), 1)
    0.1
    >>> round(float(corrupt(clean, noise=15).std()))
    15
    """
    result = np.array(image)
    if result.dtype.kind not in "uif" or not 2 <= result.ndim <= 4:
        raise InputError("Only an image of numbers, with 2 to 4 axes, can be corrupted.")
    if not 0 <= noise < np.inf:
        raise InputError(f"The noise must be a standard deviation of 0 or more, not {noise!r}.")
    if not 0 <= outliers <= 1:
        raise InputError(f"The share of outliers must be from 0 to 1, not {outliers!r}.")
    colours = as_4d(result)[:, :, : as_4d(result).shape[2] - alpha]
    values, finite = colours.astype(np.float64), np.isfinite(colours)
    if not finite.any():
        return result
    ends = (0, 255) if result.dtype == np.uint8 else (values[finite].min(), values[finite].max())
    # Not the stream of `generate_mask` with this seed, which would pick the same entries.
    for_noise, for_outliers = np.random.default_rng([seed, 1]).spawn(2)
    if noise:
        values += for_noise.normal(0, noise, values.shape)
    rows, columns, channels, frames = values.shape
    places = for_outliers.random((rows, columns, 1 if whole_pixels else channels, frames))
    wrong = np.broadcast_to(places < outliers, values.shape)
    values[wrong] = for_outliers.uniform(ends[0], ends[1], int(np.count_nonzero(wrong)))
    if result.dtype.kind != "f":
        limits = np.iinfo(result.dtype)
        values = np.clip(np.rint(values), limits.min, np.nextafter(float(limits.max + 1), 0))
    np.copyto(colours, values, "unsafe", finite & (wrong | (noise > 0)))
    return result
