"""The adjustments and the margin's fills inside a project file."""

from dataclasses import replace
from typing import Any

import numpy as np

from nltt_core.arrays import Box
from nltt_core.files import Photo
from nltt_core.project.adjustments import Adjustments
from nltt_core.project.cropping import crop_limits
from nltt_core.project.levels import Levels, colour_count
from nltt_core.project.margin import MarginFills
from nltt_core.project.stored.archive import Archive, require, typed


def _levels(stored: dict[str, Any]) -> Levels:
    return Levels(*(typed(stored[name], float) for name in ("black", "white", "gamma")))


def get_adjustments(stored: dict[str, Any], photo: Photo) -> Adjustments:
    """From the values that `asdict` gives, or from those of version 2."""
    shape, crop = photo.pixels.shape, None
    if stored["crop"] is not None:
        crop = Box(*typed(stored["crop"], tuple[int, ...]))
        require(crop.overlap(crop_limits(shape)) == crop)
    adjustments = Adjustments(typed(stored["angle"], float), crop)
    if "levels" not in stored:
        # Version 2 had one set of levels, and mirrored what a crop held beyond the photo.
        mirrors = adjustments.has_margin(shape)
        return replace(adjustments, levels=_levels(stored), mirrors_margin=mirrors)
    channels = tuple(map(_levels, typed(stored["channel_levels"], list)))
    turns, seed = (typed(stored[name], int) for name in ("turns", "margin_seed"))
    require(len(channels) in (0, colour_count(photo)) and 0 <= turns < 4 and 0 <= seed < 2**31)
    return replace(
        adjustments,
        mirrored=typed(stored["mirrored"], bool),
        turns=turns,
        channel_levels=channels,
        monochrome=typed(stored["monochrome"], bool) and photo.traits.colour == "rgb",
        levels=_levels(stored["levels"]),
        mirrors_margin=typed(stored["mirrors_margin"], bool),
        margin_seed=seed,
    )


def put_margin(archive: Archive, fills: MarginFills) -> list[str]:
    """Store the values, and return their digests for the manifest."""
    for index, values in enumerate(fills.values()):
        archive.put_array(f"margin/{index}.npy", values)
    return list(fills)


def get_margin(archive: Archive, stored: Any, photo: Photo) -> MarginFills:
    digests = typed(stored, tuple[str, ...])
    fills = {digest: archive.array(f"margin/{index}.npy") for index, digest in enumerate(digests)}
    require(all(np.can_cast(v.dtype, photo.pixels.dtype, "equiv") for v in fills.values()))
    return fills
