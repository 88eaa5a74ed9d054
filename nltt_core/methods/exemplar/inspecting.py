"""What the exemplar method copied where, kept so that `inspect` can show it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Ints, Mask
from nltt_core.engine import Choice, Crop, Group, Inspection, Picture, spectra_of
from nltt_core.methods.exemplar.pyramid import Round
from nltt_core.numerics import smooth_fill
from nltt_core.numerics.groups import Patch, stack

_SOURCES_SHOWN = 12


class _Copies(NamedTuple):
    """One round's places and the shifts to their sources, in a level `factor` times smaller."""

    progress: float
    factor: int
    places: Ints
    shifts: Ints


@dataclass
class RegionLog:
    """What was done for one region."""

    copies: list[_Copies] = field(default_factory=list)
    borrowed: Mask | None = None
    """Rows x columns of the crop: the pixels that came from other frames."""
    lines: int = 0
    guides: int = 0
    has_no_sources: bool = False

    def add(self, state: Round) -> None:
        level = state.collage.level
        places = np.argwhere(level.own)
        arrays = (array.astype(np.int16) for array in (places, state.collage.shifts_at(places)))
        self.copies.append(_Copies(state.progress, level.factor, *arrays))


RegionLogs = dict[Hashable, RegionLog]


def stage_of(picture: Picture, at: tuple[int, int, int]) -> float:
    """How far the solver had got with the entry at a row, column and frame. 0 if it is known."""
    row, column, frame = at
    for piece in picture.pieces[::-1]:
        if piece.box.holds(row, column) and frame in piece.frames:
            inside = row - piece.box.top, column - piece.box.left
            if piece.where[*inside, :, frame - piece.frames.start].any():
                return piece.stage
    return 0


def describe(
    crop: Crop,
    record: RegionLog,
    picture: Picture,
    at: tuple[int, int, int],
    side: int,
    check: Callable[[], None],
) -> Inspection:
    """The inspection of a row, column and frame of `picture`, which lie in `crop`."""
    place, stage = crop.in_crop(at), stage_of(picture, at)
    choice = Choice("exemplar", {"patch_size": side}, uses_seed=True)
    if record.borrowed is not None and record.borrowed[place[1], place[2]]:
        return Inspection(note="This pixel was taken from another frame.", choice=choice)
    if record.has_no_sources:
        note = "No intact patch is in reach, so this hole keeps its smooth first estimate."
        return Inspection(note=note, choice=choice)

    patch = Patch(1, *(min(side, size) for size in crop.box.shape))
    last = np.array([len(crop.frames), *crop.box.shape]) - patch
    corner = np.clip(place - np.array(patch) // 2, 0, last)
    copies = next((copies for copies in record.copies[::-1] if copies.progress <= stage), None)
    shifts = np.zeros((0, 2), int) if copies is None else _shifts(copies, place[1:], side)
    corners = np.clip(corner + np.pad(shifts, ((1, 0), (1, 0))), 0, last)
    start = smooth_fill(crop.values, crop.missing, check)
    arrays = crop.missing, start, crop.seen_in(picture)
    missing, before, after = (stack(array, corners, patch) for array in arrays)
    return Inspection(
        Group(crop.in_image(corners), missing, before, after),
        tuple(spectra_of(before, after)),
        _note(record, copies if len(shifts) else None),
        choice=choice,
    )


def _shifts(copies: _Copies, place: Ints, side: int) -> Ints:
    """The distinct shifts from the patch around a pixel to its sources, commonest first."""
    near = np.abs(copies.places - place // copies.factor).max(axis=1) <= side // 2 // copies.factor
    shifts, counts = np.unique(copies.shifts[near].astype(int), axis=0, return_counts=True)
    return np.asarray(shifts[np.argsort(-counts, kind="stable")[:_SOURCES_SHOWN]] * copies.factor)


def _note(record: RegionLog, copies: _Copies | None) -> str:
    unused = "It does not use their spectra."
    if copies is None:
        return f"Exemplar copies intact patches, and has copied none to this place. {unused}"
    size = f", at 1/{copies.factor} of the size" if copies.factor > 1 else ""
    note = f"Exemplar copied this place from these patches{size}. {unused}"
    if record.lines:
        drawn = f", {record.guides} of them along guides" if record.guides else ""
        note += f" Lines continued through this region first: {record.lines}{drawn}."
    return note
