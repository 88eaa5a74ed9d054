"""The damage finder on real scans, generated damage and clean photos."""

import json
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.common import Table, in_grey, kodak, large_photo, rgb, timed, with_peak_memory
from benchmarks.damage import cracked, dusted
from nltt_core import detect, inpaint
from nltt_core.arrays import Array, Box, Mask
from nltt_core.detection import survey_view
from nltt_core.engine import Workers
from nltt_core.files import Photo
from nltt_core.metrics import psnr


def _share(part: Mask, of: Mask) -> float:
    return float(part[of].mean()) if of.any() else np.nan


def _near(mask: Mask, pixels: float) -> Mask:
    return np.asarray(ndimage.distance_transform_edt(~mask) <= pixels) if mask.any() else mask


def _change(first: Array, second: Array) -> Array:
    return np.asarray(np.abs(first.astype(int) - second).max(axis=2))


def _gain(damaged: Array, mask: Mask, truth: Array) -> float:
    return psnr(truth, inpaint(damaged, mask)) - psnr(truth, damaged) if mask.any() else 0


def _traced_cracks(zoom: int) -> Mask:
    lines = json.loads(Path(__file__).with_name("traced_cracks.json").read_text())["lines"]
    sheet = Image.new("1", (256 * zoom, 256 * zoom))
    for line in lines:
        ImageDraw.Draw(sheet).line([value * zoom / 4 for value in line], 1, 2 * zoom)
    return np.asarray(sheet)


def _enlarged(image: Array, zoom: int) -> Array:
    size = image.shape[1] * zoom, image.shape[0] * zoom
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))


def real_damage(data: Path) -> Table:
    """`detect` at its defaults on real scans.

    Film is compared with its restorer's version. "Found" is the share of the pixels that the
    restorer changed by over 20 levels. "Right" is the share of the marked pixels that lie within
    2 pixels of a change of over 8. The gain is in the whole picture's PSNR, after the default
    method fills the mask.

    The print old_b has no published mask. It is compared with a model-labelled tracing of its
    cracks, 2 pixels wide, and both shares allow 3 pixels (15 when it is enlarged five times).
    The dark crack of the Lincoln plate is compared, in the same way, with the mask that came with
    it. That mask leaves out the plate's specks, so their marks count as wrong.
    """
    table = [["picture", "found", "right", "gain, dB"]]
    for name in ("film/box", "film/slide"):
        scan, restored = rgb(data / f"{name}.jpg"), rgb(data / f"{name}_restored.jpg")
        mask, change = detect(scan), _change(scan, restored)
        found, right = _share(mask, change > 20), _share(_near(change > 8, 2), mask)
        table.append([name, f"{found:.0%}", f"{right:.0%}", f"{_gain(scan, mask, restored):+.1f}"])
    for zoom in (1, 5):
        mask, truth = detect(_enlarged(rgb(data / "damaged/old_b.png"), zoom)), _traced_cracks(zoom)
        found, right = _share(_near(mask, 3 * zoom), truth), _share(_near(truth, 3 * zoom), mask)
        table.append([f"damaged/old_b, {zoom}×", f"{found:.0%}", f"{right:.0%}", ""])
    mask = detect(rgb(data / "damaged/lincoln.jpg"))
    truth = rgb(data / "damaged/lincoln_mask.bmp")[:, :, 0] > 127
    found, right = _share(_near(mask, 3), truth), _share(_near(truth, 3), mask)
    table.append(["damaged/lincoln", f"{found:.0%}", f"{right:.0%}", ""])
    return table


def synthetic_damage(data: Path) -> Table:
    """The four Kodak photos with generated damage.

    Specks and hairs cover 1% of the pixels, and cracks 2%. Soft specks are blurred or shifted by up
    to half a pixel. "Found" is the share of the pixels that changed by over 40 levels, for the mean
    photo and the worst. The gain is the mean, after the default method fills the mask.
    """
    colour = kodak(data)
    grey = [in_grey(photo) for photo in colour]
    rows = {
        f"{kind}, {tone}": [
            (clean, dusted(clean, seed + index, softness)) for index, clean in enumerate(photos)
        ]
        for tone, photos, seed in (("colour", colour, 2002), ("grey", grey, 2006))
        for kind, softness in (("specks", 0), ("soft specks", 0.5))
    }
    rows["cracks, grey"] = [(clean, cracked(clean, seed)) for seed, clean in enumerate(grey)]
    table = [["damage", "found", "found, worst", "gain, dB"]]
    for name, cases in rows.items():
        found, gains = [], []
        for clean, damaged in cases:
            mask = detect(damaged)
            found.append(_share(mask, _change(damaged, clean) > 40))
            gains.append(_gain(damaged, mask, clean))
        table.append([name, f"{np.mean(found):.0%}", f"{min(found):.0%}", f"{np.mean(gains):+.1f}"])
    return table


def false_marks(data: Path) -> Table:
    """The share of the pixels marked in 26 clean photos.

    They are the Kodak photos and the gb82 set. The network was not trained on them. In sepia they
    pass for old prints, where less is needed to call a line a crack.
    """
    colour = kodak(data) + [rgb(path) for path in sorted(data.glob("clean/gb82-*"))]
    table: Table = [["photos", "mean", "worst", "photos over 0.2%"]]
    grey = [in_grey(photo) for photo in colour]
    sepia = [np.asarray(photo * [0.9, 0.8, 0.62] + 18, np.uint8) for photo in grey]
    for name, photos in (("colour", colour), ("grey", grey), ("sepia", sepia)):
        shares = np.array([detect(photo).mean() for photo in photos])
        over = int((shares > 0.002).sum())
        table.append([name, f"{shares.mean():.3%}", f"{shares.max():.2%}", over])
    return table


def _seconds(image: Array) -> tuple[float, float]:
    detect(image[:64, :64])  # Loading the network is not timed.
    with Workers() as workers:
        first = timed(survey_view, Photo(image), Box(1500, 2000, 2500, 3600), 0, workers)[1]
    return timed(detect, image)[1], first


def finder_speed(data: Path) -> Table:
    """`detect` on 24 megapixels with specks on 1% of them.

    The window first marks what is on screen, which here is 1600 x 1000 pixels.
    """
    table: Table = [["depth", "seconds", "on screen, seconds", "peak memory, GB"]]
    scan = dusted(large_photo(data), 0)
    for bits, image in ((8, scan), (16, scan * np.uint16(257))):
        (whole, first), memory = with_peak_memory(_seconds, image)
        table.append([f"{bits} bits", f"{whole:.1f}", f"{first:.1f}", f"{memory:.2f}"])
    return table
