"""Scores of a result against the truth. As in the paper, PSNR and SSIM score each band alone."""

from collections.abc import Iterator
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array, Floats, Mask, as_4d
from nltt_core.errors import InputError

_SSIM_SIGMA = 1.5
_SSIM_RADIUS = 5
_STRIP_ROWS = 512


def psnr(
    truth: ArrayLike, result: ArrayLike, mask: ArrayLike | None = None, *, peak: float | None = None
) -> float:
    """Peak signal-to-noise ratio in dB, as the paper computes it: the mean over bands and frames.

    Parameters
    ----------
    truth, result : H x W, H x W x bands, or H x W x channels x frames, in the same units.
    mask : H x W, or the images' shape. If given, only its True entries are scored.
    peak : the full scale, in the images' units. By default the largest value of an integer
        truth's type, or a float truth's maximum less its minimum.

    Equal images score infinity. A band that is exact while others are not is left out, as it
    would hide their errors.

    Examples
    --------
    >>> truth = np.zeros((4, 4), np.uint8)
    >>> round(psnr(truth, truth + 5), 2)
    34.15
    >>> round(psnr(np.zeros((4, 4)), np.full((4, 4), 0.1), peak=1), 2)
    20.0
    """
    return _finite_mean(_psnr_table(*_checked(truth, result, mask), peak))


def psnr_per_plane(truth: Array, result: Array) -> Floats:
    """PSNR for each band, or for each frame of a video."""
    table = _psnr_table(*_checked(truth, result, None))
    return np.array([_finite_mean(row) for row in (table.T if table.shape[1] > 1 else table)])


def ssim(
    truth: ArrayLike, result: ArrayLike, mask: ArrayLike | None = None, *, peak: float | None = None
) -> float:
    """Structural similarity, at most 1, as the paper computes it: the mean over bands and frames.

    The window is the standard Gaussian, with a sigma of 1.5 pixels. The arguments, with their
    shapes and units, are those of `psnr`.

    Examples
    --------
    >>> truth = np.add.outer(np.arange(16.0), np.arange(16.0))
    >>> ssim(truth, truth), ssim(truth, truth[::-1]) < 0.5
    (1.0, True)
    """
    truth, result, mask = _checked(truth, result, mask)
    peak, scores = _peak(truth, peak), []
    for true_plane, plane, where in _planes(truth, result, mask):
        similarity = _ssim_map(true_plane, plane, peak)
        if where is not None:
            similarity = similarity[where]
        elif min(plane.shape) > 2 * _SSIM_RADIUS:
            similarity = similarity[_SSIM_RADIUS:-_SSIM_RADIUS, _SSIM_RADIUS:-_SSIM_RADIUS]
        if similarity.size:
            scores.append(similarity.mean(dtype=np.float64))
    return float(np.mean(scores))


def sam(truth: ArrayLike, result: ArrayLike) -> float:
    """Spectral angle in degrees: the mean over the pixels of the angle between their two spectra.

    0 is best, and a pixel's brightness does not count. The images are H x W x bands, or
    H x W x bands x frames. A pixel whose true spectrum is all 0 has no direction and is left out.
    One that is all 0 only in the result counts as 90 degrees.

    Examples
    --------
    >>> truth = np.ones((4, 4, 2))
    >>> round(sam(truth, 3 * truth), 4), round(sam(truth, truth * [1, 0]), 4)
    (0.0, 45.0)
    """
    truth, result, _ = _checked(truth, result, None)
    total, count = 0.0, 0
    # Row by row, as a cube in float64 may not fit in memory.
    for true_row, row in zip(as_4d(truth), as_4d(result), strict=True):
        wanted, found = _directions(true_row), _directions(row)
        # An arc cosine would lose small angles to rounding.
        apart, along = (np.linalg.norm(wanted + sign * found, axis=1) for sign in (-1, 1))
        angles = 2 * np.arctan2(apart, along)[wanted.any(axis=1)]
        total, count = total + angles.sum(), count + angles.size
    return float(np.degrees(total / count)) if count else float("nan")


def ergas(truth: ArrayLike, result: ArrayLike) -> float:
    """Relative error in percent: the RMS over the bands of each one's RMS error over its true mean.

    0 is best. This is ERGAS with a resolution ratio of 1, as both images have the same pixels.
    Their shapes are those of `sam`. A band whose true mean is 0 is left out.

    Examples
    --------
    >>> truth = np.ones((4, 4, 2)) * [10, 200]
    >>> round(ergas(truth, 1.05 * truth), 4)
    5.0
    """
    truth, result, _ = _checked(truth, result, None)
    squares = []
    for band in range(as_4d(truth).shape[2]):
        wanted, found = as_4d(truth)[:, :, band], as_4d(result)[:, :, band]
        if mean := wanted.mean(dtype=np.float64):
            squares.append(np.square(np.subtract(wanted, found, dtype=np.float64) / mean).mean())
    return float(100 * np.sqrt(np.mean(squares))) if squares else float("nan")


def texture_ratio(truth: Array, result: Array, mask: Mask) -> float:
    """The result's mean gradient magnitude in the hole over the truth's. Blur scores below 1."""
    totals = np.zeros(2)
    for true_plane, plane, where in _planes(*_checked(truth, result, mask)):
        for index, values in enumerate((plane, true_plane)):
            totals[index] += np.hypot(*np.gradient(values.astype(np.float64)))[where].sum()
    return float(totals[0] / totals[1]) if totals[1] else float("nan")


def _directions(spectra: Array) -> Floats:
    """Scaled to a length of 1 along the second axis. A spectrum of zeros stays as it is."""
    values = spectra.astype(np.float64)
    lengths = np.linalg.norm(values, axis=1, keepdims=True)
    return np.asarray(values / np.where(lengths > 0, lengths, 1))


def _peak(truth: Array, given: float | None) -> float:
    if given is not None:
        if not (isinstance(given, Real) and 0 < float(given) < np.inf):
            raise InputError(f"The peak must be a number above 0, not {given!r}.")
        return float(given)
    if truth.dtype.kind in "iu":
        return float(np.iinfo(truth.dtype).max)
    return float(truth.max()) - float(truth.min()) or 1.0


def _planes(
    truth: Array, result: Array, mask: Mask | None
) -> Iterator[tuple[Array, Array, Mask | None]]:
    truth, result = as_4d(truth), as_4d(result)
    where = None if mask is None else np.broadcast_to(as_4d(mask), truth.shape)
    for band, frame in np.ndindex(truth.shape[2:]):
        at = np.s_[:, :, band, frame]
        yield truth[at], result[at], None if where is None else where[at]


def _checked(
    truth: ArrayLike, result: ArrayLike, mask: ArrayLike | None
) -> tuple[Array, Array, Mask | None]:
    truth, result = np.asarray(truth), np.asarray(result)
    for name, image in (("truth", truth), ("result", result)):
        if image.dtype.kind not in "buif" or not 2 <= image.ndim <= 4 or not image.size:
            raise InputError(
                f"The {name} has shape {image.shape} and type {image.dtype}. "
                "Score real numbers in 2 to 4 axes."
            )
        if image.dtype.kind == "f" and not np.isfinite([image.min(), image.max()]).all():
            raise InputError(f"The {name} has NaN or infinite values. Score complete images.")
    if as_4d(truth).shape != as_4d(result).shape:
        raise InputError(
            f"The truth has shape {truth.shape} but the result has {result.shape}. "
            "Score two images of the same size and channels."
        )
    if truth.dtype.kind == result.dtype.kind == "u" and truth.itemsize != result.itemsize:
        raise InputError(
            f"The truth has {8 * truth.itemsize} bits but the result has {8 * result.itemsize}. "
            "Score two images of the same depth."
        )
    if mask is None:
        return truth, result, None
    mask = np.asarray(mask, bool)
    sides = zip(mask.shape[2:], as_4d(truth).shape[2:], strict=False)
    if mask.shape[:2] != truth.shape[:2] or mask.ndim > 4 or any(n not in (1, m) for n, m in sides):
        raise InputError(
            f"The mask has shape {mask.shape} but the images have {truth.shape}. "
            "Use a mask of their size."
        )
    if not mask.any():
        raise InputError("The mask is empty, so there is nothing to score. Leave it out.")
    return truth, result, mask


def _psnr_table(
    truth: Array, result: Array, mask: Mask | None, peak: float | None = None
) -> Floats:
    """The PSNR of each plane, as bands x frames. NaN for a plane that the mask does not touch."""
    peak, errors = _peak(truth, peak), []
    for true_plane, plane, where in _planes(truth, result, mask):
        if where is not None:
            true_plane, plane = true_plane[where], plane[where]
        difference = np.subtract(true_plane, plane, dtype=np.float64).ravel() / peak
        errors.append(np.square(difference).mean() if difference.size else np.nan)
    with np.errstate(divide="ignore"):
        return np.asarray(-10 * np.log10(errors)).reshape(as_4d(truth).shape[2:])


def _finite_mean(scores: Floats) -> float:
    finite = scores[np.isfinite(scores)]
    return float(finite.mean()) if finite.size else float("inf")


def _ssim_map(truth: Array, result: Array, peak: float) -> Floats:
    """The SSIM at each pixel. Made in strips, as scikit-image keeps a dozen float copies."""
    from skimage.metrics import structural_similarity

    reach = _SSIM_RADIUS
    padded = [np.pad(plane, reach, mode="symmetric") for plane in (truth, result)]
    similarity = np.empty(truth.shape, np.float32)
    for top in range(0, len(truth), _STRIP_ROWS):
        strips = [plane[top : top + _STRIP_ROWS + 2 * reach] / np.float64(peak) for plane in padded]
        _, full = structural_similarity(
            *strips,
            data_range=1,
            gaussian_weights=True,
            sigma=_SSIM_SIGMA,
            use_sample_covariance=False,
            full=True,
        )
        similarity[top : top + _STRIP_ROWS] = full[reach:-reach, reach:-reach]
    return similarity
