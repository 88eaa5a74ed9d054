"""Choosing the codec and the pixel format of a saved video, and naming what that loses."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.containers import (
    for_reading,
    has_original,
    holds,
    library,
    main_stream,
)
from nltt_core.files.codecs.video.reading import stream_name
from nltt_core.files.formats import Format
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
_HDR_ENCODERS = ("libx264", "libx265")
# These keep the pixel aspect ratio in their own data, which AVI relies on.
_ASPECT_ENCODERS = (*_HDR_ENCODERS, "mpeg4", "mpeg2video", "mjpeg", "dvvideo")
_HDR_LEVELS = ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL")
# Pixel formats that hold the same samples as the key, for encoders that lack it.
_SAME_SAMPLES = {"yuyv422": "yuv422p", "uyvy422": "yuv422p", "nv12": "yuv420p", "nv21": "yuv420p"}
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
    lost: tuple[str, ...] = ()

    @property
    def lossless_options(self) -> dict[str, str]:
        return dict(_LOSSLESS_OPTIONS.get(self.encoder, {}))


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
    names = [own.name, own.name.replace("yuvj", "yuv"), _SAME_SAMPLES.get(own.name, own.name)]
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
        attempts = [(same if is_unchanged else [], exact + rgb), (usual, exact + rgb)]
    else:
        plain = ["yuv420p10le", "yuv444p10le"] if deep else ["yuv420p", "yuv444p"]
        same = same if photo.traits.lossy else []
        own_depth = exact if photo.traits.lossy or (own and frames.is_yuv(own)) else []
        attempts = [
            (same, exact + (rgb if own and own.is_rgb else [])),
            (usual, own_depth),
            (same + usual, plain),
        ]
    for encoders, pixel_formats in attempts:
        if found := _first_that_works(target, encoders, pixel_formats, shape):
            return VideoPlan(*found, lossless)
    raise InputError(f"{target.name} cannot hold this video. Save as .mkv.")


def _lost_pixels(photo: Photo, plan: VideoPlan, own: Any) -> list[str]:
    stored = library().VideoFormat(plan.pixel_format)
    bits = frames.depth(own) if own else min(8 * photo.pixels.itemsize, 16)
    # Neither the order of RGB nor the old name for full range makes a difference.
    alike = own is None or (own.is_rgb and stored.is_rgb and not own.has_palette)
    changed = not alike and stored.name not in (own.name, own.name.replace("yuvj", "yuv"))
    alpha = frames.has_alpha(stored) or stored.has_palette
    possible = {
        "exact pixels (every frame is compressed with loss)": not plan.lossless,
        f"depth beyond {frames.depth(stored)} bits": frames.depth(stored) < bits,
        "transparency": photo.traits.alpha and not alpha,
        f"the pixel format {own and own.name} (it becomes {plan.pixel_format})": changed,
    }
    return [name for name, is_lost in possible.items() if is_lost]


def is_copied(stream: Any, target: Format) -> bool:
    """Whether a stream other than the main video can go into the container as it is."""
    if stream.type == "attachment":
        return target.name == "Matroska"
    if stream.type == "data" or stream.codec_context is None:
        return False
    return holds(target.name, stream.codec_context.name)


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
        plan = _choose(photo, target, lossless, None, None)
        untagged = ["the colour tags"] * (target.name == "AVI" and bool(traits.nclx))
        return replace(plan, lost=(*_lost_pixels(photo, plan, None), *untagged))
    with for_reading(traits.original, traits.format) as container:
        video = main_stream(container)
        first, source = next(container.decode(video)), video.codec_context.codec
        plan = _choose(photo, target, lossless, source, first.format)
        lost = _lost_pixels(photo, plan, first.format)
        if not lossless and library().Codec(plan.encoder, "w").id != source.id:
            lost.append(f"the codec {source.canonical_name}")
        if (
            any(name in _HDR_LEVELS for name in frames.side_data(first))
            and plan.encoder not in _HDR_ENCODERS
        ):
            lost.append("the HDR mastering levels")
        for other in container.streams:
            if other.index != video.index and not is_copied(other, target):
                converted = other.type == "audio" and other.codec_context is not None
                lost.append(
                    "the sound's codec (it is converted)" if converted else stream_name(other)
                )
        square = video.sample_aspect_ratio in (None, 0, 1)
        if target.name == "AVI" and not square and plan.encoder not in _ASPECT_ENCODERS:
            lost.append("the pixel aspect ratio")
        if target.name == "AVI" and traits.format != "AVI":
            lost += ["the colour tags"] * (first.colorspace not in (0, 2) or bool(traits.nclx))
            lost += ["the chapters"] * bool(container.chapters())
            lost += ["the rotation (the frames are turned)"] * (traits.orientation != 1)
    return replace(plan, lost=tuple(lost))


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    return list(plan_for(photo, target, options).lost)
