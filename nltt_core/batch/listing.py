"""Sorting the files of a batch into pictures and masks, and matching them by name."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from natsort import natsorted, ns

from nltt_core.errors import InputError
from nltt_core.files import (
    PROJECT_SUFFIX,
    SUFFIXES,
    advice_on,
    foreign_by_name,
    image_files,
    is_drawn,
    read_photo,
    strength_of,
)
from nltt_core.masks import two_tone_share

MASK_ENDINGS = ("_mask", "-mask", ".mask")
# A file that lies among pictures is a mask if this share of it is black or white.
_TWO_TONE = 0.9
# Files that operating systems leave in folders.
_CLUTTER = ("thumbs.db", "desktop.ini")


class PassedOver(NamedTuple):
    """A file or subfolder that a batch leaves alone."""

    path: Path
    reason: str


def looks_like_mask(path: Path) -> bool:
    """Whether a file holds little but black and white, or labels. This reads it."""
    try:
        photo = read_photo(path)
    except InputError:
        return False
    if not is_drawn(photo):
        return bool(((photo.pixels == 0) | (photo.pixels == photo.pixels.max())).all())
    return two_tone_share(strength_of(photo)) >= _TWO_TONE


class MaskFolder:
    """The masks in one folder, listed once. `mask_for` then takes constant time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = image_files(folder)
        self._by_stem: dict[str, list[Path]] = defaultdict(list)
        for path in self.files:
            self._by_stem[path.stem.casefold()].append(path)

    def _named(self, image: Path, endings: Iterable[str]) -> list[Path]:
        stems = [name + ending for name in (image.name, image.stem) for ending in endings]
        return [path for stem in stems for path in self._by_stem.get(stem.casefold(), ())]

    def mask_for(self, image: Path) -> Path:
        """The mask of `a.jpg`: `a.jpg`, `a.png`, `a_mask.png` or `a.jpg_mask.png`."""
        if _same_folder(image.parent, self.folder):
            return self._mask_beside(image)
        found = self._named(image, ("", *MASK_ENDINGS))
        if not found:
            raise InputError(
                f"{self.folder} has no mask for {image.name}. Add {image.stem}.png to it."
            )
        if len(found) > 1:
            # The folder may hold a copy of the picture as well as its mask.
            found = [path for path in found if looks_like_mask(path)] or found
        return min(found, key=lambda path: path.name != image.name)

    def _mask_beside(self, image: Path) -> Path:
        """Among pictures, the same stem is not enough: it may be a second format of the scan."""
        if marked := self._named(image, MASK_ENDINGS):
            return marked[0]
        others = [path for path in self._named(image, ("",)) if path.name != image.name]
        masks = [path for path in others if looks_like_mask(path)]
        if masks and not looks_like_mask(image):
            return masks[0]
        doubt = f" {others[0].name} looks like a picture of the same kind." if others else ""
        raise InputError(
            f"{self.folder} has no mask for {image.name}.{doubt} Add {image.stem}_mask.png to it."
        )


def _same_folder(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def mask_path(image: Path, given: Path) -> Path:
    """`given`, or if it is a folder, the mask in it that is named after the image."""
    return MaskFolder(given).mask_for(image) if given.is_dir() else given


def list_inputs(paths: Sequence[Path], own: set[Path]) -> tuple[list[Path], list[PassedOver]]:
    """The image files in and among `paths`, and what else the folders hold.

    `own` holds the resolved folders of the batch's masks and results, which need no mention.
    """
    images: list[Path] = []
    others: list[PassedOver] = []
    for path in paths:
        if not path.is_dir():
            images.append(path)
            continue
        found, rest = _list_folder(path, own)
        if not found:
            inside = [item.path.name for item in rest if item.path.is_dir()]
            remedy = f"Name its subfolders, such as {inside[0]}." if inside else "Choose another."
            remedy = advice_on([item.path for item in rest]) or remedy
            raise InputError(f"The folder {path} holds no images. {remedy}")
        images += found
        others += rest
    named = set(paths)
    return list(dict.fromkeys(images)), [item for item in others if item.path not in named]


def _list_folder(folder: Path, own: set[Path]) -> tuple[list[Path], list[PassedOver]]:
    try:
        with os.scandir(folder) as listing:
            entries = natsorted(listing, key=lambda entry: entry.name, alg=ns.IGNORECASE)
    except OSError as error:
        raise InputError(f"Cannot list {folder}: {error.strerror}. Check the name.") from None
    images, others = [], []
    for entry in entries:
        path = folder / entry.name
        is_image = path.suffix.lower() in SUFFIXES
        if entry.name.startswith("."):
            if is_image and not entry.name.startswith("._"):
                others.append(PassedOver(path, "a hidden file"))
        elif entry.is_dir():
            if path.resolve() not in own:
                others.append(PassedOver(path, "a subfolder"))
        elif is_image:
            images.append(path)
        elif foreign := foreign_by_name(path):
            others.append(PassedOver(path, foreign.name))
        elif entry.name.casefold() not in _CLUTTER and path.suffix != PROJECT_SUFFIX:
            others.append(PassedOver(path, "not named as an image"))
    return images, others


def named_as_masks(files: Sequence[Path]) -> set[Path]:
    """The files that are masks by their names, such as `a_mask.png` beside `a.jpg`.

    A file with no such partner, or a JPEG, must also look like one: `face_mask.jpg` is a photo.
    """
    partners = {(path.parent, name.casefold()) for path in files for name in (path.stem, path.name)}
    masks = set()
    for path in files:
        stem = path.stem.casefold()
        if stem == "mask" or stem.endswith(MASK_ENDINGS):
            paired = (path.parent, stem[: -len("_mask")]) in partners
            if (paired and path.suffix.lower() == ".png") or looks_like_mask(path):
                masks.add(path)
    return masks
