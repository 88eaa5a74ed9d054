"""The options of the baselines."""

from dataclasses import dataclass

from nltt_core.engine import Options, option
from nltt_core.methods.options import iteration_limit, stopping_tolerance


@dataclass(frozen=True, kw_only=True)
class Iterative(Options):
    """When a baseline stops."""

    tolerance: float = stopping_tolerance(1e-4)
    max_iterations: int = iteration_limit(300)


@dataclass(frozen=True, kw_only=True)
class HaLRTC(Iterative):
    """ADMM on the nuclear norms of the mode-k unfoldings (Liu et al. 2013).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.

    >>> HaLRTC(max_iterations=50)
    HaLRTC(tolerance=0.0001, max_iterations=50)
    """


@dataclass(frozen=True, kw_only=True)
class TSVD(Iterative):
    """The tensor nuclear norm (Zhang and Aeron 2017).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.

    >>> TSVD(tolerance=1e-3)
    TSVD(tolerance=0.001, max_iterations=300)
    """


@dataclass(frozen=True, kw_only=True)
class SiLRTCTT(Iterative):
    """Shrinks the TT unfoldings after ket augmentation (Bengua et al. 2017).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.

    >>> SiLRTCTT(max_iterations=1000)
    SiLRTCTT(tolerance=0.0001, max_iterations=1000)
    """


@dataclass(frozen=True, kw_only=True)
class TMacTT(Iterative):
    """Factorises the TT unfoldings after ket augmentation (Bengua et al. 2017).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.
    `rank_threshold` is a share of the largest singular value: by default 0.01, or 0.03 for video.

    >>> TMacTT(rank_threshold=0.02)
    TMacTT(tolerance=0.0001, max_iterations=300, rank_threshold=0.02)
    """

    rank_threshold: float | None = option(
        None,
        float,
        "Rank threshold",
        "Each rank counts the first estimate's singular values above this share of the largest.",
        low=0.001,
        high=0.5,
        logarithmic=True,
    )


@dataclass(frozen=True, kw_only=True)
class FCTN(Iterative):
    """Fits a fully connected tensor network (Zheng et al. 2021).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.
    The ranks rise until the factors have `rank_share` times as many entries as are known.

    >>> FCTN(rank_share=0.3)
    FCTN(tolerance=0.0001, max_iterations=150, rank_share=0.3)
    """

    max_iterations: int = iteration_limit(150)
    rank_share: float = option(
        0.2,
        float,
        "Rank share",
        "The ranks rise until the factors have this many entries for each known entry.",
        low=0.01,
        high=1,
        logarithmic=True,
    )


@dataclass(frozen=True, kw_only=True)
class TCTV(Iterative):
    """The tensor nuclear norm of the gradients (Wang et al. 2023).

    Pass it as the `method` of `inpaint`, for an image of any shape that `inpaint` takes. It stops
    when the relative change of the filled entries falls to `tolerance`, or after `max_iterations`.
    With `outliers=True` it is the robust form. The weight of its sparse part is `outlier_cost`
    over the square root of: the known share x the longer side x the channels x the frames.

    >>> TCTV(outlier_cost=1)
    TCTV(tolerance=0.0001, max_iterations=300, outlier_cost=1.0)
    """

    outlier_cost: float = option(
        1.5,
        float,
        "Outlier cost",
        "With outliers on: the higher, the fewer known values change. Its paper has 1.",
        low=0.1,
        high=10,
        logarithmic=True,
    )
