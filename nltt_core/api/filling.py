"""`inpaint` and `solve`."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nltt_core import runs
from nltt_core.api.progress import progress_bar
from nltt_core.api.snapshot import Snapshot
from nltt_core.arrays import Array
from nltt_core.engine import Options
from nltt_core.methods import options_of
from nltt_core.project import chosen_treatment
from nltt_core.runs import Run, Settings

MethodLike = Options | str | Callable[..., Any]
"""Options such as `NLTT()`, the name of a method or plug-in, or `method(image, missing)`."""


def settings_for(method: MethodLike, grain: float, seed: int, **more: Any) -> Settings:
    """The settings for a public function's arguments. `more` holds other fields of `Settings`."""
    return Settings(options=options_of(method), grain=grain, seed=seed, **more)


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    method: MethodLike = "auto",
    *,
    source_mask: ArrayLike | None = None,
    alpha: bool = False,
    nodata: float | None = None,
    grain: float = 0.0,
    seed: int = 0,
    outliers: bool = False,
    noise: float | Literal["auto"] = 0.0,
    rain: bool = False,
    lift: bool = False,
    heal_colour: bool = False,
    despeckle: bool = False,
    wrap: bool = False,
    wrap_vertical: bool = False,
    only_known_values: bool = False,
    bayer: bool = False,
    only_mask: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Array:
    """Return a copy of `image` with its missing entries filled.

    Known entries never change, unless `outliers`, `noise` or `rain` is set. Those need no mask.
    `lift`, `heal_colour` and `despeckle` each take the place of the fill. They read the pixels in
    the mask, which may be rough, and change no others. Without a mask they take the whole image.

    Parameters
    ----------
    image : H x W, H x W x bands, or H x W x channels x frames; integers or floats in any units.
    mask : H x W, or the image's shape (channels or frames may be 1). True marks what is missing.
        NaNs in the image are missing too, and so are the masked entries of a masked array.
    method : options such as ``NLTT(patch_size=16)``, a name such as ``"refined"``, or your own
        function ``method(image, missing)``. That gets a copy of the image with zeros in the holes,
        and booleans of the same shape. It returns the filled array in the image's units, or
        yields one estimate after another.
    source_mask : H x W, True where fills may copy from.
    alpha : whether the last channel is opacity, not a band.
    nodata : a value that marks entries without data. Outside the mask they stay, and feed no fill.
    grain : 0 adds no noise to the fill, and 1 matches the noise around it.
    seed : the same seed gives the same pixels, whatever `threads` is.
    outliers : find known entries that are wrong, and replace them. The others keep their bits.
    noise : remove noise of this standard deviation, in the image's units. "auto" measures it.
    rain : remove rain and snow from a video. The other pixels keep their bits.
    lift : take away a stain, a shadow or a translucent mark, and keep the picture beneath.
    heal_colour : give the mask the colours round it, and keep its lightness.
    despeckle : fill only the fine specks.
    wrap, wrap_vertical : whether the left and right edges join, or the top and bottom ones.
    only_known_values : fill only with values that the image has, as a class map needs.
    bayer : whether the image is a raw 2 x 2 colour mosaic.
    only_mask : fill only `mask`. NaNs outside it stay, and feed no fill.
    threads : how many cores to use; all by default.
    progress : whether to show a progress bar on stderr.

    Returns
    -------
    An array of the image's shape and type.

    Raises
    ------
    InputError
        With a message that names the cause and the remedy.

    Warns
    -----
    UserWarning
        If the mask leaves part of what it covers in the picture: a soft rim, or a missed frame.

    References
    ----------
    M. Ding, T.-Z. Huang, X.-L. Zhao, M. K. Ng and T.-H. Ma, "Tensor train rank minimization
    with nonlocal self-similarity for tensor completion".

    Examples
    --------
    >>> image = np.full((16, 16), 200, np.uint8)
    >>> mask = np.eye(16, dtype=bool)
    >>> image[mask] = 0
    >>> int(inpaint(image, mask).min())
    200
    >>> def mean_fill(image, missing):
    ...     return np.where(missing, image[~missing].mean(), image)
    >>> inpaint([[1.0, np.nan, 3.0]], method=mean_fill)
    array([[1., 2., 3.]])
    """
    edges = {"wrap": wrap, "wrap_vertical": wrap_vertical}
    values = {"only_known_values": only_known_values, "bayer": bayer, "only_mask": only_mask}
    faults = {"outliers": outliers, "noise": noise, "rain": rain}
    settings = settings_for(method, grain, seed, **faults, **edges, **values)
    asked = {"lift": lift, "heal_colour": heal_colour, "despeckle": despeckle}
    if name := chosen_treatment(settings, source_mask is not None, **asked):
        from nltt_core.api.treating import treated

        return treated(image, mask, name, alpha, nodata, threads)
    run = Run(
        image, mask, settings, source_mask=source_mask, alpha=alpha, nodata=nodata, threads=threads
    )
    _warn(run)
    if not progress:
        return run.finish()
    for _ in _snapshots(run, progress):
        pass
    return run.history.snapshots[-1].picture.render()


def solve(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    method: MethodLike = "auto",
    *,
    source_mask: ArrayLike | None = None,
    alpha: bool = False,
    nodata: float | None = None,
    grain: float = 0.0,
    seed: int = 0,
    outliers: bool = False,
    noise: float | Literal["auto"] = 0.0,
    rain: bool = False,
    wrap: bool = False,
    wrap_vertical: bool = False,
    only_known_values: bool = False,
    bayer: bool = False,
    only_mask: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Iterator[Snapshot]:
    """Fill an image step by step, and yield a `Snapshot` after each step.

    The arguments are those of `inpaint`, but for the three that take the place of a fill. The last
    snapshot's image is what `inpaint` returns: an array of the input's shape, type and units. Bad
    input is refused at the call. Stop iterating to pause, and drop the iterator to cancel.

    Examples
    --------
    >>> image = np.full((16, 16, 3), 200, np.uint8)
    >>> for snapshot in solve(image, np.eye(16, dtype=bool), "refined"):
    ...     pass
    >>> snapshot.progress, snapshot.image.shape
    (1.0, (16, 16, 3))
    """
    edges = {"wrap": wrap, "wrap_vertical": wrap_vertical}
    values = {"only_known_values": only_known_values, "bayer": bayer, "only_mask": only_mask}
    faults = {"outliers": outliers, "noise": noise, "rain": rain}
    settings = settings_for(method, grain, seed, **faults, **edges, **values)
    # A copy, so that snapshots stay as they were if the caller reuses the array.
    own = np.array(image, subok=True)
    run = Run(
        own, mask, settings, source_mask=source_mask, alpha=alpha, nodata=nodata, threads=threads
    )
    _warn(run)
    return (Snapshot(run, snapshot) for snapshot in _snapshots(run, progress))


def _warn(run: Run) -> None:
    for warning in run.warnings:
        warnings.warn(warning, stacklevel=3)


def _snapshots(run: Run, progress: bool) -> Iterator[runs.Snapshot]:
    with (
        progress_bar(run.settings.method.name, progress) as advance,
        closing(iter(run)) as snapshots,
    ):
        for snapshot in snapshots:
            advance(snapshot.step.progress)
            yield snapshot
