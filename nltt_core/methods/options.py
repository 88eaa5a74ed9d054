"""The options of our own methods. Importing this needs neither NumPy, SciPy nor numba."""

from dataclasses import dataclass
from typing import Any, Self

from nltt_core.engine import Options, option

_FINE_PRINT: dict[str, Any] = {"logarithmic": True, "advanced": True}


def _patch_size(default: int | None, low: int = 2, high: int = 32) -> Any:
    text = "Side of a patch in pixels. Larger patches bridge wider holes; smaller keep more detail."
    return option(default, int, "Patch size", text, "s", low=low, high=high, logarithmic=True)


def _group_size(default: int | None) -> Any:
    text = "How many similar patches are stacked. More are steadier, but slower and less alike."
    return option(default, int, "Group size", text, "h", low=2, high=128, logarithmic=True)


def stopping_tolerance(default: float | None) -> Any:
    text = "Iterating stops when the relative change falls to this."
    return option(default, float, "Tolerance", text, low=1e-7, high=0.1, **_FINE_PRINT)


def iteration_limit(default: int) -> Any:
    text = "Iterating stops after this many iterations at the latest."
    return option(default, int, "Iteration limit", text, low=1, high=10_000, **_FINE_PRINT)


@dataclass(frozen=True, kw_only=True)
class NLTT(Options):
    """The paper's method: ADMM on the weighted TT unfoldings of each group.

    Pass it as the `method` of `inpaint`, for an image of any shape. Each group stacks `group_size`
    patches of `patch_size` x `patch_size` pixels. `beta` is for values on 0..255, to which every
    image is scaled. `centre`, `reweight` and `share` each improve on the paper's model, which
    `NLTT.paper()` gives exactly. With `reweight`, a run makes 30 iterations, or `max_iterations`
    if that is fewer, and no stopping rule applies.

    >>> NLTT(patch_size=12, group_size=30).beta
    0.01
    """

    patch_size: int = _patch_size(16)
    group_size: int = _group_size(42)
    beta: float = option(
        0.01,
        float,
        "Penalty",
        "A larger β lowers the threshold. That mostly changes the speed; with Reweight, the fill.",
        "β",
        low=0.001,
        high=1,
        logarithmic=True,
    )
    centre: bool = option(
        True, bool, "Centre", "Shrink towards the group's mean colour, not towards black."
    )
    reweight: bool = option(
        False, bool, "Reweight", "Shrink large singular values less than small ones."
    )
    share: bool = option(
        False, bool, "Share", "Groups exchange their estimates after each iteration."
    )
    zero_start: bool = option(
        False,
        bool,
        "Start from zeros",
        "Start each group with zeros in the holes, as the paper does, not from a first estimate.",
        advanced=True,
    )
    paper_stopping: bool = option(
        False,
        bool,
        "Paper's stopping rule",
        "Measure the change against the whole group. On a small speck this stops too early.",
        advanced=True,
    )
    tolerance: float | None = stopping_tolerance(None)
    max_iterations: int = iteration_limit(500)

    @classmethod
    def paper(cls) -> Self:
        """The model, start, penalty and stopping rule as the paper gives them.

        >>> NLTT.paper().beta, NLTT.paper().zero_start
        (0.05, True)
        """
        return cls(beta=0.05, centre=False, zero_start=True, paper_stopping=True, tolerance=1e-4)


@dataclass(frozen=True, kw_only=True)
class Refined(Options):
    """Groups of similar patches that share their estimates after every pass.

    Pass it as the `method` of `inpaint`, for an image of any shape. `patch_size` is in pixels,
    `group_size` counts patches, and `beta` is for values on 0..255. None chooses a value to fit
    the mask and the data.

    >>> Refined(patch_size=8).group_size is None
    True
    """

    patch_size: int | None = _patch_size(None)
    group_size: int | None = _group_size(None)
    beta: float | None = option(
        None,
        float,
        "Detail",
        "Sets the threshold. Larger values keep more detail; smaller ones smooth.",
        "β",
        low=0.01,
        high=1,
        logarithmic=True,
    )


@dataclass(frozen=True, kw_only=True)
class Auto(Refined):
    """`Refined` for thin damage and `Exemplar` for wide holes. The values apply to `Refined` only.

    It is the default `method` of `inpaint`, for an image of any shape. `Refined` gives the units.

    >>> Auto(beta=0.2).beta
    0.2
    """


@dataclass(frozen=True, kw_only=True)
class Exemplar(Options):
    """Copies whole pieces of the surroundings, and joins them where they agree.

    Pass it as the `method` of `inpaint`. `patch_size` is in pixels; None chooses it to fit.

    >>> Exemplar(patch_size=9).patch_size
    9
    """

    patch_size: int | None = _patch_size(None, low=3, high=21)


@dataclass(frozen=True, kw_only=True)
class LaMa(Options):
    """A trained network draws each hole at 512 pixels, and copied patches add the finer detail.

    Pass it as the `method` of `inpaint`, for one grey or colour picture. It has no options, and
    needs the model that `nltt models download lama` installs.

    >>> LaMa()
    LaMa()
    """


@dataclass(frozen=True, kw_only=True)
class Biharmonic(Options):
    """Smooth interpolation from the rim of each hole. It has no options.

    Pass it as the `method` of `inpaint`, for an image of any shape.

    >>> Biharmonic()
    Biharmonic()
    """
