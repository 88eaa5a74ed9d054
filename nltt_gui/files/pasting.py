"""A picture from the clipboard or a drop, at its full depth."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage

from nltt_core.files import Photo, Traits, decode, full_scale

# Programs that offer these hand over the file itself, with its depth and its metadata.
_FILE_TYPES = ("image/png", "image/tiff")


def pasted_photo(data: QMimeData) -> Callable[[], Photo] | None:
    """A function that gives the picture on any thread, or None if the data holds none."""
    for kind in _FILE_TYPES:
        if content := data.data(kind).data():
            return partial(decode, io.BytesIO(content), "the pasted image")
    image = QImage(data.imageData()) if data.hasImage() else QImage()
    return None if image.isNull() else partial(_photo_of, image)


def _photo_of(image: QImage) -> Photo:
    layouts = QImage.Format
    # In a grey image, Qt calls the one channel red.
    is_deep = image.pixelFormat().redSize() > 8
    converted = image.convertToFormat(layouts.Format_RGBA64 if is_deep else layouts.Format_RGBA8888)
    pixels = np.frombuffer(converted.constBits(), np.uint16 if is_deep else np.uint8)
    pixels = pixels.reshape(image.height(), image.width(), 4)
    if image.format() in (layouts.Format_Grayscale8, layouts.Format_Grayscale16):
        return Photo(pixels[:, :, 0].copy(), Traits(colour="grey"))
    alpha = bool(pixels[:, :, 3].min() < full_scale(pixels))
    icc = bytes(image.colorSpace().iccProfile().data())
    return Photo(pixels[:, :, : 3 + alpha].copy(), Traits(colour="rgb", alpha=alpha, icc=icc))
