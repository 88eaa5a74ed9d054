"""Pictures made from a project besides its result."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, any_per_pixel, as_4d
from nltt_core.files import Photo, Traits, full_scale, unpremultiplied
from nltt_core.project.model import Project

_GAP_SHARE = 0.01


def is_plain_picture(photo: Photo) -> bool:
    """Whether it is one grey or RGB picture of 8 or 16 bits, as an editor's layer is."""
    pixels = photo.pixels
    return photo.colour in ("grey", "rgb") and pixels.ndim < 4 and pixels.dtype.char in "BH"


def like(photo: Photo, pixels: Array, alpha: bool) -> Photo:
    """Other pixels with the photo's colour profile and resolution, and no other metadata."""
    traits = Traits(colour=photo.colour, alpha=alpha, icc=photo.traits.icc, dpi=photo.traits.dpi)
    return Photo(pixels, traits)


def with_opacity(photo: Photo, pixels: Array, weights: Array) -> Array:
    """Rows x columns x colours and opacity: a part of the photo's `pixels`, times `weights`."""
    planes = as_4d(pixels)[..., 0]
    planes = unpremultiplied(planes) if photo.traits.premultiplied else planes
    colours = planes[:, :, : planes.shape[2] - photo.traits.alpha]
    own = planes[:, :, -1] if photo.traits.alpha else np.float32(full_scale(planes))
    opacity = np.rint(own * weights).astype(planes.dtype)
    return np.dstack([colours * (opacity > 0)[:, :, None], opacity])


def repairs_alone(project: Project) -> Photo:
    """The result wherever a visible repair lies, and transparent elsewhere."""
    photo = project.photo
    covered = any_per_pixel(project.stack.mask(photo.pixels.shape))
    layer = with_opacity(photo, project.repaired().pixels, covered)
    return project.adjusted(like(photo, layer, alpha=True))


def repairs_meet_transparency(project: Project) -> bool:
    """Whether a repair is not opaque. It replaces the photo's pixels, and a layer cannot."""
    photo = project.photo
    if not photo.traits.alpha:
        return False
    covered = any_per_pixel(project.stack.mask(photo.pixels.shape))
    return bool((any_per_pixel(project.repaired().transparent()) & covered).any())


def before_and_after(project: Project) -> Photo:
    """The photo on the left and its result on the right, both with the project's adjustments."""
    photo = project.photo
    before, after = project.adjusted(photo).pixels, project.exported().pixels
    gap = np.full_like(before[:, : max(round(_GAP_SHARE * before.shape[1]), 1)], full_scale(before))
    both = like(photo, np.hstack([before, gap, after]), photo.traits.alpha)
    return replace(both, traits=replace(both.traits, premultiplied=photo.traits.premultiplied))
