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
from nltt_core.files.codecs.video.containers import (
    library,
)
from nltt_core.files.codecs.video.encoder import encoder_options
from nltt_core.files.codecs.video.tracks import copy_tags
from nltt_core.files.codecs.video.workarounds import chroma_location
from nltt_core.files.formats import Format
from nltt_core.files.metadata.orientation import turned_back
from nltt_core.files.photo import Photo

_RGB_MATRIX, _UNSPECIFIED, _BT601 = 0, 2, 6
_FINEST_MPEG4_CLOCK = 65535


@dataclass(frozen=True)
class VideoJob:
    """One video to write."""

    photo: Photo
    target: Format
    plan: VideoPlan

    @property
    def pixels(self) -> Array:
        """H x W x channels x frames, turned as they will be stored."""
        turn = self.photo.traits.orientation if keeps_orientation(self.photo, self.target) else 1
        return turned_back(self.photo.pixels, turn)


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
        rate = source.guessed_rate or rate
        # AVI stores an empty frame for every tick between two frames.
        if not avi or job.photo.traits.format == "AVI":
            tick, start = source.time_base, float((source.start_time or 0) * source.time_base)
        else:
            tick = 1 / rate if even else tick
    if tick.denominator > _FINEST_MPEG4_CLOCK and job.plan.encoder == "mpeg4":
        tick = Fraction(1, 60_000)
    if job.plan.encoder in ("mpeg1video", "mpeg2video"):
        # These accept no other clock than their frame rate.
        tick = 1 / rate
    ticks = [round(time / 1000 / tick) for time in accumulate(durations, initial=1000 * start)]
    return rate, tick, list(accumulate(ticks, lambda before, now: max(now, before + 1)))


def add_video(job: VideoJob, output: Any, quality: int, source: Any, first: Any) -> Any:
    """The output's video stream, with the tags of `source` and its first frame, if there is one."""
    plan, (rate, tick, _) = job.plan, clock(job, source)
    # SVT-AV1 would print its settings.
    os.environ.setdefault("SVT_LOG", "0")
    options = encoder_options(plan, quality, source, first)
    if (
        first is not None
        and frames.is_yuv(library().VideoFormat(plan.pixel_format))
        and (location := chroma_location(first))
    ):
        options["chroma_sample_location"] = location
    video = output.add_stream(plan.encoder, rate, options)
    context = video.codec_context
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
    as_stored = keeps_orientation(job.photo, job.target)
    if aspect := source.sample_aspect_ratio:
        aspect = aspect if as_stored or job.photo.traits.orientation < 5 else 1 / aspect
        context.sample_aspect_ratio = aspect
    if as_stored:
        video.set_display_matrix(frames.display_matrix(first))
    if plan.encoder == "libx265" and job.target.name in ("MP4", "QuickTime"):
        # Apple's players open only this of the two names for HEVC.
        context.codec_tag = "hvc1"
    copy_tags(source, video)
    return video
