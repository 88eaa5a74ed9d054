"""Repair images by completing groups of similar patches at low tensor-train rank.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nltt_core.errors import InputError
from nltt_core.methods import (
    FCTN,
    NLTT,
    TCTV,
    TSVD,
    Auto,
    Biharmonic,
    Exemplar,
    HaLRTC,
    LaMa,
    Refined,
    SiLRTCTT,
    TMacTT,
)

if TYPE_CHECKING:
    from nltt_core.api import Snapshot, complete, detect, inpaint, map_groups, solve
    from nltt_core.batch import inpaint_file
    from nltt_core.masks import corrupt, generate_mask
    from nltt_core.metrics import ergas, psnr, sam, ssim
    from nltt_core.studies import run_study

__all__ = [
    "FCTN",
    "NLTT",
    "TCTV",
    "TSVD",
    "Auto",
    "Biharmonic",
    "Exemplar",
    "HaLRTC",
    "InputError",
    "LaMa",
    "Refined",
    "SiLRTCTT",
    "Snapshot",
    "TMacTT",
    "complete",
    "corrupt",
    "detect",
    "ergas",
    "generate_mask",
    "inpaint",
    "inpaint_file",
    "map_groups",
    "psnr",
    "run_study",
    "sam",
    "solve",
    "ssim",
]

# These need NumPy, which `nltt --help` must not wait for.
_LAZY = {
    "Snapshot": "api",
    "complete": "api",
    "detect": "api",
    "inpaint": "api",
    "map_groups": "api",
    "solve": "api",
    "inpaint_file": "batch",
    "corrupt": "masks",
    "generate_mask": "masks",
    "ergas": "metrics",
    "psnr": "metrics",
    "sam": "metrics",
    "ssim": "metrics",
    "run_study": "studies",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("nltt-studio")
        if name in _LAZY:
            return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

else:
    __version__: str
