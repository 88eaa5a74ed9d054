"""SciPy's single-precision BLAS and LAPACK, callable from kernels.

They are bound by symbol name, not by address, because numba cannot cache a kernel that holds an
address. Matrices are row-major here; the column-major routines see their transposes.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from nltt_core.arrays import Floats
from nltt_core.compiling import kernel


def _routine(library: str, name: str, arguments: int) -> Any:
    symbol = f"nltt_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments))


_syrk = _routine("blas", "ssyrk", 10)
_gemm = _routine("blas", "sgemm", 13)
_potrf = _routine("lapack", "spotrf", 5)
_trsm = _routine("blas", "strsm", 11)
