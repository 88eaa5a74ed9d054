"""Searching a file for a planted number plate, without the program's own readers."""

import base64
import io
import re
import zlib
from contextlib import suppress

import numpy as np
import tifffile
from PIL import Image


def is_magenta(pixels):
    red, green, blue = np.moveaxis(pixels[:, :, :3].astype(int), 2, 0)
    return (red > 180) & (green < 90) & (blue > 180)


def _unpacked(file):
    """What is deflated, hexadecimal or base64 in the file, decoded."""
    for found in re.finditer(rb"(?<=\0)\x78[\x01\x9c\xda]", file):
        with suppress(zlib.error):
            yield zlib.decompressobj().decompress(file[found.start() :])
    for text in re.findall(
        rb"[A-Za-z0-9+/]{100,}", re.sub(rb"\n|&#xA;", b"", file.replace(b"\0", b""))
    ):
        for skipped in range(4):
            digits = text[skipped:][: (len(text) - skipped) // 4 * 4]
            yield base64.b64decode(digits)
    for text in re.findall(rb"[0-9a-f]{200,}", file.replace(b"\n", b"")):
        for skipped in range(2):
            yield bytes.fromhex(text[skipped:][: (len(text) - skipped) // 2 * 2].decode())


def pictures_in(file, depth=2):
    """Every page and level of a TIFF, and every JPEG and PNG anywhere in the bytes."""
    if file.startswith((b"II*\0", b"MM\0*")) and depth == 2:
        with tifffile.TiffFile(io.BytesIO(file)) as tiff:
            for page in (page.aspage() for page in tiff.pages):
                yield from (item.asarray() for item in (page, *(page.pages or ())))
    for found in re.finditer(rb"(?s).\xd8\xff|\x89PNG", file):
        start = b"\xff" if found[0].endswith(b"\xff") else b"\x89"
        with suppress(OSError, SyntaxError, ValueError):
            yield np.asarray(Image.open(io.BytesIO(start + file[found.start() + 1 :])))
    for data in _unpacked(file) if depth else ():
        yield from pictures_in(data, depth - 1)


def shows(picture, plate, hole):
    """Whether the plate's colour is in a picture, or its shape in the hole of any channel."""
    picture = np.atleast_3d(picture)
    if picture.shape[2] >= 3 and is_magenta(picture).sum() > 3:
        return True
    for plane in np.moveaxis(picture, 2, 0).astype(np.float32):
        values = np.asarray(Image.fromarray(plane).resize(hole.shape[::-1]))[hole]
        if (
            np.ptp(values) > 0.02 * plane.max()
            and abs(np.corrcoef(values, plate[hole])[0, 1]) > 0.6
        ):
            return True
    return False
