"""The one list of methods. Menus, flags and studies are all built from it."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

from nltt_core.errors import InputError
from nltt_core.methods.baselines.options import TSVD, HaLRTC, SiLRTCTT, TMacTT
from nltt_core.methods.options import NLTT, Auto, Biharmonic, Exemplar, Refined
from nltt_core.solving import Options

if TYPE_CHECKING:
    from nltt_core.solving import Solver


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    options: type[Options]
    module: str
    step: str
    """What one step of this method is called."""

    def load(self) -> "Solver":
        """Import the solver, which may pull in numba and SciPy."""
        module = import_module(f"nltt_core.methods.{self.module}")
        return cast("Solver", getattr(module, "SOLVER", module))


_ROWS = (
    Method(
        "auto",
        "Auto",
        "Refined for thin damage, Exemplar for wide holes.",
        Auto,
        "auto",
        "pass",
    ),
    Method(
        "nltt",
        "NL-TT (the paper)",
        "Completes each group of similar patches at low tensor-train rank.",
        NLTT,
        "nltt",
        "group",
    ),
    Method(
        "refined",
        "Refined",
        "Solves groups together. Unlike the paper, it uses one unfolding and zeroes nothing.",
        Refined,
        "refined.solver",
        "pass",
    ),
    Method(
        "exemplar",
        "Exemplar",
        "Copies texture from the surroundings into wide holes.",
        Exemplar,
        "exemplar.solver",
        "round",
    ),
    Method(
        "biharmonic",
        "Biharmonic",
        "Smooth interpolation: the quick reference.",
        Biharmonic,
        "biharmonic",
        "region",
    ),
    Method(
        "halrtc",
        "HaLRTC",
        "Baseline: low rank along each axis of the whole image.",
        HaLRTC,
        "baselines.halrtc",
        "iteration",
    ),
    Method(
        "tsvd",
        "t-SVD",
        "Baseline: low rank of each Fourier slice across the channels.",
        TSVD,
        "baselines.tsvd",
        "iteration",
    ),
    Method(
        "silrtc-tt",
        "SiLRTC-TT",
        "Baseline: shrinks the whole image's TT unfoldings after ket augmentation.",
        SiLRTCTT,
        "baselines.silrtc_tt",
        "iteration",
    ),
    Method(
        "tmac-tt",
        "TMac-TT",
        "Baseline: factorises the whole image's TT unfoldings after ket augmentation.",
        TMacTT,
        "baselines.tmac_tt",
        "iteration",
    ),
)
METHODS = {method.name: method for method in _ROWS}


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[name]


def method_of(options: object) -> Method:
    for method in _ROWS:
        if type(options) is method.options:
            return method
    raise InputError(f"{options!r} is not a method. Pass a name or options, such as Auto().")
