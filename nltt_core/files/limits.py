"""What is too large to open. Readers ask with a header's figures, before they allocate."""

from math import prod

from nltt_core.errors import InputError
from nltt_core.memory import require_memory

MOST_PIXELS = 500_000_000
MOST_BANDS = 4096
MOST_FRAMES = 100_000
MOST_BYTES = 16 * 2**30


def check_size(shape: tuple[int, ...], item_bytes: int) -> None:
    """Raise InputError if an image is over a limit, or too large for the free memory.

    `shape` is rows and columns, and perhaps channels and frames.
    """
    rows, columns, channels, frames = (*map(int, shape), 1, 1)[:4]
    size = prod(map(int, shape)) * item_bytes
    if rows * columns > MOST_PIXELS:
        excess = f"is {columns} x {rows} pixels, and the limit is {MOST_PIXELS // 10**6} megapixels"
    elif channels > MOST_BANDS:
        excess = f"has {channels} bands, and the limit is {MOST_BANDS}"
    elif frames > MOST_FRAMES:
        excess = f"has {frames} frames, and the limit is {MOST_FRAMES}"
    elif size > MOST_BYTES:
        excess = f"unpacks to {size / 2**30:.0f} GB, and the limit is {MOST_BYTES // 2**30} GB"
    else:
        require_memory(2 * size, "Opening it", "Close other programs, or open a smaller part.")
        return
    raise InputError(f"It {excess}. Cut it into smaller parts.")
