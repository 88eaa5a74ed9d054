"""The colour codes of ITU-T H.273, which HEIF and AVIF call nclx and PNG calls cICP."""

import imagecodecs
import numpy as np

from nltt_core.arrays import Array

_D65, _DCI_WHITE = (0.3127, 0.3290), (0.314, 0.351)
_BT709 = (0.640, 0.330, 0.300, 0.600, 0.150, 0.060)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
_SMPTE_C = (0.630, 0.340, 0.310, 0.595, 0.155, 0.070)
# For each code, the white point and the x and y of red, green and blue. 2 means unspecified.
_PRIMARIES = {
    1: (_D65, _BT709),
    2: (_D65, _BT709),
    5: (_D65, (0.640, 0.330, 0.290, 0.600, 0.150, 0.060)),
    6: (_D65, _SMPTE_C),
    7: (_D65, _SMPTE_C),
    9: (_D65, (0.708, 0.292, 0.170, 0.797, 0.131, 0.046)),
    11: (_DCI_WHITE, _P3),
    12: (_D65, _P3),
}
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0}
# Viewers show stills with the curves of BT.709, BT.601 and BT.2020 as if they had sRGB's.
_SRGB_CURVES = (1, 2, 6, 13, 14, 15)


def is_srgb(primaries: int, transfer: int) -> bool:
    """Whether the codes mean the same as a picture without any colour tag."""
    return primaries in (1, 2) and transfer in _SRGB_CURVES


def profile(primaries: int, transfer: int) -> bytes:
    """An ICC profile that means the same as the codes. Empty for HDR, which it cannot express."""
    if primaries not in _PRIMARIES or not (transfer in _GAMMAS or transfer in _SRGB_CURVES):
        return b""
    signal = np.linspace(0, 1, 1024)
    srgb = np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)
    light = signal ** _GAMMAS[transfer] if transfer in _GAMMAS else srgb
    return _rgb_profile(primaries, light)


def for_rgb(icc: bytes) -> bytes:
    """A grey profile as an RGB one that shows equal channels alike, or empty if it is broken.

    Any other profile comes back as it is.
    """
    if icc[16:20] != b"GRAY":
        return icc
    ramp = np.linspace(0, 65535, 1024).round().astype(np.uint16)[None]
    linear = _rgb_profile(1, np.linspace(0, 1, 1024))
    try:
        light = imagecodecs.cms_transform(ramp, icc, linear, colorspace="gray", outcolorspace="rgb")
    except imagecodecs.CmsError:
        return b""
    return _rgb_profile(1, light[0, :, 1] / 65535)


def _rgb_profile(primaries: int, light: Array) -> bytes:
    """`light` is the share of white's light at evenly spaced values."""
    white, corners = _PRIMARIES[primaries]
    points = [value for at in (0, 2, 4) for value in (*corners[at : at + 2], 1.0)]
    made = imagecodecs.cms_profile(
        "rgb", whitepoint=(*white, 1.0), primaries=points, transferfunction=light.astype(np.float32)
    )
    # The header's date is fixed, so that the same input always gives the same file.
    return bytes(made[:24]) + np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes() + bytes(made[36:])
