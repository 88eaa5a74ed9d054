"""The HDR gain map: a second JPEG that says by how much a bright screen lifts each pixel."""

import numpy as np

from nltt_core.arrays import Array, Mask
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.patching import compressed, patched
from nltt_core.files.codecs.jpeg.reading import pixels_of
from nltt_core.files.companions import hole_at_size, refilled, resized
from nltt_core.files.photo import Photo, Traits

# Scaling the map down spread each pixel of the picture this far.
_SPREAD = 2


def repaired(file: bytes, pixels: Array, hole: Mask) -> bytes:
    """The gain map's file with nothing left of what the H x W hole in the picture held."""
    if not hole.any():
        return file
    segments = jpeg.parse(file)[0]
    gains = np.atleast_3d(pixels_of(segments))
    brightness = np.asarray(pillow.image_of(pixels[:, :, :3]).convert("L"))
    hole = hole_at_size(hole, gains.shape, _SPREAD)
    gains = refilled(gains, hole, resized(brightness, gains.shape))
    metadata = [segment for segment in segments if segment.is_metadata]
    picture = patched(segments, gains, hole)
    if picture is None:
        metadata = [segment for segment in metadata if not segment.is_a(jpeg.ADOBE)]
        picture = compressed(Photo(gains, Traits(colour="rgb" if gains.shape[2] > 1 else "grey")))
    return jpeg.whole(metadata + picture)
