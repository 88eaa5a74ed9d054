"""Holes of the size of an object, and a contact sheet on which to judge their fills by eye.

`python -m benchmarks.objects FOLDER` writes the sheet. It shows the test photos, which are not
ours to publish, so choose a folder outside the repository.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from benchmarks import peers
from benchmarks.common import rgb
from nltt_core import inpaint
from nltt_core.arrays import Array, Box, Mask

_COUNT, _STRIDE = 24, 10
_SHOWN = 200
# Shift-map gets about as much of the photo as `auto` looks at. More would take it minutes.
_SURROUNDINGS = 128
_HOLES_PER_PAGE, _HOLES_PER_ROW = 8, 2
_PUBLISHED = "baseball", "boat", "dog", "hall", "lanterns"


def object_holes(data: Path, first: int) -> list[tuple[Array, Mask]]:
    """Every tenth photo of `clean/` from number `first`, each with a seeded hole."""
    paths = sorted(data.glob("clean/*.jpg"))[first::_STRIDE][:_COUNT]
    images = [rgb(path) for path in paths]
    return [(image, _silhouette(image, [first, n])) for n, image in enumerate(images)]


def _silhouette(image: Array, seed: list[int]) -> Mask:
    """Three overlapping ellipses, together about 100 to 180 pixels long."""
    rng, sheet = np.random.default_rng(seed), np.zeros(image.shape[:2], np.uint8)
    centre, size = rng.uniform(110, np.array(sheet.shape[::-1]) - 110), rng.uniform(45, 75)
    for _ in range(3):
        middle = centre + rng.uniform(-0.4, 0.4, 2) * size
        axes = size * rng.uniform((0.7, 0.35), (1.1, 0.7))
        cv2.ellipse(sheet, (middle.tolist(), (2 * axes).tolist(), rng.uniform(0, 180)), (1,), -1)
    return sheet > 0


def _outlined(image: Array, mask: Mask) -> Array:
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return np.asarray(cv2.drawContours(image.copy(), contours, -1, (255, 0, 255)))


def _strip(pictures: dict[str, Array], box: Box) -> Array:
    """The same box of each picture, side by side under its name."""
    panels = []
    for name, picture in pictures.items():
        framed = np.pad(picture[box.slices], ((14, 2), (2, 2), (0, 0)), constant_values=255)
        panel = Image.fromarray(framed)
        ImageDraw.Draw(panel).text((2, 1), name, "black")
        panels.append(np.asarray(panel))
    return np.hstack(panels)


def _hole_strip(number: int, image: Array, mask: Mask, cache: Path) -> Array:
    core = Box.around(mask)
    assert core is not None
    if not cache.exists():
        near, theirs = core.grown(_SURROUNDINGS, mask.shape).slices, image.copy()
        theirs[near] = peers.shift_map(image[near], mask[near])
        Image.fromarray(theirs).save(cache)
    pictures = {
        f"hole {number}": _outlined(image, mask),
        "auto": inpaint(image, mask),
        "shift-map": rgb(cache),
    }
    return _strip(pictures, Box.centred(*core.middle, _SHOWN, mask.shape))


def _published_strip(folder: Path, name: str) -> Array:
    image, mask = (
        rgb(next(folder.glob(f"{name}.*"))),
        rgb(folder / f"{name}_mask.png")[..., 0] > 127,
    )
    published = next(path for path in folder.glob(f"{name}_*") if "mask" not in path.stem)
    pictures = {name: _outlined(image, mask), "auto": inpaint(image, mask)}
    core = Box.around(mask)
    assert core is not None
    return _strip({**pictures, "published": rgb(published)}, core.grown(60, mask.shape))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.objects")
    parser.add_argument("folder", type=Path, help="where to write; shift-map's fills are kept here")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the test files")
    parser.add_argument("--first", type=int, default=5, help="0 to 9; 0, 2, 4 and 7 were tuned on")
    arguments = parser.parse_args()
    folder, data, first = arguments.folder, arguments.data, arguments.first
    (folder / "shift-map").mkdir(parents=True, exist_ok=True)
    strips = [
        _hole_strip(number, *case, folder / f"shift-map/{first}-{number}.png")
        for number, case in enumerate(object_holes(data, first), 1)
    ]
    for page, start in enumerate(range(0, len(strips), _HOLES_PER_PAGE), 1):
        starts = range(start, start + _HOLES_PER_PAGE, _HOLES_PER_ROW)
        sheet = np.vstack([np.hstack(strips[at : at + _HOLES_PER_ROW]) for at in starts])
        Image.fromarray(sheet).save(folder / f"holes-{page}.png")
    for name in _PUBLISHED:
        Image.fromarray(_published_strip(data / "objects", name)).save(folder / f"{name}.png")


if __name__ == "__main__":
    main()
