"""Keeping a fill to the values that its file can store: a palette, a few bits, a colour key."""

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.files.photo import Photo, full_scale, narrowed, stretched


def is_restricted(photo: Photo) -> bool:
    """Whether the file can store only some of the values of the pixels' type."""
    traits = photo.traits
    return photo.palette is not None or bool(traits.bits or traits.key or traits.premultiplied)


def nearest_indices(colours: Array, palette: Array) -> Array:
    """For colours of pixels x channels, the index of the nearest palette entry.

    With a fourth channel of opacity, a difference in colour is weighted by that opacity.
    """
    from scipy.spatial import KDTree

    def seen(values: Array) -> Array:
        values = values.astype(np.float64)
        if values.shape[1] == 4:
            values[:, :3] *= (values[:, 3:] + 1) / full_scale(palette)
        return values

    return np.asarray(KDTree(seen(palette)).query(seen(colours))[1])


def storable(photo: Photo, colours: Array) -> Array:
    """Pixels x channels, each moved to the nearest value that the photo's format can hold."""
    traits = photo.traits
    if photo.palette is not None:
        return np.asarray(photo.palette[nearest_indices(colours, photo.palette)])
    colours = (
        stretched(narrowed(colours, traits.bits), traits.bits) if traits.bits else colours.copy()
    )
    if traits.premultiplied:
        colours[:, :-1] = np.minimum(colours[:, :-1], colours[:, -1:])
    if traits.key:
        white = int(full_scale(colours))
        clear = colours[:, -1] <= white // 2
        step = white // (2**traits.bits - 1) if traits.bits else 1
        # An opaque pixel of the key's colour would turn transparent.
        clashing = ~clear & (colours[:, :-1] == traits.key).all(axis=1)
        colours[clashing, 0] = traits.key[0] + (step if traits.key[0] < white else -step)
        colours[:, -1] = white
        colours[clear] = (*traits.key, 0)
    return colours


def conform(photo: Photo, pixels: Array, original: Array) -> Array:
    """`pixels`, in place, with those that differ from `original` made storable."""
    if is_restricted(photo):
        planes, before = (np.moveaxis(as_4d(array), 2, 3) for array in (pixels, original))
        changed = (planes != before).any(axis=3)
        if changed.any():
            planes[changed] = storable(photo, planes[changed])
    return pixels
