"""Correcting a TIFF's own tags for another resolution, or for RGB in place of grey or CMYK."""

from dataclasses import replace

from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.pages import Role, pack, stack_kind, unpack
from nltt_core.files.metadata import exif
from nltt_core.files.photo import Traits

# The grey response, and the set, names, number and dot range of the inks.
_OF_GREY_AND_INK = (290, 291, 332, 333, 334, 336)


def with_resolution(traits: Traits, dpi: tuple[float, float]) -> Traits:
    """With these pixels per inch, across and down the upright picture, on each of its pages."""
    pages, encoding = unpack(traits.pages)
    for page in pages:
        if page.role in (Role.PICTURE, Role.INFRARED):
            page.tags.update(
                exif.resolution_tags(dpi[::-1] if traits.orientation > 4 else dpi, encoding)
            )
    return replace(traits, pages=pack(pages, encoding))


def as_rgb(traits: Traits) -> Traits:
    """For a grey or CMYK picture that has become RGB."""
    pages, encoding = unpack(traits.pages)
    for own in (page.tags for page in pages if page.role in (Role.PICTURE, Role.PREVIEW)):
        shape = (tags.DESCRIPTION,) * (stack_kind(own) in ("tifffile", "OME"))
        for code in (*_OF_GREY_AND_INK, *tags.SAMPLE_RANGES, *shape):
            own.pop(code, None)
    if "S" not in traits.axes:
        traits = replace(traits, axes=traits.axes + "S", stored_shape=(*traits.stored_shape, 3))
    return replace(traits, pages=pack(pages, encoding), min_is_white=False)
