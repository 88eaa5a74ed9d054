"""Ways of looking at a picture that make damage stand out. They never change the file."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter

from nltt_core.arrays import Array

CHANNEL_NAMES = ("Red", "Green", "Blue")
FILTER_REACH = 8
"""How many pixels around a crop the dust view needs."""
MOST_DUST_GAIN = 24


@dataclass(frozen=True)
class ViewFilter:
    channel: int | None = None
    """Shows red, green or blue alone, in grey."""
    dust_gain: int = 0
    """Above 0, only fine detail is shown, this many times as strong."""
    positive: bool = False
    """Shows a negative as a positive, without its orange cast."""

    def describe(self) -> str:
        """Empty if it changes nothing."""
        channel = "" if self.channel is None else f"{CHANNEL_NAMES[self.channel]} channel"
        words = ("Positive" * self.positive, channel, "Dust view" * bool(self.dust_gain))
        return ", ".join(filter(None, words))

    def applied(self, rgba: Array, overview: Array) -> Array:
        """An 8-bit RGBA crop as it is to be shown. `overview` is a small copy of the whole."""
        picture = Image.fromarray(np.ascontiguousarray(rgba))
        if self.positive:
            picture = picture.point(_positive_table(overview))
        if self.channel is None and not self.dust_gain:
            return np.asarray(picture)
        grey = picture.convert("L") if self.channel is None else picture.getchannel(self.channel)
        if self.dust_gain:
            blurred = np.asarray(grey.filter(ImageFilter.BoxBlur(FILTER_REACH - 1)))
            detail = np.subtract(np.asarray(grey), blurred, dtype=np.int16) * self.dust_gain
            grey = Image.fromarray(np.clip(detail + 128, 0, 255).astype(np.uint8))
        return np.asarray(Image.merge("RGBA", (grey, grey, grey, picture.getchannel(3))))


def _positive_table(overview: Array) -> list[int]:
    """256 levels for each of R, G, B and A. Each colour's densities span black to white."""
    densities = -np.log(np.arange(256) + 4.0)
    table: list[int] = []
    for channel in range(3):
        shares = np.bincount(overview[:, :, channel].ravel(), minlength=256).cumsum()
        dense, clear = densities[np.searchsorted(shares, shares[-1] * np.array([0.005, 0.995]))]
        levels = np.clip((densities - clear) / (dense - clear + 1e-6), 0, 1)
        table += np.rint(255 * levels).astype(int).tolist()
    return [*table, *range(256)]
