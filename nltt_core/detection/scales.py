"""Searches a picture at full size and at each halving, and works out the damage's scale."""

from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box
from nltt_core.detection.network import network_scores
from nltt_core.detection.scores import EVEN, PER_ODDS, shifted, widened, with_rim
from nltt_core.engine import Workers

# Halving stops before the shorter side falls below this.
_SHORTEST_SIDE = 160
# Without the halvings that keep this many pixels, most dust on a large scan is missed. In smaller
# ones, the picture's own details shrink to the size of dust.
_DUST_PIXELS = 1_200_000
_PLAIN = EVEN + 2 * PER_ODDS
# A print counts as cracked when plain cracks cover this share of it.
_CRACKED_SHARE = 0.002
# Collars and ears are light lines too, so a crack must be a little plainer than dust.
_CRACK_DOUBT = PER_ODDS
_FLAKE, _FLAKE_DOUBT = 7, 3 * PER_ODDS  # An area at least 7 pixels wide must be plainer still.
_FRAME = 10  # How far from a side the picture's frame can lie, in pixels.
_TANGLE = 12  # How far from plain dust a tangle is taken for dust, in pixels.


def _halvings(rgb: Array) -> list[Array]:
    levels = [rgb]
    while min(levels[-1].shape[:2]) >= 2 * _SHORTEST_SIDE:
        levels.append(np.asarray(Image.fromarray(levels[-1]).reduce(2)))
    return levels


def _at_full_size(scores: Array, level: int, shape: tuple[int, ...]) -> Array:
    if not level:
        return scores
    box = (0, 0, shape[1] / 2**level, shape[0] / 2**level)
    return np.asarray(
        Image.fromarray(scores).resize((shape[1], shape[0]), Image.Resampling.BILINEAR, box)
    )


def _outlined(cracks: Array) -> Array:
    """Crack scores made cautious, most of all in wide areas, where a white shirt can pass."""
    wide = ndimage.grey_opening(cracks, _FLAKE) > EVEN - PER_ODDS
    cautious = shifted(cracks, np.where(wide, np.int16(-_FLAKE_DOUBT), np.int16(-_CRACK_DOUBT)))
    # A crack fades out, and a fill would draw it again from any glow left beside it.
    return widened(cautious)


def _dust_scores(damage: Array, kind: Array) -> Array:
    """The scores for damage, lowered as far as it looks like a crack, as light lines in photos do.

    A tangle in a hair looks like a crack too, so nothing is lowered near plain dust. Pinholes are
    closed there, as a fill would spread the dirt that they hold.
    """
    dust = shifted(damage, -2 * (np.maximum(kind, EVEN) - EVEN).astype(np.int16))
    plain = np.asarray(Image.fromarray(dust > _PLAIN).convert("L").reduce(4))
    near = ndimage.maximum_filter(plain, 2 * _TANGLE // 4 + 1) > 0
    closed = 255 - widened(255 - widened(damage))
    return np.where(near.repeat(4, 0).repeat(4, 1)[: len(dust), : dust.shape[1]], closed, dust)


def _widen_shadows(dust: Array) -> None:
    """Wide dust is out of focus, and its rim fades over more pixels than the network marks."""
    cores = ndimage.minimum_filter(dust[::4, ::4], 3) > _PLAIN
    for rows, columns in ndimage.find_objects(ndimage.label(cores)[0]):
        box = Box(*(4 * side for side in (rows.start, columns.start, rows.stop, columns.stop)))
        part = dust[box.grown(16, dust.shape).slices]
        part[:] = widened(ndimage.maximum_filter(part, 3))


def _spare_frame(scores: Array) -> None:
    """Keeps a straight line along most of a side, which is the frame, from being filled."""
    for lines in (scores, scores.T):
        if lines.shape[1] > 8 * _FRAME:
            for line in (*lines[:_FRAME], *lines[-_FRAME:]):
                if np.mean(line > EVEN - 2 * PER_ODDS) > 0.25:
                    line[:] = 0


def picture_scores(
    rgb: Array, workers: Workers, progress: Callable[[float], None]
) -> tuple[Array, Array, bool]:
    """H x W scores for dust and for cracks, and whether the picture looks like a cracked print.

    `rgb` is H x W x 3 of uint8. `progress` gets the share done, 0..1.
    """
    levels = _halvings(rgb)
    total, done = sum(level.size // 3 for level in levels), 0

    def advance(pixels: int) -> None:
        nonlocal done
        done += pixels
        progress(done / total)

    dust, cracks = np.zeros(rgb.shape[:2], np.uint8), []
    for level, picture in enumerate(levels):
        damage, kind = network_scores(picture, workers, advance)
        cracks.append(damage * (kind > EVEN))
        if not level or damage.size >= _DUST_PIXELS:
            found = _dust_scores(damage, kind)
            _spare_frame(found)
            _widen_shadows(found)
            np.maximum(dust, _at_full_size(found, level, rgb.shape), out=dust)
    shares = [np.count_nonzero(scores > _PLAIN) / scores.size for scores in cracks]
    best = int(np.argmax(shares))
    found = _at_full_size(_outlined(cracks[best]), best, rgb.shape)
    return with_rim(dust), found, bool(shares[best] > _CRACKED_SHARE)
