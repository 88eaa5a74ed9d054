"""Levels: their arithmetic, the histogram that they are set by, and the three pickers."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, as_4d
from nltt_core.engine import Picture
from nltt_core.errors import InputError
from nltt_core.files import Photo, full_scale, unpremultiplied
from nltt_core.project.composite import in_type, lacks_data

LEAST_GAMMA, MOST_GAMMA = 0.1, 10.0
LEAST_SPAN = 0.01
"""Between black and white, as a share of full scale, for the window's controls."""
_BINS = 256
_LUMA = np.array([0.299, 0.587, 0.114])
_STRIP_VALUES = 2**18
_CHANNEL_NAMES = {"rgb": ("Red", "Green", "Blue"), "cmyk": ("Cyan", "Magenta", "Yellow", "Black")}


@dataclass(frozen=True)
class Levels:
    """Which values become black, white and the middle tone.

    >>> Levels(0.2, 0.6).applied(np.array([0.1, 0.3])).round(2).tolist()
    [0.0, 0.25]
    """

    black: float = 0.0
    white: float = 1.0
    """The shares of full scale that become black and white."""
    gamma: float = 1.0
    """Above 1, the middle tones get lighter."""

    def __post_init__(self) -> None:
        if not (0 <= self.black < self.white <= 1 and LEAST_GAMMA <= self.gamma <= MOST_GAMMA):
            raise InputError(
                f"The levels need black below white, and a gamma from {LEAST_GAMMA:g} to "
                f"{MOST_GAMMA:g}."
            )

    def applied(self, shares: Floats) -> Floats:
        """To shares of full scale. What is lighter than white stays so, as floats can hold it."""
        if self == Levels():
            return shares
        return np.maximum((shares - self.black) / (self.white - self.black), 0) ** (1 / self.gamma)

    @property
    def middle(self) -> float:
        """The share that becomes one half."""
        return float(self.black + (self.white - self.black) * 0.5**self.gamma)

    def with_tone(self, share: float, result: float = 0.5) -> "Levels":
        """With the gamma that takes `share` to `result`, or the nearest that is allowed."""
        place = min(max((share - self.black) / (self.white - self.black), 1e-4), 1 - 1e-4)
        gamma = math.log(place) / math.log(result)
        return replace(self, gamma=round(min(max(gamma, LEAST_GAMMA), MOST_GAMMA), 3))


def colour_count(photo: Photo) -> int:
    """How many of the photo's first channels hold colour or bands, and not opacity."""
    return int(as_4d(photo.pixels).shape[2]) - photo.traits.alpha


def channel_names(photo: Photo) -> tuple[str, ...]:
    """Of the channels that can have levels of their own. Grey and measurements have none."""
    return _CHANNEL_NAMES.get(photo.traits.colour, ())


def _levelled(values: Array, own: Levels, shared: Levels, is_ink: bool) -> Array:
    peak = full_scale(values)
    # Ink darkens, so the levels of CMYK apply to what it leaves of the paper's white.
    shares = (peak - values if is_ink else values) / np.float64(peak)
    result = in_type(shared.applied(own.applied(shares)) * peak, values.dtype)
    return np.asarray(peak - result) if is_ink else result


@lru_cache(maxsize=8)
def _table(kind: str, own: Levels, shared: Levels, is_ink: bool) -> Array:
    return _levelled(np.arange(np.iinfo(kind).max + 1).astype(kind), own, shared, is_ink)


def apply_levels(
    photo: Photo, pixels: Array, channels: tuple[Levels, ...], monochrome: bool, shared: Levels
) -> None:
    """Change `pixels` of the photo's kind in place: by each channel's levels, then by `shared`.

    With `monochrome`, red, green and blue are mixed to grey between the two.
    """
    planes, count, nodata = as_4d(pixels), colour_count(photo), photo.nodata
    is_ink, channels = photo.colour == "cmyk", channels or (Levels(),) * count

    def mapped(values: Array, first: Levels, second: Levels) -> Array:
        if values.dtype.char in "BH":
            return np.asarray(_table(values.dtype.char, first, second, is_ink)[values])
        return _levelled(values, first, second, is_ink)

    step = max(_STRIP_VALUES // planes[0, :, 0].size, 1)
    for top in range(0, len(planes), step):
        strip = np.moveaxis(planes[top : top + step], 2, 3)
        colours = (unpremultiplied(strip) if photo.traits.premultiplied else strip)[..., :count]
        then = Levels() if monochrome else shared
        result = np.stack([mapped(colours[..., n], own, then) for n, own in enumerate(channels)], 3)
        if monochrome:
            result[...] = mapped(in_type(result @ _LUMA, result.dtype), then, shared)[..., None]
        if photo.traits.premultiplied:
            result = in_type(result * (strip[..., -1:] / full_scale(strip)), strip.dtype)
        np.copyto(strip[..., :count], result, where=nodata is None or colours != nodata)


def light_of(photo: Photo, pixels: Array) -> Floats:
    """Pixels x colours, as the shares that levels work on. Clear pixels and no-data are left out.

    `pixels` has the photo's channels on its last axis.
    """
    pixels = pixels.reshape(-1, as_4d(photo.pixels).shape[2])
    pixels = pixels[~lacks_data(pixels, photo.nodata).any(axis=1)]
    if photo.traits.alpha:
        pixels = pixels[pixels[:, -1] > 0]
        pixels = unpremultiplied(pixels) if photo.traits.premultiplied else pixels
    shares = pixels[:, : colour_count(photo)] / np.float64(full_scale(pixels))
    return np.asarray(1 - shares if photo.colour == "cmyk" else shares)


def histograms(light: Floats, channels: tuple[Levels, ...] = (), monochrome: bool = False) -> Ints:
    """Colours x 256 counts of `light_of`, from black to white, as the shared levels meet it."""
    planes = [channels[n].applied(plane) if channels else plane for n, plane in enumerate(light.T)]
    planes = [_LUMA @ planes] if monochrome else planes
    bins = (np.rint(plane.clip(0, 1) * (_BINS - 1)).astype(int) for plane in planes)
    return np.array([np.bincount(places, minlength=_BINS) for places in bins])


def light_at(photo: Photo, picture: Picture, row: int, column: int, frame: int = 0) -> Floats:
    """The colour around a pixel, as `light_of`. It is a median, so grain and dust do not count."""
    reach = max(max(photo.pixels.shape[:2]) // 600, 2)
    box = Box(row, column, row + 1, column + 1).grown(reach, photo.pixels.shape)
    light = light_of(photo, picture.render(box, range(frame, frame + 1)))
    if not len(light):
        raise InputError("The picture has no colour there. Pick another place.")
    return np.asarray(np.median(light, axis=0).clip(0, 1))


def picked(levels: tuple[Levels, ...], light: Floats, tone: str) -> tuple[Levels, ...]:
    """One `Levels` for each colour of `light`, by which it becomes "black", "grey" or "white".

    Grey keeps its lightness. Black and white keep the middle tones as neutral as they were.

    >>> [own.white for own in picked((Levels(),) * 3, np.array([0.9, 0.8, 0.5]), "white")]
    [0.9, 0.8, 0.5]
    """
    shares = light.tolist()
    if tone == "grey":
        return _neutral(levels, shares)
    sign, other = (1, "white") if tone == "black" else (-1, "black")
    pairs = list(zip(levels, shares, strict=True))
    if any(sign * (getattr(own, other) - share) < LEAST_SPAN for own, share in pairs):
        word = "darker" if tone == "black" else "lighter"
        raise InputError(f"In one channel, that place is {other}. Pick a {word} one for {tone}.")
    result = tuple(replace(own, **{tone: round(share, 5)}) for own, share in pairs)
    middles = [own.middle for own in levels]
    has_grey = len({own.gamma for own in levels[:3]}) > 1
    return _neutral(result, middles) if has_grey and _are_between(result, middles) else result


def _are_between(levels: tuple[Levels, ...], shares: list[float]) -> bool:
    return all(
        own.black < share < own.white for own, share in zip(levels[:3], shares, strict=False)
    )


def _neutral(levels: tuple[Levels, ...], shares: list[float]) -> tuple[Levels, ...]:
    """With the gammas that make three channels equal at `shares`. Black ink is left as it is."""
    if not _are_between(levels, shares):
        raise InputError("In one channel, that place is black or white. Pick a middle tone.")
    pairs = list(zip(levels[:3], shares, strict=False))
    places = [(share - own.black) / (own.white - own.black) for own, share in pairs]
    lightness = float(np.dot(places, _LUMA))
    return (*(own.with_tone(share, lightness) for own, share in pairs), *levels[3:])
