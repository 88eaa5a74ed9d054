"""Repairing one file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np

from nltt_core.api import settings_for
from nltt_core.arrays import any_per_pixel
from nltt_core.batch.masking import MaskRecipe, Source, open_source
from nltt_core.files import (
    Photo,
    check_writable,
    save_note,
    saves_as_folder,
    with_pixels,
    write_photo,
)
from nltt_core.runs import EMPTY_MASK_NOTE, Point, Run, Settings
from nltt_core.solving import Options


@dataclass(frozen=True)
class Job:
    image: Source
    masking: MaskRecipe
    settings: Settings
    variable: str | None = None
    frames: bool = False
    """Whether a third axis is time."""

    def open(self) -> Photo:
        photo = open_source(self.image, self.variable)
        return photo.as_frames() if self.frames else photo


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    filled_pixels: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Listener:
    on_note: Callable[[str], object] = lambda note: None
    on_step: Callable[[Point], object] = lambda point: None


SILENT = Listener()


def repair(
    job: Job, photo: Photo, note: str, threads: int | None, listener: Listener = SILENT
) -> tuple[Photo, Report]:
    """`note` says what saving will lose. Notes reach the listener before any solving."""
    mask, warnings = job.masking.missing(photo, threads)
    run = Run(
        photo.pixels,
        mask,
        job.settings,
        source_mask=job.masking.allowed(photo),
        alpha=photo.straight_alpha,
        nodata=photo.nodata,
        threads=threads,
    )
    notes = [text for text in (*warnings, EMPTY_MASK_NOTE * run.is_empty, *run.notes, note) if text]
    for text in notes:
        listener.on_note(text)
    for state in run:
        listener.on_step(state.point)
    count = int(np.count_nonzero(any_per_pixel(run.problem.missing)))
    return with_pixels(photo, state.picture.render()), Report(notes, count, state.point.seconds)


def repair_to(
    job: Job, output: Path, overwrite: bool, threads: int | None, listener: Listener = SILENT
) -> Report:
    photo = job.open()
    note = save_note(photo, output)
    check_writable(output, overwrite, saves_as_folder(photo, output))
    result, report = repair(job, photo, note, threads, listener)
    write_photo(result, output)
    return report


def inpaint_file(
    image: str | PathLike[str],
    mask: str | PathLike[str] | None,
    output: str | PathLike[str],
    method: Options | str = "auto",
    *,
    source_mask: str | PathLike[str] | None = None,
    grain: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Like `inpaint`, from files to a file that keeps the depth, profile and metadata.

    Returns any warnings, such as what the output's format cannot hold.
    """
    drawn, source = (None if path is None else Path(path) for path in (mask, source_mask))
    job = Job(Path(image), MaskRecipe(drawn, source=source), settings_for(method, grain, seed))
    return repair_to(job, Path(output), overwrite, threads).notes
