"""Scores of a result against the truth. As in the paper, each band is scored alone."""

from collections.abc import Iterator

import numpy as np

from nltt_core.arrays import Array, Floats, Mask, as_4d
from nltt_core.errors import InputError

_SSIM_SIGMA = 1.5
_SSIM_RADIUS = 5
_STRIP_ROWS = 512


def psnr(truth: Array, result: Array, mask: Mask | None = None) -> float:
    """The mean PSNR of the bands, over `mask` or everywhere; infinite if the images are equal.

    A band that is exact while others are not is left out, as it would hide their errors.
    """
    return _finite_mean(_psnr_table(truth, result, mask))


def psnr_per_plane(truth: Array, result: Array) -> Floats:
    """PSNR for each band, or for each frame of a video."""
    table = _psnr_table(truth, result, None)
    return np.array([_finite_mean(row) for row in (table.T if table.shape[1] > 1 else table)])


def ssim(truth: Array, result: Array, mask: Mask | None = None) -> float:
    """The mean SSIM of the bands with the standard Gaussian window, over `mask` or everywhere."""
    peak, scores = _peak(truth), []
    for true_plane, plane, where in _planes(truth, result, mask):
        similarity = _ssim_map(true_plane, plane, peak)
        if where is not None:
            similarity = similarity[where]
        elif min(plane.shape) > 2 * _SSIM_RADIUS:
            similarity = similarity[_SSIM_RADIUS:-_SSIM_RADIUS, _SSIM_RADIUS:-_SSIM_RADIUS]
        if similarity.size:
            scores.append(similarity.mean(dtype=np.float64))
    return float(np.mean(scores))


def texture_ratio(truth: Array, result: Array, mask: Mask) -> float:
    """The result's mean gradient magnitude in the hole over the truth's. Blur scores below 1."""
    totals = np.zeros(2)
    for true_plane, plane, where in _planes(truth, result, mask):
        for index, values in enumerate((plane, true_plane)):
            totals[index] += np.hypot(*np.gradient(values.astype(np.float64)))[where].sum()
    return float(totals[0] / totals[1]) if totals[1] else float("nan")


def _peak(truth: Array) -> float:
    if truth.dtype.kind in "iu":
        return float(np.iinfo(truth.dtype).max)
    return float(truth.max()) - float(truth.min()) or 1.0


def _planes(
    truth: Array, result: Array, mask: Mask | None
) -> Iterator[tuple[Array, Array, Mask | None]]:
    _check(truth, result, mask)
    truth, result = as_4d(truth), as_4d(result)
    where = None if mask is None else np.broadcast_to(as_4d(mask.astype(bool)), truth.shape)
    for band, frame in np.ndindex(truth.shape[2:]):
        at = np.s_[:, :, band, frame]
        yield truth[at], result[at], None if where is None else where[at]


def _check(truth: Array, result: Array, mask: Mask | None) -> None:
    if as_4d(truth).shape != as_4d(result).shape:
        raise InputError(
            f"The truth has shape {truth.shape} but the result has {result.shape}. "
            "Score two images of the same size and channels."
        )
    for name, image in (("truth", truth), ("result", result)):
        if image.dtype.kind == "f" and not np.isfinite([image.min(), image.max()]).all():
            raise InputError(f"The {name} has NaN or infinite values. Score complete images.")
    if mask is None:
        return
    sides = zip(as_4d(mask).shape[2:], as_4d(truth).shape[2:], strict=True)
    if mask.shape[:2] != truth.shape[:2] or any(n not in (1, m) for n, m in sides):
        raise InputError(
            f"The mask has shape {mask.shape} but the images have {truth.shape}. "
            "Use a mask of their size."
        )
    if not mask.any():
        raise InputError("The mask is empty, so there is nothing to score. Leave it out.")


def _psnr_table(truth: Array, result: Array, mask: Mask | None) -> Floats:
    """Bands x frames; NaN where the mask has nothing."""
    peak, errors = _peak(truth), []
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
    """In strips, because scikit-image holds a dozen float copies of what it is given."""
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
