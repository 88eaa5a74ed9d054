"""Between a video frame's own pixel format and upright grey or RGB pixels."""

from typing import Any

import numpy as np

from nltt_core.arrays import Array, Mask
from nltt_core.files.codecs.video.containers import library
from nltt_core.files.levels import nearest_indices

# FFmpeg's packed formats, by channels and bytes a sample.
_PACKED = {(1, 1): "gray", (3, 1): "rgb24", (4, 1): "rgba"}
_PACKED |= {(1, 2): "gray16le", (3, 2): "rgb48le", (4, 2): "rgba64le"}
# For each colour matrix of H.273, the name that swscale has for it. Others are taken for BT.601.
_MATRICES = {1: "ITU709", 4: "FCC", 7: "SMPTE240M", 9: "BT2020", 10: "BT2020"}
FULL_RANGE, LIMITED_RANGE = 2, 1
# For the signs of a display matrix's a, b, c and d, the orientation as EXIF numbers it.
_ORIENTATIONS = {(-1, 0, 0, 1): 2, (-1, 0, 0, -1): 3, (1, 0, 0, -1): 4, (0, 1, 1, 0): 5}
_ORIENTATIONS |= {(0, 1, -1, 0): 6, (0, -1, -1, 0): 7, (0, -1, 1, 0): 8}
# Planar pixel formats that hold the same samples as the key.
SAME_SAMPLES = {"yuyv422": "yuv422p", "uyvy422": "yuv422p", "nv12": "yuv420p", "nv21": "yuv420p"}
LAYOUTS = {"SPHERICAL": "the 360° mapping", "STEREO3D": "the 3D layout"}
DYNAMIC_HDR = {"DYNAMIC_HDR_PLUS", "DOVI_RPU_BUFFER", "DOVI_METADATA", "DYNAMIC_HDR_VIVID"}
HDR_LEVELS = {"MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"}
# Side data that holds no picture, or that no encoder writes. EXIF, for one, may hold a thumbnail.
_HARMLESS = HDR_LEVELS | {*LAYOUTS, "DISPLAYMATRIX", "ICC_PROFILE", "A53_CC", "AFD"}
_HARMLESS |= {"SEI_UNREGISTERED", "PANSCAN", "GOP_TIMECODE", "S12M_TIMECODE"}
_HARMLESS |= {"AMBIENT_VIEWING_ENVIRONMENT"}


def side_data(frame: Any) -> dict[str, bytes]:
    """What a frame carries besides its pixels, by FFmpeg's names."""
    return {kind.name: bytes(item) for kind, item in frame.side_data.items()}


def has_unknown_side_data(frame: Any) -> bool:
    return not _HARMLESS.issuperset(side_data(frame))


def without_side_data(frame: Any) -> Any:
    """A new frame with the same samples."""
    bare = library().VideoFrame(frame.width, frame.height, frame.format.name)
    if frame.format.has_palette:
        bare.planes[1].update(frame.planes[1])
    for index in range(len(frame.planes) - frame.format.has_palette):
        _plane(bare, index)[:] = _plane(frame, index)
    return bare


def display_matrix(frame: Any) -> list[int] | None:
    data = side_data(frame).get("DISPLAYMATRIX")
    return None if data is None else np.frombuffer(data, np.int32).tolist()


def orientation(frame: Any) -> int:
    """How a player turns and mirrors the frame, as EXIF's number."""
    matrix = display_matrix(frame) or [0] * 9
    a, b, c, d = (int(np.sign(matrix[index])) for index in (0, 1, 3, 4))
    return _ORIENTATIONS.get((a, b, c, d), 1)


def depth(pixel_format: Any) -> int:
    return int(max(component.bits for component in pixel_format.components))


def is_yuv(pixel_format: Any) -> bool:
    return len(pixel_format.components) > 2 and not pixel_format.is_rgb


def has_alpha(pixel_format: Any) -> bool:
    return len(pixel_format.components) in (2, 4)


def _palette(frame: Any) -> tuple[Array, Array]:
    """A palette frame's indices, H x W, and its 256 colours as RGBA."""
    indices, argb = frame.to_ndarray()
    return indices, np.roll(argb, -1, axis=1)


def channels_of(frame: Any) -> int:
    """1 for grey, 3 for RGB, or 4 for RGB with alpha."""
    if frame.format.has_palette:
        indices, colours = _palette(frame)
        return 3 if colours[np.unique(indices), 3].min() == 255 else 4
    return 4 if has_alpha(frame.format) else 1 if len(frame.format.components) == 1 else 3


def converted(frame: Any, name: str, matrix: int, colour_range: int) -> Any:
    """The frame in the pixel format `name`. `matrix` and `colour_range` describe the YUV side."""
    av = library()
    if frame.format.name == name:
        return frame
    flags = av.video.reformatter.Interpolation

    def range_of(pixel_format: Any) -> int:
        limited = is_yuv(pixel_format) and not pixel_format.name.startswith("yuvj")
        return LIMITED_RANGE if limited and colour_range != FULL_RANGE else FULL_RANGE

    return frame.reformat(
        format=name,
        src_colorspace=_MATRICES.get(matrix, "ITU601"),
        dst_colorspace=_MATRICES.get(matrix, "ITU601"),
        src_color_range=range_of(frame.format),
        dst_color_range=range_of(av.VideoFormat(name)),
        # Without the exact flags, pictures come out 2.7 levels too dark.
        interpolation=flags.BICUBIC
        | flags.ACCURATE_RND
        | flags.FULL_CHR_H_INT
        | flags.FULL_CHR_H_INP
        | flags.BITEXACT,
    )


def pixels_of(frame: Any, channels: int, sample_bytes: int) -> Array:
    """The frame as H x W x channels of uint8 or uint16, as it is stored."""
    if frame.format.has_palette:
        indices, colours = _palette(frame)
        return np.asarray(colours[indices, :channels])
    packed = converted(frame, _PACKED[channels, sample_bytes], frame.colorspace, frame.color_range)
    return np.atleast_3d(packed.to_ndarray())


def frame_of(pixels: Array, name: str, matrix: int, colour_range: int) -> Any:
    """H x W x channels of uint8 or uint16 as a new frame in the pixel format `name`."""
    if pixels.shape[2] == 2:
        pixels = pixels[:, :, [0, 0, 0, 1]]
    plain = np.ascontiguousarray(pixels[:, :, 0] if pixels.shape[2] == 1 else pixels)
    frame = library().VideoFrame.from_ndarray(
        plain, format=_PACKED[pixels.shape[2], pixels.itemsize]
    )
    return converted(frame, name, matrix, colour_range)


def _plane(frame: Any, index: int) -> Array:
    """A view of one plane's bytes, as rows x columns x the bytes of a pixel in that plane."""
    plane, pixel_format = frame.planes[index], frame.format
    size = (
        -(-depth(pixel_format) // 8)
        if len(frame.planes) > 1
        else pixel_format.padded_bits_per_pixel // 8
    )
    rows = np.frombuffer(plane, np.uint8).reshape(plane.height, -1)
    return rows[:, : plane.width * size].reshape(plane.height, plane.width, size)


def planar_name(pixel_format: Any) -> str:
    """The name of a patchable pixel format that holds these samples: its own, if it is one."""
    name = str(pixel_format.name)
    if is_patchable(pixel_format):
        return name
    return SAME_SAMPLES.get(name, "yuva444p16le" if has_alpha(pixel_format) else "yuv444p16le")


def is_patchable(pixel_format: Any) -> bool:
    """Whether each sample of each plane belongs to a rectangle of whole pixels."""
    components = pixel_format.components
    separate = len({component.plane for component in components}) == len(components)
    return (separate or pixel_format.is_rgb) and not (
        pixel_format.is_bit_stream or pixel_format.is_bayer
    )


def patch(frame: Any, pixels: Array, repaired: Mask, matrix: int, colour_range: int) -> None:
    """Replace each sample that a repaired pixel touches. The others keep their exact value."""
    frame.make_writable()
    if frame.format.has_palette:
        colours = _palette(frame)[1][:, : pixels.shape[2]]
        _plane(frame, 0)[repaired, 0] = nearest_indices(pixels[repaired], colours)
        return
    new = frame_of(pixels, frame.format.name, matrix, colour_range)
    for index, plane in enumerate(frame.planes):
        covered = repaired
        for axis, size in enumerate((plane.height, plane.width)):
            starts = np.arange(size) * 2 ** round(np.log2(repaired.shape[axis] / size))
            covered = np.logical_or.reduceat(covered, starts, axis=axis)
        _plane(frame, index)[covered] = _plane(new, index)[covered]
