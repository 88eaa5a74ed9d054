"""Refusing a job before it runs the machine out of memory."""

import psutil

from nltt_core.errors import InputError

_GIB = 2**30


def require_memory(needed: int, what: str, remedy: str) -> None:
    """Raise an InputError that names `what` and `remedy` unless `needed` bytes are free."""
    free = psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{what} needs about {needed / _GIB:.1f} GB of memory, and {free / _GIB:.1f} GB "
            f"is free. {remedy}"
        )
