"""What the finder looks for. Importing this needs no NumPy."""

from dataclasses import dataclass

from nltt_core.engine import Options, option
from nltt_core.errors import InputError

DEFAULT_SENSITIVITY = 0.5
DAMAGE_KINDS = ("auto", "dust", "cracks", "both")
TONES = ("both", "light", "dark")
LARGEST_SIZE = 100_000


@dataclass(frozen=True, kw_only=True)
class DamageSearch(Options):
    """The finder's settings. A value out of range raises an InputError.

    `kind` is "dust" (with hairs, scratches and stuck pixels), "cracks" (with creases and flakes),
    "both", or "auto", which adds cracks where the picture looks like a cracked print. `tone` is
    "light", "dark" or "both", compared with a mark's surroundings. A mark's size is the longer side
    of the box around it, in pixels.

    >>> DamageSearch(tone="dark", largest=40).sensitivity
    0.5
    """

    kind: str = "auto"
    tone: str = "both"
    smallest: int = option(
        1, int, "Smallest size", "Leave marks shorter than this.", low=1, high=LARGEST_SIZE
    )
    largest: int | None = option(
        None, int, "Largest size", "Leave marks longer than this.", low=1, high=LARGEST_SIZE
    )
    sensitivity: float = option(
        DEFAULT_SENSITIVITY,
        float,
        "Sensitivity",
        "Higher finds fainter damage, and more of the picture's own detail.",
    )
    infrared: bool = option(
        True, bool, "Infrared", "Take the marks from the scanner's infrared channel."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, choices in (("kind", DAMAGE_KINDS), ("tone", TONES)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"The {name} must be one of {', '.join(choices)}, not {value!r}.")
        if self.largest is not None and self.largest < self.smallest:
            raise InputError(
                f"The largest size ({self.largest}) is below the smallest ({self.smallest}), so "
                "nothing could be found. Swap them."
            )
