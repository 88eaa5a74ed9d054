"""Choosing the codec and the pixel format of a saved video."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.containers import (
    first_frame,
    for_reading,
    has_original,
    holds,
    library,
    main_stream,
    own_format,
)
from nltt_core.files.formats import Format
from nltt_core.files.metadata.orientation import turned_back
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

_USUALLY_LOSSLESS = ("Matroska", "AVI")
_ENCODERS = {"prores": "prores_ks", "libdav1d": "av1"}
# The encoders that are lossless on request, and how to ask.
_LOSSLESS_OPTIONS = {
    "libx264": {"qp": "0"},
    "libx264rgb": {"qp": "0"},
    "libx265": {"x265-params": "lossless=1"},
    "libvpx-vp9": {"lossless": "1"},
}
# These can start from the opened stream's parameters.
_CONTINUED_ENCODERS = ("libx264", "libx265", "libvpx-vp9", "ffv1")
# ProRes 4444 is read with 12 bits, and FFmpeg encodes it from 10.
_PRORES_FORMATS = {"yuv444p12le": "yuv444p10le", "yuva444p12le": "yuva444p10le"}
# For the containers that have one, the lossy encoder and the pixel format that keep alpha.
_WITH_ALPHA = dict.fromkeys(("WebM", "Matroska"), (["libvpx-vp9"], ["yuva420p"]))
_WITH_ALPHA["QuickTime"] = (["prores"], ["yuva444p10le"])
# For each number of channels and of bytes a sample, the lossless formats to try.
_RGB_FORMATS = {
    (1, 1): ("gray", "rgb24", "gbrp"),
    (3, 1): ("rgb24", "bgr0", "gbrp"),
    (4, 1): ("bgra", "rgba"),
    (1, 2): ("gray16le",),
    (3, 2): ("gbrp16le",),
    (4, 2): ("gbrap16le",),
}


@dataclass(frozen=True)
class VideoPlan:
    encoder: str
    pixel_format: str
    lossless: bool
    keep_embedded: bool = False
    continues: bool = False
    """Whether the stream starts from the opened one's parameters, such as its 360° mapping."""

    @property
    def is_prores_4444(self) -> bool:
        return self.encoder == "prores_ks" and self.pixel_format in _PRORES_FORMATS.values()

    @property
    def lossless_options(self) -> dict[str, str]:
        return dict(_LOSSLESS_OPTIONS.get(self.encoder, {}))


def is_same_format(read: str, written: str) -> bool:
    """Whether frames that were read in one pixel format will be read in it again."""
    return written in (read, read.replace("yuvj", "yuv"))


def keeps_orientation(photo: Photo, target: Format) -> bool:
    """Whether frames are stored as in the opened file. AVI cannot say how to turn them."""
    return has_original(photo) and (target.name != "AVI" or photo.traits.orientation == 1)


def _first_that_works(
    target: Format, encoders: list[str], pixel_formats: list[str], shape: tuple[int, ...]
) -> tuple[str, str] | None:
    """The first pixel format that one of the encoders can write to the container, with it."""
    av = library()
    for name in pixel_formats:
        # Most encoders need whole chroma samples.
        described = av.VideoFormat(name, 64, 64)
        odd = shape[0] % (64 // described.chroma_height()) or shape[1] % (
            64 // described.chroma_width()
        )
        for encoder in encoders:
            with suppress(av.codec.codec.UnknownCodecError):
                codec = av.Codec(_ENCODERS.get(encoder, encoder), "w")
                known = [item.name for item in codec.video_formats or (described,)]
                fits = not (odd and codec.name in ("libx264", "libx265", "libsvtav1"))
                # Only these containers have a place for the alpha of VP8 and VP9.
                if "vpx" in codec.name and frames.has_alpha(described):
                    fits = target.name in ("WebM", "Matroska")
                if (
                    name in known
                    and fits
                    and not codec.experimental
                    and holds(target.name, codec.name)
                ):
                    return codec.name, name
    return None


def _own_formats(own: Any) -> list[str]:
    """The pixel formats that hold a source's samples unchanged."""
    names = [own.name, own.name.replace("yuvj", "yuv"), frames.SAME_SAMPLES.get(own.name, own.name)]
    return [name for name in names if frames.is_patchable(library().VideoFormat(name))]


def _choose(photo: Photo, target: Format, lossless: bool, source: Any, own: Any) -> VideoPlan:
    """`source` is the opened video's codec and `own` its pixel format, or both are None."""
    shape, deep = as_4d(photo.pixels).shape, photo.pixels.itemsize > 1
    channels = 4 if photo.traits.alpha else 1 if photo.colour == "grey" else 3
    exact = _own_formats(own) if own else []
    rgb = list(_RGB_FORMATS[channels, 1 + deep])
    same = [source.name, *(["libx264rgb"] if source.name == "h264" else [])] if source else []
    if target.name == "WebM":
        usual, rgb = ["libvpx-vp9"], ["gbrp12le" if deep else "gbrp"]
    elif lossless:
        usual = ["libx264", "libx264rgb", "ffv1"][2 * (target.name in _USUALLY_LOSSLESS) :]
        # H.264 would give grey back as YUV.
        rgb = [name for name in rgb if name != "gray" or target.name in _USUALLY_LOSSLESS]
    else:
        usual = ["libx264"]
    if lossless:
        is_unchanged = target.name == photo.traits.format and not photo.traits.lossy
        attempts = [
            (same if is_unchanged else [], exact + rgb),
            (usual, exact + rgb),
            (["png"], rgb),
        ]
    else:
        plain = ["yuv420p10le", "yuv444p10le"] * deep + ["yuv420p", "yuv444p"]
        same = same if photo.traits.lossy else []
        own_depth = exact if photo.traits.lossy or (own and frames.is_yuv(own)) else []
        attempts = [
            (same if "prores" in same else [], [_PRORES_FORMATS.get(name, name) for name in exact]),
            (same, exact + (rgb if own and own.is_rgb else [])),
            _WITH_ALPHA.get(target.name, ([], [])) if photo.traits.alpha else ([], []),
            (usual, own_depth),
            (same + usual, plain),
        ]
    for encoders, pixel_formats in attempts:
        if found := _first_that_works(target, encoders, pixel_formats, shape):
            return VideoPlan(*found, lossless)
    raise InputError(f"{target.name} cannot hold this video. Save as .mkv.")


def _continues(photo: Photo, target: Format, plan: VideoPlan, source: Any, first: Any) -> bool:
    """Whether all that the opened stream says of itself is true of the saved one."""
    stored_size = turned_back(photo.pixels, photo.traits.orientation).shape[:2]
    return (
        plan.encoder in _CONTINUED_ENCODERS
        and library().Codec(plan.encoder, "w").id == source.id
        and plan.lossless != photo.traits.lossy
        and is_same_format(first.format.name, plan.pixel_format.replace("yuva420p", "yuv420p"))
        and stored_size == (first.height, first.width)
        and keeps_orientation(photo, target)
        and not frames.has_unknown_side_data(first)
    )


def plan_for(photo: Photo, target: Format, options: SaveOptions) -> VideoPlan:
    """How to store the photo's frames.

    Unless asked otherwise, it is lossless, but for a lossy video that is saved in its own kind of
    container or in one that is usually lossy. That gets its own codec again.
    """
    library()
    traits = photo.traits
    usually_lossy = target.name not in _USUALLY_LOSSLESS or target.name == traits.format
    stays_lossy = has_original(photo) and traits.lossy and usually_lossy
    lossless = bool(options.lossless) or not (options.lossy or stays_lossy)
    if not has_original(photo):
        return _choose(photo, target, lossless, None, None)
    with for_reading(traits.original, traits.format) as container:
        source = main_stream(container).codec_context.codec
        plan = _choose(photo, target, lossless, source, own_format(photo))
        continues = _continues(photo, target, plan, source, first_frame(container))
    return replace(plan, keep_embedded=options.keep_embedded, continues=continues)
