"""A project: an untouched photo, its repairs in order, and the mask being painted."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.engine import Piece, Suspects
from nltt_core.files import Photo, conform, is_restricted, with_pixels
from nltt_core.project.adjustments import Adjustments
from nltt_core.project.composite import Composite, lacks_data
from nltt_core.project.finishing import finished
from nltt_core.project.margin import Margin, MarginFills
from nltt_core.project.operations import Guide, Inpaint
from nltt_core.project.stack import Stack, pieces_of
from nltt_core.runs import FinishedRun, PagedRun, Run, Settings


class ForeignRun(NamedTuple):
    """A run in the history whose method is not installed. It is saved again as it was."""

    values: Mapping[str, Any]
    """Its settings as they were stored."""
    record: FinishedRun
    """Everything else, with the default settings."""


class Origin(NamedTuple):
    """Where an autosaved project belongs. Empty text stands for nowhere."""

    project_path: str = ""
    project_stamp: str = ""
    """That file's `stamp_of`, when it was last opened or saved."""
    folder: str = ""
    source: str = ""


@dataclass(frozen=True, eq=False)
class Project:
    """It never changes, so any thread may save or export it."""

    photo: Photo
    mask: Mask
    """What is painted and not yet filled: H x W x (1 or channels) x (1 or frames)."""
    name: str = ""
    """Of the photo's file."""
    settings: Settings = field(default_factory=Settings)
    """For the next fill."""
    stack: Stack = field(default_factory=Stack)
    copy_from: Mask | None = None
    """H x W: if any is set, fills copy from these pixels alone."""
    never_from: Mask | None = None
    """H x W: fills never copy from these pixels."""
    guides: tuple[Guide, ...] = ()
    """Lines drawn through the mask, for its fill."""
    adjustments: Adjustments = field(default_factory=Adjustments)
    margin_fills: MarginFills = field(default_factory=dict)
    """What has been inpainted where the crop reaches past the photo."""
    history: tuple[FinishedRun, ...] = ()
    foreign_history: tuple[ForeignRun, ...] = ()
    is_clean: bool = False
    """Whether the image was damaged on purpose, so that fills can be scored against `truth`."""
    clean_pixels: Array | None = None
    """The photo before noise and outliers were added on purpose. No run reads it."""
    mask_is_filled: bool = False
    """Whether the top repairs already fill the mask, as in a version 1 project."""
    reviewed: Mask | None = None
    """For each square of `REVIEW_SIDE` pixels, whether it has been looked at at 100%."""
    proposed: tuple[int, ...] = ()
    """The numbers of the repairs that a roll made in the background, until they are accepted."""
    origin: Origin = field(default_factory=Origin)
    notes: tuple[str, ...] = ()
    """What the user should know after opening it. They are not stored."""
    suspects: Suspects = field(default_factory=Suspects)
    """Where the next run may correct known values. It is not stored."""

    @property
    def composite(self) -> Composite:
        return Composite(self.photo.pixels, self.stack.pieces)

    @property
    def truth(self) -> Array:
        """What fills are scored against, if `is_clean`."""
        return self.photo.pixels if self.clean_pixels is None else self.clean_pixels

    @property
    def unaccepted(self) -> list[int]:
        """The proposed repairs that have been neither accepted nor deleted."""
        return [number for number in self.proposed if number in self.stack]

    @property
    def has_unfilled_mask(self) -> bool:
        return not self.mask_is_filled and bool(self.mask.any())

    @cached_property
    def image(self) -> Array:
        """The composite's pixels, as the next fill reads them. They must not be changed."""
        original = self.photo.pixels
        return conform(self.photo, self.composite.render(), original) if self.stack else original

    @property
    def source_mask(self) -> Mask | None:
        """H x W: where the next fill may copy from, or None for everywhere."""
        if self.never_from is None:
            return self.copy_from
        return ~self.never_from if self.copy_from is None else self.copy_from & ~self.never_from

    def run(
        self,
        settings: Settings,
        cancel: threading.Event | None = None,
        replay_bytes: int = 0,
        image: Array | None = None,
        threads: int | None = None,
    ) -> Run:
        """A run that fills the mask over all the repairs. `image` saves rendering `self.image`."""
        return (PagedRun if self.photo.traits.document else Run)(
            self.image if image is None else image,
            self.mask,
            settings,
            source_mask=self.source_mask,
            guides=tuple(np.array(guide, float) for guide in self.guides),
            suspects=self.suspects,
            alpha=self.photo.straight_alpha,
            nodata=self.photo.nodata,
            threads=threads,
            cancel=cancel,
            replay_bytes=replay_bytes,
        )

    def part(self, box: Box, frames: range | None = None) -> "Project":
        """A box of the composite as a new project, with its share of the masks and guides."""
        pixels = self.composite.render(box, frames)

        def cut(mask: Mask) -> Mask:
            mask = mask[box.slices]
            return mask[..., frames.start : frames.stop] if frames and mask.shape[3] > 1 else mask

        copy_from, never_from = (
            None if m is None else m[box.slices] for m in (self.copy_from, self.never_from)
        )
        guides = tuple(tuple((y - box.top, x - box.left) for y, x in line) for line in self.guides)
        return Project(
            replace(self.photo, pixels=pixels, indices=None, infrared=None),
            cut(self.mask),
            suspects=self.suspects.moved(cut),
            copy_from=copy_from if copy_from is not None and copy_from.any() else None,
            never_from=never_from,
            guides=guides,
            is_clean=self.is_clean and self.clean_pixels is None,
        )

    def repaired(self, last_use: bool = False) -> Photo:
        """The photo with its visible repairs and its metadata. It knows which pixels they cover.

        With `last_use`, the repairs may be painted into the photo's own array, which saves a copy
        and spoils this project.
        """
        photo, pixels = self.photo, self.photo.pixels
        # Fitting a fill to a palette or a colour key needs the original pixels.
        if last_use and pixels.flags.writeable and not is_restricted(photo):
            whole = Box(0, 0, *pixels.shape[:2])
            for piece in self.stack.pieces:
                piece.paint(as_4d(pixels), whole, range(photo.frame_count))
        else:
            pixels = self.composite.render()
        return with_pixels(photo, pixels, self.stack.mask(pixels.shape))

    @cached_property
    def margin_pieces(self) -> tuple[Piece, ...]:
        """In the straightened picture. A solver runs for what `margin_fills` lacks."""
        margin = Margin(self.photo, self.composite, self.adjustments, self.never_from)
        return tuple(piece for _, piece in margin.pieces(self.margin_fills))

    def exported(self, last_use: bool = False) -> Photo:
        """The repaired photo with its adjustments."""
        if not self.adjustments.changes(self.photo.pixels.shape):
            return self.repaired(last_use)
        if is_restricted(self.photo) or self.photo.frame_count > 1:
            photo = self.repaired()
            picture = Composite(photo.pixels)
        else:
            # Only the crop is rendered, which saves a copy of a scan.
            covered = self.stack.mask(self.photo.pixels.shape)
            photo = with_pixels(self.photo, self.photo.pixels, covered)
            picture = self.composite
        return finished(photo, picture, self.adjustments, self.margin_pieces)

    def unfinished_notes(self) -> list[str]:
        """What an export would leave undone."""
        notes, stale = [], sum(self.stack[number].visible for number in self.stack.stale)
        if stale:
            count = "1 repair was" if stale == 1 else f"{stale} repairs were"
            notes.append(f"{count} made from pixels that have changed since. Update reruns them.")
        if lacking := self._filled_without_data():
            notes.append(f"{lacking} masked values stay no-data: no data lies near them.")
        return notes

    def _filled_without_data(self) -> int:
        if self.photo.pixels.dtype.kind != "f" and self.photo.nodata is None:
            return 0
        fills = pieces_of(r for r in self.stack if isinstance(r.operation, Inpaint))
        return sum(int(lacks_data(piece.values, self.photo.nodata).sum()) for piece in fills)


def new_project(name: str, photo: Photo, settings: Settings) -> Project:
    """With no repairs. The photo's NaNs, if it has any, are its mask."""
    pixels = as_4d(photo.pixels)
    has_nans = pixels.dtype.kind == "f" and np.isnan(pixels.min())
    mask = np.isnan(pixels) if has_nans else as_4d(np.zeros(pixels.shape[:2], bool))
    return Project(photo, mask, name, settings)


def with_usual_grain(settings: Settings, photo: Photo, is_clean: bool) -> Settings:
    """Grain hides a repair in a photo. It would spoil a score, or data that is not a photo."""
    is_photo = photo.traits.colour != "bands" and photo.palette is None and photo.pixels.ndim < 4
    has_grain = is_photo and photo.pixels.dtype.kind == "u" and not is_clean
    return replace(settings, grain=(settings.grain or 1.0) if has_grain else 0.0)
