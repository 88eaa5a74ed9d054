"""The kinds of mask that can be generated. Importing this needs no NumPy."""

from typing import NamedTuple


class MaskKind(NamedTuple):
    title: str
    default_rate: float
    """The share of entries that stay known."""


MASK_KINDS = {
    "random": MaskKind("Random entries", 0.2),
    "tube": MaskKind("Random whole pixels", 0.2),
    "text": MaskKind("Text", 0.9),
    "curves": MaskKind("Curves and scratches", 0.93),
    "lines": MaskKind("Whole rows and columns", 0.8),
    "blocks": MaskKind("Random blocks", 0.92),
    "grid": MaskKind("Regular blocks", 0.9),
    "strokes": MaskKind("Brush strokes", 0.92),
}
