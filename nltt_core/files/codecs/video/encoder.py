"""An encoder's options for a quality, and for the profile and HDR levels of the opened video."""

import struct
from typing import Any

from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.codec_choice import VideoPlan, is_same_format

# For each encoder with a constant rate factor, its value at quality 100 and at quality 0.
_RATE_FACTORS = {"libx264": (4, 45), "libx264rgb": (4, 45), "libx265": (4, 45)}
_RATE_FACTORS |= {"libvpx-vp9": (4, 63), "libvpx": (4, 63), "libsvtav1": (4, 63)}
_QUANTISED = ("mpeg4", "mjpeg", "mpeg2video", "mpeg1video", "msmpeg4", "msmpeg4v2", "wmv2", "h263")
_SPEEDS = {"libvpx-vp9": {"cpu-used": "4", "b": "0"}, "libvpx": {"b": "100M"}}
_ALPHA_OPTIONS = {"libvpx": {"auto-alt-ref": "0"}}
_PROFILES = {
    "libx264": {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main"},
    "prores_ks": {"Proxy": "0", "LT": "1", "Standard": "2", "HQ": "3", "4444": "4", "XQ": "5"},
    "dnxhd": {
        f"DNXHR {name}": f"dnxhr_{name.lower()}" for name in ("LB", "SQ", "HQ", "HQX", "444")
    },
}


def has_quality(plan: VideoPlan) -> bool:
    return not plan.lossless and (plan.encoder in _RATE_FACTORS or plan.encoder in _QUANTISED)


def _hdr_levels(first: Any, encoder: str) -> list[str]:
    """The mastering display and the light levels, as x264 and x265 take them."""
    data, settings = frames.side_data(first), []
    display, light = (
        ("master-display", "max-cll") if encoder == "libx265" else ("mastering-display", "cll")
    )
    if "MASTERING_DISPLAY_METADATA" in data:
        # Ten fractions: x and y of red, green, blue and white, then the least and most light.
        numbers = struct.unpack_from("20i", data["MASTERING_DISPLAY_METADATA"])
        units = [50_000] * 8 + [10_000] * 2
        values = [
            round(unit * numbers[2 * i] / (numbers[2 * i + 1] or 1)) for i, unit in enumerate(units)
        ]
        settings.append(
            display + "=G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({9},{8})".format(*values)
        )
    if "CONTENT_LIGHT_LEVEL" in data:
        settings.append(
            light + "={},{}".format(*struct.unpack_from("2I", data["CONTENT_LIGHT_LEVEL"]))
        )
    return settings


def encoder_options(plan: VideoPlan, quality: int, source: Any, first: Any) -> dict[str, str]:
    """FFmpeg's options. `source` is the opened stream and `first` its first frame, or None."""
    options = _SPEEDS.get(plan.encoder, {}) | (plan.lossless_options if plan.lossless else {})
    if has_quality(plan) and plan.encoder in _RATE_FACTORS:
        best, worst = _RATE_FACTORS[plan.encoder]
        options["crf"] = str(round(worst + (best - worst) * quality / 100))
    elif has_quality(plan):
        options["qmin"] = options["qmax"] = str(round(31 ** (1 - quality / 100)))
    if plan.pixel_format == "yuva420p":
        options |= _ALPHA_OPTIONS.get(plan.encoder, {})
    profile = source.codec_context.profile if source is not None else None
    if plan.is_prores_4444:
        options["profile"] = _PROFILES[plan.encoder]["XQ" if profile == "XQ" else "4444"]
    elif (
        profile in _PROFILES.get(plan.encoder, {})
        and not plan.lossless
        and is_same_format(first.format.name, plan.pixel_format)
    ):
        options["profile"] = _PROFILES[plan.encoder][profile]
    if (
        first is not None
        and first.interlaced_frame
        and plan.encoder in ("libx264", "mpeg2video", "mpeg4")
    ):
        options["flags"] = "+ildct+ilme"
    if plan.encoder in ("libx264", "libx265"):
        key = plan.encoder.removeprefix("lib") + "-params"
        quiet = ["log-level=none"] * (plan.encoder == "libx265")
        levels = _hdr_levels(first, plan.encoder) if first is not None else []
        if settings := [*filter(None, [options.get(key)]), *quiet, *levels]:
            options[key] = ":".join(settings)
    return options
