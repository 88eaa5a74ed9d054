"""Damage laid over a picture, for the tests of masks."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage


def lettering(shape, size=30, blur=0.8, text="mini 1987", at=(8, 12)):
    """H x W: the opacity of some words."""
    sheet = Image.new("L", shape[1::-1])
    ImageDraw.Draw(sheet).text(at, text, fill=255, font=ImageFont.load_default(size))
    return ndimage.gaussian_filter(np.asarray(sheet) / 255, blur)


def laid_over(picture, opacity, colour):
    return np.rint(picture + (np.array(colour) - picture) * opacity[:, :, None]).astype(np.uint8)


def sky(rows=64, columns=180):
    ramp = np.linspace((30, 50, 90), (60, 85, 130), rows)[:, None]
    return np.rint(ramp + np.random.default_rng(0).normal(0, 1, (rows, columns, 3)))


def as_jpeg(picture, quality=85):
    stream = io.BytesIO()
    Image.fromarray(picture).save(stream, "JPEG", quality=quality)
    return np.asarray(Image.open(stream))


def opened(path):
    return np.asarray(Image.open(path))


def rmse(result, truth, where):
    return np.sqrt(np.mean((result - np.asarray(truth, float))[where] ** 2))
