"""The one list of methods. Menus, flags and studies are all built from it."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, cast

from nltt_core.engine import Options
from nltt_core.errors import InputError
from nltt_core.methods import plugins
from nltt_core.methods.baselines.parameters import FCTN, TCTV, TSVD, HaLRTC, SiLRTCTT, TMacTT
from nltt_core.methods.description import Method
from nltt_core.methods.options import NLTT, Auto, Biharmonic, Exemplar, LaMa, Refined
from nltt_core.methods.user import UserOptions, describe
from nltt_core.models import LAMA

if TYPE_CHECKING:
    from nltt_core.engine import Solver


def _solver_in(module_name: str) -> Callable[[], "Solver"]:
    def load() -> "Solver":
        module = import_module(f"nltt_core.methods.{module_name}")
        return cast("Solver", getattr(module, "SOLVER", module))

    return load


_ROWS = (
    Method(
        "auto",
        "Auto",
        "Refined for thin damage, Exemplar for wide holes.",
        Auto,
        _solver_in("auto"),
        "pass",
        corrects=("outliers", "noise", "rain"),
    ),
    Method(
        "nltt",
        "NL-TT (the paper)",
        "Completes each group of similar patches at low tensor-train rank.",
        NLTT,
        _solver_in("nltt.solver"),
        "step",
    ),
    Method(
        "refined",
        "Refined",
        "Solves groups together. Unlike the paper, it uses one unfolding and zeroes nothing.",
        Refined,
        _solver_in("refined.solver"),
        "pass",
        corrects=("outliers", "noise", "rain"),
    ),
    Method(
        "exemplar",
        "Exemplar",
        "Copies texture from the surroundings into wide holes.",
        Exemplar,
        _solver_in("exemplar.solver"),
        "round",
    ),
    Method(
        "lama",
        "LaMa (learned)",
        "A trained network draws what lay behind an object. Copied patches add the detail.",
        LaMa,
        _solver_in("lama.solver"),
        "step",
        is_suggested=False,
        model=LAMA,
    ),
    Method(
        "biharmonic",
        "Biharmonic",
        "Smooth interpolation: the quick reference.",
        Biharmonic,
        _solver_in("biharmonic"),
        "region",
    ),
    Method(
        "halrtc",
        "HaLRTC",
        "Baseline: low rank along each axis of the whole image.",
        HaLRTC,
        _solver_in("baselines.halrtc"),
        "iteration",
    ),
    Method(
        "tsvd",
        "t-SVD",
        "Baseline: low rank of each Fourier slice across the channels.",
        TSVD,
        _solver_in("baselines.tsvd"),
        "iteration",
    ),
    Method(
        "silrtc-tt",
        "SiLRTC-TT",
        "Baseline: shrinks the whole image's TT unfoldings after ket augmentation.",
        SiLRTCTT,
        _solver_in("baselines.silrtc_tt"),
        "iteration",
    ),
    Method(
        "tmac-tt",
        "TMac-TT",
        "Baseline: factorises the whole image's TT unfoldings after ket augmentation.",
        TMacTT,
        _solver_in("baselines.tmac_tt"),
        "iteration",
    ),
    Method(
        "fctn",
        "FCTN",
        "Baseline: fits a tensor network in which every two factors are joined.",
        FCTN,
        _solver_in("baselines.fctn"),
        "iteration",
        is_suggested=False,
    ),
    Method(
        "tctv",
        "t-CTV",
        "Baseline: low rank of each Fourier slice of the gradients.",
        TCTV,
        _solver_in("baselines.tctv"),
        "iteration",
        corrects=("outliers",),
        is_suggested=False,
    ),
)
BUILT_IN = {method.name: method for method in _ROWS}


class _AllMethods(Mapping[str, Method]):
    """The built-in methods, then the plug-ins that load. Listing them imports every plug-in."""

    def __getitem__(self, name: str) -> Method:
        try:
            return BUILT_IN.get(name) or plugins.load(name)
        except InputError:
            raise KeyError(name) from None

    def __iter__(self) -> Iterator[str]:
        yield from BUILT_IN
        yield from (name for name in plugins.names() if name not in BUILT_IN and name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


METHODS: Mapping[str, Method] = _AllMethods()


def plugin_failures() -> dict[str, str]:
    """For each installed plug-in that cannot be used, a line that names it and says why."""
    failures = {}
    for name in plugins.names():
        if name in BUILT_IN:
            failures[name] = f"The plug-in {name} has the name of a built-in method. Rename it."
            continue
        try:
            plugins.load(name)
        except InputError as error:
            failures[name] = str(error)
    return failures


def method_named(name: object) -> Method:
    """The built-in method or plug-in of that name. A user's function or class stands for itself."""
    if callable(name):
        return describe(name)
    if isinstance(name, str) and name in BUILT_IN:
        return BUILT_IN[name]
    if isinstance(name, str) and name in plugins.names():
        return plugins.load(name)
    choices = ", ".join(dict.fromkeys([*BUILT_IN, *plugins.names()]))
    raise InputError(
        f"There is no method {name!r}. Choose one of: {choices}; or install its plug-in."
    )


def method_of(options: object) -> Method:
    """The method that these options belong to."""
    if isinstance(options, UserOptions):
        return options.METHOD
    for method in _ROWS:
        if type(options) is method.options:
            return method
    raise InputError(
        f"{options!r} is not a method. Pass a name, options such as Auto(), "
        "or a function method(image, missing)."
    )


def options_of(method: object) -> Options:
    """`method` if it is options already, or else the defaults of the method that it stands for."""
    if isinstance(method, str) or callable(method):
        return method_named(method).options()
    method_of(method)
    return cast(Options, method)
