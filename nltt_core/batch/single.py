"""Repairing one file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from nltt_core.api import MethodLike, settings_for
from nltt_core.arrays import Mask, as_4d
from nltt_core.batch.masking import Carried, MaskRecipe, Source, open_source
from nltt_core.engine import Step
from nltt_core.files import (
    FORMATS,
    PROJECT_SUFFIX,
    Photo,
    SaveOptions,
    check_writable,
    describe_losses,
    encoded,
    encoded_with_notes,
    format_for_writing,
    mask_as_photo,
    save_note,
    saves_as_folder,
    with_pixels,
    write_bytes,
    write_photo,
)
from nltt_core.project import Stack, new_project, project_bytes, repairs_from
from nltt_core.runs import EMPTY_MASK_NOTE, Run, Settings


@dataclass(frozen=True)
class Outputs:
    """How to save a result, and what to save beside it."""

    options: SaveOptions = field(default_factory=SaveOptions)
    mask: bool = False
    """Whether to save what was filled, as NAME_mask.png or NAME_mask.npy."""
    project: bool = False
    """Whether to save a project with each repair, under the result's whole name and .nltt."""


@dataclass(frozen=True)
class Job:
    """One picture, and everything that decides its result."""

    image: Source
    masking: MaskRecipe
    settings: Settings
    variable: str | None = None
    """The array to take from a .mat file."""
    frames: bool = False
    """Whether a third axis is time."""
    saving: Outputs = field(default_factory=Outputs)

    def open(self) -> Photo:
        photo = open_source(self.image, self.variable)
        return photo.as_frames() if self.frames else photo

    def carried(self) -> Self:
        """With every file read into memory, to be sent to another process or machine."""

        def read(file: Source) -> Carried:
            return Carried.read(file) if isinstance(file, Path) else file

        masks = {name: read(file) for name, file in self.masking.files().items()}
        return replace(self, image=read(self.image), masking=self.masking.with_files(masks))


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    filled_pixels: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Listener:
    on_note: Callable[[str], object] = lambda note: None
    on_step: Callable[[Step], object] = lambda step: None

    def tell(self, report: Report, *notes: str) -> None:
        """Add the notes that are not empty to `report`, and pass them on."""
        for note in filter(None, notes):
            report.notes.append(note)
            self.on_note(note)


SILENT = Listener()


def _start(
    job: Job, photo: Photo, losses: str, threads: int | None, listener: Listener
) -> tuple[Run, Report]:
    """Check the job and tell its notes, before any solving."""
    mask, warnings = job.masking.missing(photo, threads)
    run = Run(
        photo.pixels,
        mask,
        job.settings,
        source_mask=job.masking.source_mask(photo),
        alpha=photo.straight_alpha,
        nodata=photo.nodata,
        threads=threads,
    )
    report = Report(filled_pixels=int(np.count_nonzero(run.problem.pixels)))
    listener.tell(report, *warnings, EMPTY_MASK_NOTE * run.is_empty, *run.notes, losses)
    return run, report


def _finish(run: Run, report: Report, photo: Photo, listener: Listener) -> Photo:
    for snapshot in run:
        listener.on_step(snapshot.step)
    report.seconds = snapshot.step.seconds
    if photo.pixels.dtype.kind == "f" or photo.nodata is not None:
        filled = [piece.values for piece in snapshot.picture.pieces]
        if count := sum(np.count_nonzero(np.isnan(v) | (v == photo.nodata)) for v in filled):
            listener.tell(report, f"{count} masked values stay no-data: no data lies near them.")
    return with_pixels(photo, snapshot.picture.render())


def _mask_name(stem: str, mask: Mask) -> str:
    return stem + ("_mask.png" if as_4d(mask).shape[2:] == (1, 1) else "_mask.npy")


def _project_file(job: Job, photo: Photo, run: Run) -> bytes:
    """The photo with the finished run's fills as repairs."""
    result, missing = run.history.snapshots[-1].picture, run.problem.missing
    project = replace(
        new_project(Path(job.image.name).name, photo, job.settings),
        mask=as_4d(np.zeros(missing.shape[:2], bool)),
        copy_from=run.problem.source_mask,
        stack=Stack().with_repairs(repairs_from(Stack(), missing, result, job.settings)),
    )
    return project_bytes(project)


def _side_files(job: Job, photo: Photo, run: Run, result_name: str, stem: str) -> dict[str, bytes]:
    """The names and contents of the files to save beside the result."""
    files = {}
    if job.saving.mask:
        name = Path(_mask_name(stem, run.problem.missing))
        drawing = mask_as_photo(run.problem.missing, name, run.image.shape)
        files[name.name] = encoded(drawing, format_for_writing(name))
    if job.saving.project and not result_name.lower().endswith(PROJECT_SUFFIX):
        files[result_name + PROJECT_SUFFIX] = _project_file(job, photo, run)
    return files


def repair_to(
    job: Job, output: Path, overwrite: bool, threads: int | None, listener: Listener = SILENT
) -> Report:
    """Repair one picture, and write it or its project to `output`. Bad names are refused first."""
    photo, as_project = job.open(), output.suffix.lower() == PROJECT_SUFFIX
    losses = "" if as_project else save_note(photo, output, job.saving.options)
    if job.saving.project and not as_project:
        check_writable(output.parent / (output.name + PROJECT_SUFFIX), overwrite)
    check_writable(output, overwrite, saves_as_folder(photo, output))
    run, report = _start(job, photo, losses, threads, listener)
    if job.saving.mask:
        check_writable(output.parent / _mask_name(output.stem, run.problem.missing), overwrite)
    result = _finish(run, report, photo, listener)
    if as_project:
        write_bytes(output, _project_file(job, photo, run))
    else:
        listener.tell(report, *write_photo(result, output, job.saving.options))
    for name, data in _side_files(job, photo, run, output.name, output.stem).items():
        write_bytes(output.parent / name, data)
    return report


def repair_in_memory(
    job: Job, name: str, stem: str, threads: int
) -> tuple[dict[str, bytes], Report]:
    """The files of a repair by name: the result `name`, and those named after `stem`."""
    photo, options = job.open(), job.saving.options
    # A file keeps its true format, whatever its name says.
    kind = FORMATS[photo.traits.format]
    if not kind.writable or name != Path(job.image.name).name:
        kind = format_for_writing(Path(name))
    run, report = _start(job, photo, describe_losses(photo, kind, options), threads, SILENT)
    result = _finish(run, report, photo, SILENT)
    data, notes = encoded_with_notes(result, kind, options)
    SILENT.tell(report, *notes)
    return {**_side_files(job, photo, run, name, stem), name: data}, report


def inpaint_file(
    image: str | PathLike[str],
    mask: str | PathLike[str] | None,
    output: str | PathLike[str],
    method: MethodLike = "auto",
    *,
    source_mask: str | PathLike[str] | None = None,
    grain: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    overwrite: bool = False,
    wrap: bool = False,
    wrap_vertical: bool = False,
    only_known_values: bool = False,
    bayer: bool = False,
    only_mask: bool = False,
) -> list[str]:
    """Like `inpaint`, from files to a file that keeps the depth, profile and metadata.

    Parameters
    ----------
    image : a picture, cube or video in any format that the program reads.
    mask : a picture of the same size in which white marks what is missing, or a .npy array of
        H x W or of the image's shape. With None, the image's NaNs are filled.
    output : its suffix chooses the format; .nltt gives a project.
        It must not exist, unless `overwrite` is set.
    source_mask : a picture in which white marks where fills may copy from.

    The other parameters are those of `inpaint`.

    Returns
    -------
    Warnings, such as what the output's format cannot hold.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/in.npy", [[2.0, np.nan, 2.0]])
    ...     warnings = inpaint_file(f"{folder}/in.npy", None, f"{folder}/out.npy")
    ...     np.load(f"{folder}/out.npy").tolist()
    [[2.0, 2.0, 2.0]]
    """
    drawn, source = (None if path is None else Path(path) for path in (mask, source_mask))
    settings = replace(
        settings_for(method, grain, seed),
        wrap=wrap,
        wrap_vertical=wrap_vertical,
        only_known_values=only_known_values,
        bayer=bayer,
        only_mask=only_mask,
    )
    job = Job(Path(image), MaskRecipe(drawn, source=source), settings)
    return repair_to(job, Path(output), overwrite, threads).notes
