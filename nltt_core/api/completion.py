"""`complete`: low-rank completion of an array that need not be a picture."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.api.progress import progress_bar
from nltt_core.arrays import Array, Mask
from nltt_core.engine import describe_shape
from nltt_core.errors import InputError
from nltt_core.memory import require_memory
from nltt_core.numerics import single_threaded_blas
from nltt_core.numerics.tensor import cast_like, complete_tensor, denoised, find_outliers
from nltt_core.runs import Settings

MOST_AXES = 8
_BYTES_PER_ENTRY = 110
_BYTES_PER_KNOWN_AND_AXIS = 130
# Noise below this share of the largest value is lost in rounding.
_LEAST_NOISE = 1e-6


def complete(
    tensor: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    outliers: bool = False,
    noise: float | Literal["auto"] = 0.0,
    seed: int = 0,
    progress: bool = False,
) -> Array:
    """Return a copy of `tensor` with its missing entries filled at low tensor-train rank.

    No rank is given, and nothing assumes a picture. A few known entries are held out to choose the
    ranks and how much of the data is noise. Known entries never change, unless `outliers` or
    `noise` is set. A slice that is missing whole, which low rank cannot recover, is interpolated
    from its neighbours along that axis.

    Parameters
    ----------
    tensor : 2 to 8 axes; integers or floats in any units. Related axes are best side by side.
    missing : True where an entry is missing. It has the tensor's shape, with 1 for any axis along
        which it repeats. Such 1s may be left off the end, as in the H x W mask of a cube. NaNs are
        missing too, and so are the masked entries of a masked array.
    outliers : find known entries that are wrong, and replace them. The others keep their bits.
    noise : remove noise of this standard deviation, in the tensor's units. "auto" measures it.
    seed : picks the held-out entries and the start. The same seed gives the same values.
    progress : whether to show a progress bar on stderr.

    Returns
    -------
    An array of the tensor's shape and type.

    Raises
    ------
    InputError
        With a message that names the cause and the remedy.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> truth = np.einsum("ia,ajb,bk->ijk", *(rng.random(s) for s in [(9, 2), (2, 9, 2), (2, 9)]))
    >>> missing = rng.random(truth.shape) < 0.6
    >>> filled = complete(np.where(missing, np.nan, truth))
    >>> bool(np.abs(filled - truth).max() < 1e-5)
    True
    """
    array, holes = checked_tensor(tensor, missing)
    return complete_checked(
        array, holes, Settings(seed=seed, outliers=outliers, noise=noise), progress
    )[0]


def complete_checked(
    array: Array, missing: Mask, settings: Settings, progress: bool
) -> tuple[Array, float | None]:
    """For what `checked_tensor` gave: the filled array, and the relative held-out error if any."""
    seed, noise, result = settings.seed, settings.noise, array.copy()
    if not (missing.any() or settings.corrects):
        return result, None
    known = missing.size - np.count_nonzero(missing)
    needed = _BYTES_PER_ENTRY * array.size + _BYTES_PER_KNOWN_AND_AXIS * known * array.ndim
    require_memory(int(needed), "Completing this tensor", "Complete one part of it at a time.")
    with progress_bar("complete", progress) as advance, single_threaded_blas():
        values = np.where(missing, 0, array).astype(np.float64)
        if settings.outliers or noise == "auto":
            rng = np.random.default_rng(seed)
            wrong, deviation = find_outliers(values, ~missing, rng, lambda: advance(0))
            missing = missing | wrong if settings.outliers else missing
            noise = deviation if noise == "auto" else noise
        estimate, error = complete_tensor(values * ~missing, missing, seed, advance)
        changed = missing
        if float(noise) > _LEAST_NOISE * np.abs(estimate).max():
            estimate = denoised(estimate, ~missing, float(noise), lambda: advance(1))
            changed = np.ones_like(missing)
    result[changed] = cast_like(np.nan_to_num(estimate[changed]), array.dtype)
    return result, error


def checked_tensor(tensor: ArrayLike, missing: ArrayLike | None) -> tuple[Array, Mask]:
    """The tensor as an array, and all its missing entries as booleans of its shape."""
    array = np.asarray(tensor)
    shape = describe_shape(array.shape)
    if array.dtype.kind not in "buif":
        raise InputError(f"The tensor holds {array.dtype} values. Pass integers or real numbers.")
    if not 2 <= array.ndim <= MOST_AXES or not array.size:
        raise InputError(f"The tensor is {shape}. Pass 2 to {MOST_AXES} axes, none of them empty.")
    holes = np.isnan(array) | np.ma.getmask(tensor)
    if missing is not None:
        mask = np.asarray(missing)
        if mask.dtype.kind not in "buif" or np.isnan(mask).any():
            raise InputError("The mask holds text, NaNs or other such values. Pass booleans.")
        sides = zip(mask.shape, array.shape, strict=False)
        if not 2 <= mask.ndim <= array.ndim or any(n not in (1, m) for n, m in sides):
            raise InputError(
                f"The mask is {describe_shape(mask.shape)} but the tensor is {shape}. "
                "Give it the tensor's shape, with 1 for any axis along which it repeats."
            )
        holes |= mask.astype(bool).reshape(mask.shape + (1,) * (array.ndim - mask.ndim))
    if holes.all():
        raise InputError(
            "Every entry is missing, so there is nothing to fill from. "
            "Check the mask: True marks what is missing."
        )
    if (np.isinf(array) & ~holes).any():
        raise InputError("The tensor has infinite values. Mark them as missing, or make them NaN.")
    return array, holes
