"""Setting up the saved video stream: its clock, its colour tags and its geometry."""

import os
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import gcd
from typing import Any

from nltt_core.arrays import Array
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.codec_choice import VideoPlan, keeps_orientation
from nltt_core.files.codecs.video.containers import library
from nltt_core.files.codecs.video.encoder import encoder_options
from nltt_core.files.codecs.video.tracks import copy_tags
from nltt_core.files.formats import Format
from nltt_core.files.metadata.orientation import turned_back
from nltt_core.files.photo import Photo

_RGB_MATRIX, _UNSPECIFIED, _BT601 = 0, 2, 6
_FINEST_MPEG4_CLOCK = 65535
_LEFT_SITED_CODECS = ("h264", "hevc", "mpeg2video", "mpeg4")


@dataclass(frozen=True)
class VideoJob:
    """One video to write."""

    photo: Photo
    target: Format
    plan: VideoPlan

    @property
    def as_stored(self) -> bool:
        """Whether the frames are saved turned as in the opened file."""
        return keeps_orientation(self.photo, self.target)

    def turned(self, upright: Array) -> Array:
        """The photo's pixels or its mask, turned as they will be saved."""
        return turned_back(upright, self.photo.traits.orientation if self.as_stored else 1)

    @property
    def pixels(self) -> Array:
        return self.turned(self.photo.pixels)


def _fraction(rational: Any) -> Fraction:
    return Fraction(rational.numerator, rational.denominator)


def clock(job: VideoJob, source: Any) -> tuple[Fraction, Fraction, list[int]]:
    """The frame rate, the seconds in a tick, and the tick at which each frame starts and ends."""
    durations = job.photo.frame_durations()
    # A player gives a frame without a duration a tenth of a second.
    durations = tuple(duration or 100 for duration in durations)
    rate = Fraction(1000 * len(durations) / sum(durations)).limit_denominator(1001)
    even, avi = max(durations) - min(durations) <= 1, job.target.name == "AVI"
    tick = 1 / rate if even else Fraction(1, 1000)
    if avi and not even:
        tick *= max(gcd(*map(round, durations)), 1)
    start = 0.0
    if source is not None:
        rate = _fraction(source.guessed_rate) if source.guessed_rate else rate
        # AVI stores an empty frame for every tick between two frames.
        if not avi or job.photo.traits.format == "AVI":
            tick = _fraction(source.time_base)
            start = float((source.start_time or 0) * tick)
        else:
            tick = 1 / rate if even else tick
    if tick.denominator > _FINEST_MPEG4_CLOCK and job.plan.encoder == "mpeg4":
        tick = Fraction(1, 60_000)
    if job.plan.encoder in ("mpeg1video", "mpeg2video"):
        # These accept no other clock than their frame rate.
        tick = 1 / rate
    ticks = [round(time / 1000 / tick) for time in accumulate(durations, initial=1000 * start)]
    return rate, tick, list(accumulate(ticks, lambda before, now: max(now, before + 1)))


def _new_stream(job: VideoJob, output: Any, source: Any, first: Any, rate: Fraction) -> Any:
    if job.plan.continues:
        video = output.add_stream_from_template(source)
        context = video.codec_context
        context.extradata, context.bit_rate, context.framerate = None, 0, rate
        apart = library().format.Flags.global_header.value & output.format.flags
        context.flags = library().codec.context.Flags.global_header if apart else 0
        # MP4's boxes for 360° and 3D are not in the standard.
        output.container_options["strict"] = "unofficial"
        return video
    video = output.add_stream(job.plan.encoder, rate)
    if first is not None and frames.is_yuv(library().VideoFormat(job.plan.pixel_format)):
        # PyAV 18 does not tell where the colour samples lie, so the codec's default stands in.
        usual = int(source.codec_context.name in _LEFT_SITED_CODECS)
        location = getattr(first, "chroma_location", usual)
        video.codec_context.options["chroma_sample_location"] = str(location)
    return video


def add_video(job: VideoJob, output: Any, quality: int, source: Any, first: Any) -> Any:
    """The output's video stream, with the tags of `source` and its first frame, if there is one."""
    plan, (rate, tick, _) = job.plan, clock(job, source)
    # SVT-AV1 would print its settings.
    os.environ.setdefault("SVT_LOG", "0")
    video = _new_stream(job, output, source, first, rate)
    context = video.codec_context
    context.options.update(encoder_options(plan, quality, source, first))
    context.height, context.width = job.pixels.shape[:2]
    context.pix_fmt, context.time_base, video.time_base = plan.pixel_format, tick, tick
    # The number of threads changes the result, so it is the same on every machine.
    context.thread_type, context.thread_count = "FRAME", 4
    context.color_primaries, context.color_trc = job.photo.traits.nclx or (_UNSPECIFIED,) * 2
    yuv = frames.is_yuv(context.format)
    context.colorspace = _BT601 if yuv else _RGB_MATRIX if context.format.is_rgb else _UNSPECIFIED
    context.color_range = frames.LIMITED_RANGE if yuv else frames.FULL_RANGE
    if source is None:
        return video
    context.color_primaries, context.color_trc = first.color_primaries, first.color_trc
    if first.format.name == plan.pixel_format or (yuv and frames.is_yuv(first.format)):
        context.colorspace, context.color_range = first.colorspace, first.color_range
    context.field_order = source.codec_context.field_order
    if source.sample_aspect_ratio:
        aspect = _fraction(source.sample_aspect_ratio)
        aspect = aspect if job.as_stored or job.photo.traits.orientation < 5 else 1 / aspect
        context.sample_aspect_ratio = aspect
    if job.as_stored:
        video.set_display_matrix(frames.display_matrix(first))
    if plan.encoder == "libx265" and job.target.name in ("MP4", "QuickTime"):
        # Apple's players open only this of the two names for HEVC.
        context.codec_tag = "hvc1"
    copy_tags(source, video, plan.keep_embedded)
    if plan.pixel_format == "yuva420p" and plan.encoder.startswith("libvpx"):
        video.metadata["alpha_mode"] = "1"
    if plan.continues:
        # PyAV opens only the encoders that it chose itself.
        context.open()
    return video
