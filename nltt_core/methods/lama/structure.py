"""What the network draws in a view, at its own size."""

import threading
from functools import lru_cache

import numpy as np
from scipy import ndimage

from nltt_core.arrays import PEAK, Floats, Mask
from nltt_core.errors import InputError
from nltt_core.methods.lama.resizing import reduced, touched
from nltt_core.methods.lama.views import SIDE
from nltt_core.models import LAMA, Network, open_network, weights_digest

# The fill has to meet the rim, so the network sees this many pixels of it even if they are barred.
_RIM = 8


def draw_structure(values: Floats, hole: Mask, barred: Mask, cancel: threading.Event) -> Floats:
    """The picture with its hole filled, reduced to at most `SIDE` pixels each way.

    `values` is rows x columns x channels on 0..255 and zero in the hole: grey or RGB, perhaps
    followed by opacity. The network is not shown the `barred` pixels.
    """
    factor = max(max(hole.shape) / SIDE, 1)
    shape = tuple(max(round(length / factor), 1) for length in hole.shape)
    small, unknown = reduced(values, hole, shape)
    if unknown.all():
        raise InputError(
            "The method lama sees nothing intact around this hole. "
            "For scattered loss, use the auto method."
        )
    hidden = unknown | (touched(barred, shape) & ~ndimage.maximum_filter(unknown, 2 * _RIM + 1))
    colours = 3 if values.shape[2] >= 3 else 1
    parts = (part for part in np.split(small, [colours], axis=2) if part.size)
    drawn = np.dstack([_drawn(part, hidden, cancel) for part in parts])
    return np.where(unknown[:, :, None], drawn, small)


def _drawn(values: Floats, hidden: Mask, cancel: threading.Event) -> Floats:
    """One pass, on one or three channels. A picture that does not fill the square is mirrored."""
    rows, columns, channels = values.shape
    planes = np.broadcast_to(values.transpose(2, 0, 1), (3, rows, columns))
    inputs = {"image": np.clip(planes / PEAK, 0, 1) * ~hidden, "mask": hidden[None]}
    padding = (0, 0), (0, SIDE - rows), (0, SIDE - columns)
    for name, array in inputs.items():
        inputs[name] = np.pad(array, padding, "symmetric")[None].astype(np.float32, order="C")
    output = _network(weights_digest(LAMA)).run(inputs, cancel)["output"]
    if output.shape != (1, 3, SIDE, SIDE) or not np.isfinite(output).all():
        raise InputError(
            "The installed LaMa gives no picture. Replace it with `nltt models download lama`."
        )
    drawn = output[0, :, :rows, :columns].transpose(1, 2, 0)
    return np.asarray(drawn if channels == 3 else drawn.mean(axis=2, keepdims=True))


@lru_cache(maxsize=1)
def _network(digest: str) -> Network:
    """Loading takes seconds, so it is done again only if the weights are replaced."""
    return open_network(LAMA, LAMA.files[0].name)
