"""`detect`: finding damage in an array."""

from numpy.typing import ArrayLike

from nltt_core.arrays import Mask
from nltt_core.detection import DEFAULT_SENSITIVITY, DamageSearch, find_damage
from nltt_core.engine import checked_image
from nltt_core.files import Photo


def detect(
    image: ArrayLike,
    *,
    sensitivity: float = DEFAULT_SENSITIVITY,
    kind: str = "auto",
    tone: str = "both",
    smallest: int = 1,
    largest: int | None = None,
    threads: int | None = None,
) -> Mask:
    """Find dust, scratches and cracks, and return a mask of them for `inpaint`.

    Parameters
    ----------
    image : H x W, H x W x bands, or H x W x channels x frames; integers or floats.
    sensitivity : from 0 to 1. Higher finds fainter damage, and more of the picture's own detail.
    kind : "dust", "cracks", "both", or "auto", which adds cracks if it sees a cracked print.
    tone : "light", "dark" or "both", compared with a mark's surroundings.
    smallest, largest : limits in pixels on the longer side of the box around a mark.
    threads : how many cores to use; all by default.

    Returns
    -------
    Booleans of H x W, or H x W x 1 x frames for a video. True marks damage.

    Examples
    --------
    >>> import numpy as np
    >>> sky = np.full((64, 64, 3), 180, np.uint8)
    >>> sky[30:33, 40:44] = 20
    >>> mask = detect(sky)
    >>> mask.shape, bool(mask[31, 41]), bool(mask[:20].any())
    ((64, 64), True, False)
    """
    search = DamageSearch(
        sensitivity=sensitivity, kind=kind, tone=tone, smallest=smallest, largest=largest
    )
    return find_damage(Photo(checked_image(image)), search, threads=threads).mask
