"""Selecting an object: how well, and at what cost."""

import tracemalloc
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks import jobs
from benchmarks.common import Table, median_seconds, rgb, timed
from nltt_core.arrays import Box
from nltt_core.display import Pyramid, Screen
from nltt_core.files import Photo, Traits
from nltt_core.models import SLIMSAM, is_installed
from nltt_core.selection import EncodedView, Prompt, Scenery, Silhouette
from nltt_core.selection.scenery import pixels_in

# The photo, the name of its mask, a click, and a box that is drawn with some room.
_OBJECTS = {
    "a player": ("objects/baseball.png", "baseball", (205, 243), Box(120, 130, 385, 320)),
    "a boat": ("objects/boat.png", "boat", (578, 320), Box(532, 205, 605, 440)),
    "a white dog on a white floor": ("objects/dog.png", "dog", (400, 220), Box(212, 0, 534, 440)),
    "a woman in a hall": ("objects/hall.jpg", "hall", (200, 55), Box(50, 0, 460, 160)),
    "a lantern": ("objects/lanterns.jpg", "lanterns", (150, 296), Box(92, 240, 210, 355)),
    "a lifebuoy in its rack": (
        "photos/kodim19.png",
        "lifebuoy",
        (490, 105),
        Box(468, 48, 596, 160),
    ),
}
_MASK_MARGIN = 8
_BAT = 250, 135


def selected_objects(data: Path) -> Table:
    """One click or one box, with no correction, against the mask that comes with each photo.

    Each cell gives the share of the object that is selected, and then the share of the selection
    that lies outside that mask. The object is the mask less 8 pixels all round. These photos were
    among those on which the settings were chosen.
    """
    table: Table = [["object", "box", "click", "box, with the model", "click, with the model"]]
    for name, (photo, mask_name, click, box) in _OBJECTS.items():
        scenery = Scenery.of(rgb(data / photo))
        mask = rgb(data / f"objects/{mask_name}_mask.png")[:, :, 0] > 127
        thing = ndimage.binary_erosion(mask, iterations=_MASK_MARGIN)[box.slices]
        encodings = [
            None,
            *([EncodedView.of(scenery, scenery.box)] if is_installed(SLIMSAM) else []),
        ]
        row = [name]
        for encoded in encodings:
            for prompt in (Prompt(box=box), Prompt((click,))):
                stamp = Silhouette(scenery, scenery.box, encoded).after(prompt).with_rim
                found = pixels_in(stamp, scenery.box)
                row.append(f"{found[box.slices][thing].mean():.0%}, {1 - mask[found].mean():.0%}")
        table.append([*row, *["no model"] * (5 - len(row))])
    return table


def selecting(data: Path) -> Table:
    """The baseball player, enlarged within a 24-megapixel 16-bit scan, on one thread.

    Each cell gives seconds, and the most memory that the step adds, not counting the model's own.
    The second object has ten times the area of the first. The further click adds the bat.
    """
    small, large = (_costs(data, zoom) for zoom in (2, 2 * 10**0.5))
    return [["step", "usual size", "ten times that"], *([n, small[n], large[n]] for n in small)]


def _costs(data: Path, zoom: float) -> dict[str, str]:
    photo, _, click, box = _OBJECTS["a player"]
    part = Image.open(data / photo).convert("RGB")
    part = part.resize([round(side * zoom) for side in part.size], Image.Resampling.BICUBIC)
    scan, view = jobs.scan(data), Box(0, 0, part.height, part.width)
    scan[view.slices] = np.asarray(part).astype(np.uint16) * 257
    whole, screen = Box(0, 0, *scan.shape[:2]), Screen(Photo(scan, Traits(colour="rgb")))
    pyramid = Pyramid((*whole.shape, 4))
    pyramid.write(whole, screen.rgba(scan))
    scenery = Scenery(whole, lambda near: screen.rgba(scan[near.slices])[:, :, :3], {})
    start = Silhouette(scenery.with_pyramid(pyramid.levels), view)
    boxed = Prompt(box=Box(*(round(side * zoom) for side in box)))
    first, further = (Prompt(((round(y * zoom), round(x * zoom)),)) for y, x in (click, _BAT))

    def cost(silhouette: Silhouette, prompt: Prompt) -> str:
        seconds = median_seconds(lambda: silhouette.after(prompt))
        tracemalloc.start()
        silhouette.after(prompt)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return f"{seconds:.2f} s, {peak / 1e6:.0f} MB"

    selected = start.after(boxed)
    costs = {
        "pixels selected by the box": f"{pixels_in(selected.with_rim, view).sum():,}",
        "a box": cost(start, boxed),
        "a first click": cost(start, first),
        "a further click": cost(selected, further),
    }
    if is_installed(SLIMSAM):
        encoded, seconds = timed(EncodedView.of, start.scenery, view)
        start = Silhouette(start.scenery, view, encoded)
        costs["the model reads the view"] = f"{seconds:.0f} s"
        costs["a first click, with the model"] = cost(start, first)
        costs["a further click, with the model"] = cost(start.after(first), further)
    return costs
