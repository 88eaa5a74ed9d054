"""Writing a video: the opened file's frames with the repaired pixels put in, or else new frames."""

import io
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice, pairwise
from typing import Any, BinaryIO

from nltt_core.arrays import Array, Mask
from nltt_core.errors import InputError
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.codec_choice import plan_for
from nltt_core.files.codecs.video.containers import (
    first_frame,
    for_reading,
    for_writing,
    has_original,
    library,
    main_frames,
    main_stream,
)
from nltt_core.files.codecs.video.display_size import (
    reserve_display_size,
    set_display_size,
)
from nltt_core.files.codecs.video.encoder import has_quality
from nltt_core.files.codecs.video.stream import VideoJob, add_video, clock
from nltt_core.files.codecs.video.tracks import OtherTracks, tags_of
from nltt_core.files.formats import Format
from nltt_core.files.photo import Photo
from nltt_core.files.quality import quality_for_size
from nltt_core.files.save_options import SaveOptions

_DEFAULT_QUALITY = 65
_TRIAL_FRAMES, _TRIALS = 16, 5
# MP4 keeps other tags only in a form that some players do not read.
_STANDARD_TAGS = {"title", "artist", "album", "comment", "copyright", "date", "creation_time"}
_STANDARD_TAGS |= {"description", "genre", "location", "location-eng"}


def _shares_samples(original: Any, pixels: Array, context: Any) -> bool:
    """Whether the original frame's samples can go to the encoder without passing through RGB."""
    if original is None or (original.height, original.width) != pixels.shape[:2]:
        return False
    both_yuv = frames.is_yuv(original.format) and frames.is_yuv(context.format)
    return bool(original.format.name == context.pix_fmt or both_yuv)


def _frame(pixels: Array, repaired: Mask | None, original: Any, context: Any) -> Any:
    """The frame to encode. It has the original's samples wherever nothing was repaired."""
    colour = context.colorspace, context.color_range
    if not _shares_samples(original, pixels, context):
        return frames.frame_of(pixels, context.pix_fmt, *colour)
    changed = (frames.pixels_of(original, pixels.shape[2], pixels.itemsize) != pixels).any(axis=2)
    if repaired is None and changed.any():
        # A pixel that looks unchanged may have samples beyond white that show what was there.
        return frames.frame_of(pixels, context.pix_fmt, *colour)
    if repaired is not None and (touched := changed | repaired).any():
        # This comes before any resampling, which would spread the old samples beyond the mask.
        original = frames.converted(original, frames.planar_name(original.format), *colour)
        frames.patch(original, pixels, touched, *colour)
    return frames.converted(original, context.pix_fmt, *colour)


def _write(job: VideoJob, stream: BinaryIO, quality: int, trial: bool = False) -> int:
    """Write the video, or only its first frames as a trial. Returns the bytes of its frames."""
    traits, pixels, keep = job.photo.traits, job.pixels, job.plan.keep_embedded
    repaired = None if job.photo.repaired is None else job.turned(job.photo.repaired)
    with ExitStack() as stack:
        output = stack.enter_context(for_writing(stream, job.target.name))
        source = first = others = None
        originals: Iterator[Any] = iter(())
        if has_original(job.photo):
            probe, container = (
                stack.enter_context(for_reading(traits.original, traits.format)) for _ in range(2)
            )
            source = main_stream(probe)
            first = first_frame(probe)
        video = add_video(job, output, quality, source, first)
        aspect = video.codec_context.sample_aspect_ratio
        if sized := aspect not in (None, 0, 1) and job.target.name in ("Matroska", "WebM"):
            reserve_display_size(output, video)
        if source is not None:
            others = None if trial else OtherTracks(container, output, job.target, keep)
            originals = main_frames(container, others.put if others else None)
            if (
                job.target.name in ("MP4", "QuickTime")
                and set(tags_of(container, keep)) - _STANDARD_TAGS
            ):
                output.container_options["movflags"] = "use_metadata_tags"
        _, tick, ticks = clock(job, source)
        lengths, size = {start: end - start for start, end in pairwise(ticks)}, 0

        def put(packets: list[Any]) -> int:
            for packet in packets:
                packet.duration = lengths.get(packet.pts, packet.duration)
            total = sum(packet.size for packet in packets)
            output.mux(packets)
            return total

        context = video.codec_context
        tags = context.colorspace, context.color_range, context.color_primaries, context.color_trc
        for index in islice(range(pixels.shape[3]), _TRIAL_FRAMES if trial else None):
            mask = None if repaired is None else repaired[:, :, 0, index]
            original = next(originals, None)
            frame = _frame(pixels[..., index], mask, original if job.as_stored else None, context)
            if frames.has_unknown_side_data(frame):
                frame = frames.without_side_data(frame)
            frame.colorspace, frame.color_range, frame.color_primaries, frame.color_trc = tags
            frame.pts, frame.time_base, frame.pict_type = ticks[index], tick, 0
            frame.duration = lengths[ticks[index]]
            size += put(video.encode(frame))
        size += put(video.encode())
        if others is not None:
            # The sound may go on after the last frame.
            for _ in originals:
                pass
            others.finish()
    if sized:
        set_display_size(stream, pixels.shape[0], pixels.shape[1], aspect)
    return size


def _like_quality(job: VideoJob) -> int:
    """The quality at which the first frames take about as many bytes as in the opened file."""
    traits = job.photo.traits
    with for_reading(traits.original, traits.format) as container:
        source = main_stream(container)
        count = min(job.photo.frame_count, _TRIAL_FRAMES)
        size = sum(packet.size for packet in islice(container.demux(source), count))
        share = (
            job.pixels.shape[0]
            * job.pixels.shape[1]
            / (source.codec_context.height * source.codec_context.width)
        )
    return quality_for_size(
        lambda quality: _write(job, io.BytesIO(), quality, trial=True), size * share, _TRIALS
    )


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    job = VideoJob(photo, target, plan_for(photo, target, options))
    like_before = has_quality(job.plan) and has_original(photo) and photo.traits.lossy
    try:
        _write(
            job,
            stream,
            options.quality or (_like_quality(job) if like_before else _DEFAULT_QUALITY),
        )
    except library().FFmpegError as error:
        raise InputError(
            f"{job.plan.encoder} cannot save this video as {target.name} ({error.strerror}). "
            "Save it as a lossless .mkv (--lossless)."
        ) from error
