"""The public functions on arrays."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array
from nltt_core.methods import method_named
from nltt_core.runs import Run, Settings, State
from nltt_core.solving import Options


class Snapshot:
    """One moment of a run. It never changes. Only `solve` makes these."""

    def __init__(self, state: State) -> None:
        self._state = state

    @property
    def progress(self) -> float:
        """From 0 to 1. It never falls, and only the last snapshot has 1."""
        return self._state.point.progress

    @property
    def image(self) -> Array:
        """The estimate so far, read-only, in the input's shape and type. Built on first use."""
        return self._image

    @cached_property
    def _image(self) -> Array:
        image = self._state.picture.render()
        image.flags.writeable = False
        return image


def settings_for(method: Options | str, grain: float, seed: int) -> Settings:
    options = method_named(method).options() if isinstance(method, str) else method
    return Settings(options=options, grain=grain, seed=seed)


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    method: Options | str = "auto",
    *,
    source_mask: ArrayLike | None = None,
    alpha: bool = False,
    grain: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
) -> Array:
    """Return a copy of `image` with its missing entries filled. Known entries never change.

    Parameters
    ----------
    image : H x W, H x W x bands, or H x W x channels x frames; integers or floats.
    mask : H x W, or the image's shape (channels or frames may be 1). True marks what is missing.
        NaNs in the image are missing too.
    method : options such as ``NLTT(patch_size=16)``, or a name such as ``"refined"``.
    source_mask : H x W, True where fills may copy from.
    alpha : whether the last channel is opacity, not a band.
    grain : 0 adds no noise to the fill, and 1 matches the noise around it.
    seed : the same seed gives the same pixels, whatever `threads` is.
    threads : all cores by default.

    Raises
    ------
    InputError
        With a message that names the cause and the remedy.

    References
    ----------
    M. Ding, T.-Z. Huang, X.-L. Zhao, M. K. Ng and T.-H. Ma, "Tensor train rank minimization
    with nonlocal self-similarity for tensor completion".
    """
    settings = settings_for(method, grain, seed)
    return Run(
        image, mask, settings, source_mask=source_mask, alpha=alpha, threads=threads
    ).finish()


def solve(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    method: Options | str = "auto",
    *,
    source_mask: ArrayLike | None = None,
    alpha: bool = False,
    grain: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
) -> Iterator[Snapshot]:
    """Like `inpaint`, step by step. The last snapshot's image is what `inpaint` returns.

    Bad input is refused at the call. Stop iterating to pause, and drop the iterator to cancel.
    """
    settings = settings_for(method, grain, seed)
    # A copy, so that snapshots stay as they were if the caller reuses the array.
    own = np.array(image)
    run = Run(own, mask, settings, source_mask=source_mask, alpha=alpha, threads=threads)
    return (Snapshot(state) for state in run)
