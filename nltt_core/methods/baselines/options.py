"""The options of the paper's baselines."""

from dataclasses import dataclass

from nltt_core.methods.options import iteration_limit, stopping_tolerance
from nltt_core.solving import Options, option


@dataclass(frozen=True, kw_only=True)
class Iterative(Options):
    tolerance: float = stopping_tolerance(1e-4)
    max_iterations: int = iteration_limit(300)


@dataclass(frozen=True, kw_only=True)
class HaLRTC(Iterative):
    """ADMM on the nuclear norms of the mode-k unfoldings (Liu et al. 2013)."""


@dataclass(frozen=True, kw_only=True)
class TSVD(Iterative):
    """The tensor nuclear norm (Zhang and Aeron 2017)."""


@dataclass(frozen=True, kw_only=True)
class SiLRTCTT(Iterative):
    """Shrinks the TT unfoldings after ket augmentation (Bengua et al. 2017)."""


@dataclass(frozen=True, kw_only=True)
class TMacTT(Iterative):
    """Factorises the TT unfoldings after ket augmentation (Bengua et al. 2017)."""

    rank_threshold: float | None = option(
        None,
        float,
        "Rank threshold",
        "Each rank counts the first estimate's singular values above this share of the largest.",
        low=0.001,
        high=0.5,
        logarithmic=True,
    )
