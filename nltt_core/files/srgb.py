"""Converting a photo from its own colour profile to sRGB, with Little CMS."""

from dataclasses import replace

import imagecodecs
import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.errors import InputError
from nltt_core.files.adjusting import adjusted
from nltt_core.files.codecs.png import chunks as png
from nltt_core.files.codecs.png.metadata import SRGB_POINTS
from nltt_core.files.colour import unpremultiplied, value_range
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.photo import COLOURS, Photo, Traits, full_scale

_STRIP_PIXELS = 2**18
_SPACES = {"grey": "gray", "rgb": "rgb", "cmyk": "cmyk"}
_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"iCCP", b"mDCV", b"cLLI", b"sBIT")
# As a PNG's chunk gives it.
_SRGB_GAMMA = 45455


def _undated(profile: bytes) -> bytes:
    """With a fixed date in the header, so that the same input always gives the same file."""
    return profile[:24] + np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes() + profile[36:]


SRGB_PROFILE = _undated(imagecodecs.cms_profile("srgb"))


def _chunks(traits: Traits) -> list[png.Chunk]:
    return png.parse(png.SIGNATURE + traits.chunks + png.serialised([png.END]))[0]


def _png_profile(traits: Traits) -> bytes:
    """For a PNG's gamma and primaries. Empty if they mean sRGB."""
    named = dict(_chunks(traits))
    if b"sRGB" in named or b"cICP" in named:
        return b""
    gamma = int.from_bytes(named.get(b"gAMA", b"")) or _SRGB_GAMMA
    has_points = len(named.get(b"cHRM", b"")) == 32
    points = np.frombuffer(named[b"cHRM"], ">u4") if has_points else np.array(SRGB_POINTS)
    if abs(gamma - _SRGB_GAMMA) < 100 and np.allclose(points, SRGB_POINTS, atol=100):
        return b""
    white, *corners = np.column_stack([points.reshape(4, 2) / 1e5, np.ones(4)]).tolist()
    try:
        return imagecodecs.cms_profile(
            _SPACES[traits.colour],
            whitepoint=white,
            primaries=np.ravel(corners).tolist(),
            gamma=1e5 / gamma,
        )
    except imagecodecs.CmsError:
        return b""


def profile_of(traits: Traits) -> bytes:
    """The embedded ICC profile, or one for what other tags say. Empty stands for sRGB."""
    if traits.icc:
        return traits.icc
    if traits.colour == "rgb" and exif.is_adobe_rgb(traits.exif):
        return imagecodecs.cms_profile("adobergb")
    return _png_profile(traits) if traits.chunks and traits.colour in ("grey", "rgb") else b""


def srgb_obstacle(photo: Photo) -> str:
    """A sentence that says why the photo cannot be converted to sRGB, or "" if it can."""
    pixels, traits = photo.pixels, photo.traits
    is_light = pixels.dtype.char in "BH" or (
        pixels.dtype.kind == "f" and value_range(pixels) == (0, 1)
    )
    if photo.colour == "bands" or not is_light or (pixels.ndim == 4 and not traits.document):
        return (
            f"The picture is {photo.describe()}. sRGB needs a grey, RGB or CMYK still of 8 or 16 "
            "bits, or of floats from 0 to 1."
        )
    if traits.nclx and not traits.icc:
        return "The picture's colour tags, such as those of HDR, have no ICC profile."
    return ""


def _converted(colours: Array, colour: str, profile: bytes) -> Array:
    """Rows x columns x the channels of `colour`, as three channels of the same type."""
    if not profile and colour == "cmyk":
        paper = full_scale(colours) - colours.astype(np.float32)
        light = paper[:, :, :3] * paper[:, :, 3:] / full_scale(colours)
        return np.asarray(light if colours.dtype.kind == "f" else np.rint(light))
    if not profile:
        return colours
    is_float = colours.dtype.kind == "f"
    values = np.ascontiguousarray(colours, np.float32 if is_float else colours.dtype.char)
    # Little CMS takes floats of ink as percentages.
    values = values * 100 if is_float and colour == "cmyk" else values
    # Its shortcuts for 16 bits are coarse tables, which are off in the shadows.
    is_exact = values.dtype == np.uint16 and colour != "cmyk"
    values = values / np.float32(65535) if is_exact else values
    try:
        result = imagecodecs.cms_transform(
            values[:, :, 0] if colour == "grey" else values,
            profile,
            SRGB_PROFILE,
            colorspace=_SPACES[colour],
            outcolorspace="rgb",
        )
    except imagecodecs.CmsError as error:
        raise InputError(
            "The picture's colour profile is damaged or is for other channels, so it cannot be "
            "converted to sRGB. Export it with its own colours."
        ) from error
    result = result.clip(0, full_scale(values))
    return np.asarray(np.rint(result * 65535) if is_exact else result)


def _is_srgb(profile: bytes) -> bool:
    """Whether converting RGB from this profile would move no colour by over one level of 255."""
    cube = (np.indices((6, 6, 6)).reshape(3, 1, -1).T * 51).astype(np.uint8)
    return bool(np.abs(_converted(cube, "rgb", profile).astype(int) - cube).max() <= 1)


def _tagged(traits: Traits) -> Traits:
    """With sRGB's profile, and no tag that says otherwise."""
    if traits.pages and traits.colour != "rgb":
        from nltt_core.files.codecs.tiff import retagging

        traits = retagging.as_rgb(traits)
    kept = [chunk for chunk in _chunks(traits) if chunk[0] not in _COLOUR_CHUNKS]
    return replace(
        traits,
        colour="rgb",
        icc=SRGB_PROFILE,
        nclx=(),
        exif=exif.as_srgb(traits.exif),
        xmp=xmp.without_colour_space(traits.xmp),
        photoshop=photoshop.without_profile(traits.photoshop),
        chunks=png.serialised(kept),
        native=tuple(name for name in traits.native if name != "the PNG's gamma and primaries"),
    )


def in_srgb(photo: Photo) -> Photo:
    """The photo as RGB in sRGB, at its own depth, by the perceptual intent.

    Grey and RGB without a profile count as sRGB. CMYK without one is converted as plain inks.

    >>> in_srgb(Photo(np.uint16([[9000]]), Traits(colour="grey"))).pixels.tolist()
    [[[9000, 9000, 9000]]]
    """
    if obstacle := srgb_obstacle(photo):
        raise InputError(f"{obstacle} Export it with its own colours.")
    traits, colour, profile = photo.traits, photo.colour, profile_of(photo.traits)
    if colour == "rgb" and _is_srgb(profile):
        # A JPEG keeps its blocks only with its own tags, and those mean sRGB already.
        return photo if traits.original else replace(photo, traits=_tagged(traits))
    rows, columns, *rest = photo.pixels.shape
    pixels = np.empty((rows, columns, 3 + traits.alpha, *rest[1:]), photo.pixels.dtype)
    step, count = max(_STRIP_PIXELS // columns, 1), COLOURS[colour]
    for frame in range(photo.frame_count):
        for top in range(0, rows, step):
            strip = as_4d(photo.pixels)[top : top + step, :, :, frame]
            strip = unpremultiplied(strip) if traits.premultiplied else strip
            target = as_4d(pixels)[top : top + step, :, :, frame]
            target[:, :, :3] = _converted(strip[:, :, :count], colour, profile)
            target[:, :, 3:] = strip[:, :, count:]
    result = adjusted(photo, pixels, (0, 0))
    return replace(result, traits=replace(_tagged(result.traits), premultiplied=False))
