"""Every stored format carries a version, and a newer one is refused, not guessed at."""

from nltt_core.errors import InputError


def check_version(found: object, newest: int, what: str) -> None:
    """Raise InputError if `found` is above `newest`, and ValueError if it is not a version."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise ValueError("not a version")
    if found > newest:
        raise InputError(
            f"{what} has format version {found}, from a newer NL-TT Studio; this one reads up to "
            f"version {newest}. Update the program to open it."
        )
