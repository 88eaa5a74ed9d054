"""Naming what a saved video loses."""

from typing import Any

from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.codec_choice import VideoPlan, is_same_format, plan_for
from nltt_core.files.codecs.video.containers import (
    first_frame,
    for_reading,
    has_original,
    library,
    main_stream,
    own_format,
)
from nltt_core.files.codecs.video.tracks import embedded_tracks, lost_tracks
from nltt_core.files.formats import Format
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

_HDR_ENCODERS = ("libx264", "libx265")
# These keep the pixel aspect ratio in their own data, which AVI relies on.
_ASPECT_ENCODERS = (*_HDR_ENCODERS, "mpeg4", "mpeg2video", "mjpeg", "dvvideo")
# The containers in which FFmpeg writes each of `frames.LAYOUTS`.
_LAYOUT_HOLDERS = ("MP4", "Matroska", "WebM")


def _lost_pixels(photo: Photo, plan: VideoPlan, own: Any) -> list[str]:
    stored = library().VideoFormat(plan.pixel_format)
    bits = frames.depth(own) if own else min(8 * photo.pixels.itemsize, 16)
    # Neither the order of RGB nor the old name for full range makes a difference.
    alike = own is None or (own.is_rgb and stored.is_rgb and not own.has_palette)
    alike = alike or (plan.is_prores_4444 and own.name == stored.name.replace("10", "12"))
    changed = not alike and not is_same_format(own.name, stored.name)
    alpha = frames.has_alpha(stored) or stored.has_palette
    possible = {
        "exact pixels (every frame is compressed with loss)": not plan.lossless,
        f"depth beyond {frames.depth(stored)} bits": frames.depth(stored) < bits,
        "transparency": photo.traits.alpha and not alpha,
        f"the pixel format {own and own.name} (it becomes {plan.pixel_format})": changed,
    }
    return [name for name, is_lost in possible.items() if is_lost]


def _lost_tags(
    photo: Photo, target: Format, plan: VideoPlan, container: Any, first: Any
) -> list[str]:
    side, traits = frames.side_data(first), photo.traits
    square = main_stream(container).sample_aspect_ratio in (None, 0, 1)
    to_avi = target.name == "AVI" and traits.format != "AVI"
    in_header = plan.continues and target.name in _LAYOUT_HOLDERS
    possible = {name: kind in side and not in_header for kind, name in frames.LAYOUTS.items()}
    # Writing Matroska's display size takes the place of this flag.
    possible[frames.LAYOUTS["STEREO3D"]] |= (
        "STEREO3D" in side and not square and target.name != "MP4"
    )
    possible |= {
        "the HDR mastering levels": not frames.HDR_LEVELS.isdisjoint(side)
        and not (in_header or plan.encoder in _HDR_ENCODERS),
        "the pixel aspect ratio": target.name == "AVI"
        and not square
        and plan.encoder not in _ASPECT_ENCODERS,
        "the colour tags": to_avi and (first.colorspace not in (0, 2) or bool(traits.nclx)),
        "the chapters": to_avi and bool(container.chapters()),
        "the rotation (the frames are turned)": to_avi and traits.orientation != 1,
    }
    return [name for name, is_lost in possible.items() if is_lost]


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    plan, traits = plan_for(photo, target, options), photo.traits
    if not has_original(photo):
        untagged = ["the colour tags"] * (target.name == "AVI" and bool(traits.nclx))
        return [*_lost_pixels(photo, plan, None), *untagged]
    lost = _lost_pixels(photo, plan, own_format(photo))
    with for_reading(traits.original, traits.format) as container:
        source = main_stream(container).codec_context.codec
        if not plan.lossless and library().Codec(plan.encoder, "w").id != source.id:
            lost.append(f"the codec {source.canonical_name}")
        lost += _lost_tags(photo, target, plan, container, first_frame(container))
        return lost + lost_tracks(container, target)


def possible_copies(photo: Photo, target: Format) -> list[str]:
    """What may show the original picture, and is left out unless `keep_embedded` is set."""
    if not has_original(photo):
        return []
    with for_reading(photo.traits.original, photo.traits.format) as container:
        return embedded_tracks(container, target)
