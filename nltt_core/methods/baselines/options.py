"""The options of the paper's baselines."""

from dataclasses import dataclass

from nltt_core.methods.parameters import Options


@dataclass(frozen=True, kw_only=True)
class HaLRTC(Options):
    """ADMM on the nuclear norms of the mode-k unfoldings (Liu et al. 2013)."""


@dataclass(frozen=True, kw_only=True)
class TSVD(Options):
    """The tensor nuclear norm (Zhang and Aeron 2017)."""


@dataclass(frozen=True, kw_only=True)
class SiLRTCTT(Options):
    """Shrinks the TT unfoldings after ket augmentation (Bengua et al. 2017)."""


@dataclass(frozen=True, kw_only=True)
class TMacTT(Options):
    """Factorises the TT unfoldings after ket augmentation (Bengua et al. 2017)."""
