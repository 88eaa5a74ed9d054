"""The two decorators that compile numerical code with numba."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

Function = TypeVar("Function", bound=Callable[..., object])

# Reordering sums lets loops use SIMD. Infinities and NaNs keep their meaning.
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs on one thread and releases the GIL.

    The machine code is cached beside the source, or in the user's folder if that is read-only.
    """
    digest = source_digest(function)
    # numba notices changes only in the function's own file. It names its cache files after
    # this attribute, so a change to code from another file leads to a new cache entry.
    function.__qualname__ += f"_{digest}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # There may be no folder at all to cache in.
        compiled._cache = _ForgivingCache(function)
    compiled.source_digest = digest
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate or return an array.

    It compiles faster than a kernel. It also counts no references to its arrays, which would
    make the threads that share those arrays wait for each other.
    """
    compiled = numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)
    compiled.source_digest = source_digest(function)
    return cast(Function, compiled)


def source_digest(function: Any) -> str:
    """A short hash of what can be compiled into `function` from outside its own file.

    That is these options, and the compiled functions and numbers that its module has imported.
    """
    parts = [_file_digest(__file__), _file_digest(function.__code__.co_filename)]
    for name, value in function.__globals__.items():
        if isinstance(value, int | float) and name.isupper():
            parts.append(f"{name}={value}")
        elif isinstance(value, Dispatcher | _Intrinsic):
            parts.append(getattr(value, "source_digest", ""))
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:10]


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
