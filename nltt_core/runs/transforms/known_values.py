"""Fills that hold only values which the image has."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from nltt_core.arrays import Array, Box, Mask
from nltt_core.engine import Piece, Problem, find_nodata
from nltt_core.memory import require_memory
from nltt_core.runs.transforms.transform import Transform

# In a class map, at least this share of neighbouring pixels is equal.
_EQUAL_NEIGHBOURS = 0.6
_MOST_BANDS = 12
# Values are taken from this far around a piece.
_MARGIN = 8


class KnownValues(Transform):
    """Each filled pixel becomes the known pixel nearby that is closest to its estimate.

    A class map is first given one band per class: its numbers are names, and a blend of classes
    10 and 80 must not become class 50.
    """

    def __init__(self, image: Array, problem: Problem) -> None:
        self._outer, self.image, self.problem = image, image, problem
        self._wheres: dict[int, tuple[Mask, Mask]] = {}
        known = ~np.broadcast_to(problem.missing, image.shape)
        known = known if problem.ignored is None else known & ~problem.ignored
        self._known = known & ~find_nodata(image, known, problem.nodata)
        whole = np.asarray(self._known.all(axis=2))
        self._whole_pixels = problem.missing.shape[2] == 1 and bool(whole.any())
        if self._whole_pixels and _is_class_map(image, whole):
            self.image = _class_bands(image, whole)
            ignored = np.broadcast_to(~whole[:, :, None], self.image.shape)
            self.problem = problem.with_image(
                self.image, problem.missing, alpha=False, nodata=None, ignored=ignored
            )

    def restore(self, piece: Piece) -> list[Piece]:
        estimate = np.zeros(piece.where.shape, piece.values.dtype)
        estimate[piece.where] = piece.values
        channels = self._outer.shape[2]
        if self._whole_pixels:
            groups = [slice(None)]
            fitted = piece.where[:, :, :1].repeat(channels, axis=2)
        else:
            groups, fitted = [slice(c, c + 1) for c in range(channels)], piece.where
        # Successive estimates of a part must share one `where`.
        where = self._wheres.setdefault(id(piece.where), (piece.where, fitted))[1]
        result = np.zeros(where.shape, self._outer.dtype)
        for bands in groups:
            holes = where[:, :, bands][:, :, 0]
            if holes.any():
                wanted = _pixels(estimate[:, :, bands])[holes]
                _pixels(result[:, :, bands])[holes] = self._closest(wanted, piece.box, bands)
        return [replace(piece, where=where, values=result[where])]

    def _closest(self, wanted: Array, box: Box, bands: slice) -> Array:
        """For pixels x bands of the inner image, the closest known pixels of the outer one."""
        for near in (box.grown(_MARGIN, self.image.shape), self.problem.box):
            known = self._known[near.slices][:, :, bands].all(axis=2)
            if known.any():
                break
        else:
            return wanted  # Nothing at all is known in this band.
        inner, outer = (
            _pixels(image[near.slices][:, :, bands])[known] for image in (self.image, self._outer)
        )
        first = np.unique(_keys(outer), return_index=True)[1]
        unit = float(np.abs(inner.astype(np.float64)).max()) or 1
        tree = KDTree(inner[first].astype(np.float64) / unit)
        return np.asarray(outer[first][tree.query(np.nan_to_num(wanted / np.float64(unit)))[1]])


def _pixels(array: Array) -> Array:
    """A view of a 4-D array with the channels last."""
    return array.swapaxes(2, 3)


def _keys(pixels: Array) -> Array:
    """One sortable value for each row of pixels x channels."""
    if pixels.shape[1] == 1:
        return pixels[:, 0]
    return np.ascontiguousarray(pixels).view(f"V{pixels[0].nbytes}")[:, 0]


def _is_class_map(image: Array, known: Mask) -> bool:
    pairs = known[:, 1:] & known[:, :-1]
    equal = (image[:, 1:] == image[:, :-1]).all(axis=2)
    return bool((equal & pairs).sum() >= _EQUAL_NEIGHBOURS * pairs.sum())


def _class_bands(image: Array, known: Mask) -> Array:
    """uint8, H x W x bands x frames: a band per class, or a random code if there are too many."""
    require_memory(known.size * (2 * _MOST_BANDS + 24), "This class map", "Use a crop of it.")
    names, classes = np.unique(_keys(_pixels(image)[known]), return_inverse=True)
    if len(names) <= _MOST_BANDS:
        codes = np.eye(len(names), dtype=np.uint8) * np.uint8(255)
    else:
        codes = np.random.default_rng(0).integers(0, 256, (len(names), _MOST_BANDS), np.uint8)
    bands = np.zeros((*image.shape[:2], codes.shape[1], image.shape[3]), np.uint8)
    _pixels(bands)[known] = codes[classes]
    return bands
