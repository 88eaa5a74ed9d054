"""Repairing one file as the window does: open a project, fill its mask, export it."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Literal, Self

import numpy as np

from nltt_core.api import MethodLike, settings_for
from nltt_core.arrays import Mask, any_per_pixel, as_4d
from nltt_core.batch.masking import Carried, MaskRecipe, Source, open_source
from nltt_core.batch.pages import arranged_for, checked_pages
from nltt_core.engine import Step, checked_mask, missing_entries
from nltt_core.files import (
    FORMATS,
    PROJECT_SUFFIX,
    SaveOptions,
    check_not_an_input,
    check_writable,
    encoded,
    files_written,
    format_for_writing,
    image_files,
    mask_as_photo,
    saves_as_folder,
    write_bytes,
)
from nltt_core.project import (
    LAYERED_SUFFIXES,
    ORIGINAL_NOTES,
    Project,
    Repairer,
    check_export,
    chosen_treatment,
    prepared_export,
    project_bytes,
    treatment_named,
)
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
    treatment: str | None = None
    """The name of a `Treatment` to give the mask, or the whole picture, in place of a fill."""

    def open(self) -> Project:
        """A new project of the picture, with an empty mask."""
        photo = arranged_for(open_source(self.image, self.variable), self.masking.pages)
        photo = photo.as_frames() if self.frames else photo
        empty = as_4d(np.zeros(photo.pixels.shape[:2], bool))
        return Project(photo, empty, Path(self.image.name).name, self.settings)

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


class Listener:
    """Keeps the `report` of one job, and passes its notes and steps on as they come."""

    def __init__(
        self,
        on_note: Callable[[str], object] = lambda note: None,
        on_step: Callable[[Step], object] = lambda step: None,
    ) -> None:
        self.report, self._on_note, self._on_step = Report(), on_note, on_step

    def tell(self, *notes: str) -> None:
        for note in filter(None, notes):
            self.report.notes.append(note)
            self._on_note(note)

    def drive(self, _: Project, run: Run) -> None:
        self.report.filled_pixels = int(np.count_nonzero(any_per_pixel(run.problem.missing)))
        self.tell(EMPTY_MASK_NOTE * run.is_empty, *run.notes)
        for snapshot in run:
            self._on_step(snapshot.step)
        self.report.seconds = snapshot.step.seconds


def _masked(job: Job, project: Project, threads: int | None, listener: Listener) -> Project:
    """The project with the job's masks."""
    photo = project.photo
    given, notes = job.masking.missing(photo, threads, job.settings.corrects or bool(job.treatment))
    if not job.treatment:
        mask = missing_entries(photo.pixels, given, None, photo.nodata, job.settings.only_mask)
    elif given is None:
        mask = as_4d(np.ones(photo.pixels.shape[:2], bool))
    else:
        mask = as_4d(checked_mask(photo.pixels, given))
    project = replace(project, mask=mask, copy_from=job.masking.source_mask(photo))
    listener.tell(*notes)
    return project


def _repaired(job: Job, project: Project, threads: int | None, listener: Listener) -> Project:
    if not job.treatment:
        return Repairer(project, threads=threads, drive=listener.drive).with_mask_filled()
    began, treatment = (
        time.perf_counter(),
        treatment_named(job.treatment, project.photo.pixels.shape),
    )
    project = Repairer(project, threads=threads).with_mask_filled(treatment)
    changed = sum(repair.replaced.pixel_count for repair in project.stack)
    listener.report.filled_pixels, listener.report.seconds = changed, time.perf_counter() - began
    if not changed:
        listener.tell(treatment.nothing_found if project.stack else EMPTY_MASK_NOTE)
    return project


def _side_paths(job: Job, mask: Mask, output: Path, stem: str) -> dict[str, Path]:
    """Where the "mask" and the "project" go, if they are to be saved beside the result."""
    paths = {}
    if job.saving.mask:
        paths["mask"] = (
            output.parent / f"{stem}_mask.{'png' if mask.shape[2:] == (1, 1) else 'npy'}"
        )
    if job.saving.project and output.suffix.lower() != PROJECT_SUFFIX:
        paths["project"] = output.parent / (output.name + PROJECT_SUFFIX)
    return paths


def _side_file(project: Project, kind: str, path: Path) -> bytes:
    if kind == "project":
        return project_bytes(project)
    shape = project.photo.pixels.shape
    return encoded(mask_as_photo(project.stack.mask(shape), path, shape), format_for_writing(path))


def _check_names(job: Job, project: Project, output: Path, overwrite: bool) -> None:
    """Refuse a result that would replace an input, unless it is the picture, repaired in place."""
    as_folder = saves_as_folder(project.photo, output)
    pictures, masks = _input_files(job)
    is_picture = output.suffix.lower() not in (PROJECT_SUFFIX, *LAYERED_SUFFIXES)
    is_in_place = as_folder or (is_picture and not project.photo.members)
    check_not_an_input(
        files_written(project.photo, output), masks if is_in_place else masks + pictures
    )
    check_export(project, output, job.saving.options)
    check_writable(output, overwrite, as_folder)


def _input_files(job: Job) -> tuple[list[Path], list[Path]]:
    """The files of the picture, and those of its masks."""

    def files_of(sources: Iterable[Source]) -> list[Path]:
        paths = [source for source in sources if isinstance(source, Path)]
        return [file for path in paths for file in (image_files(path) if path.is_dir() else [path])]

    return files_of([job.image]), files_of(job.masking.files().values())


def repair_to(
    job: Job, output: Path, overwrite: bool, threads: int | None, listener: Listener | None = None
) -> Report:
    """Repair one picture, and export it to `output`. Bad names are refused before any solving."""
    listener, project = listener or Listener(), job.open()
    _check_names(job, project, output, overwrite)
    project = _masked(job, project, threads, listener)
    beside, (pictures, masks) = (
        _side_paths(job, project.mask, output, output.stem),
        _input_files(job),
    )
    check_not_an_input(beside.values(), pictures + masks)
    for path in beside.values():
        check_writable(path, overwrite)
    project = _repaired(job, project, threads, listener)
    # The result goes last: it may replace the picture, whose project is then on the disk already.
    for kind, path in beside.items():
        write_bytes(path, _side_file(project, kind, path))
    export = prepared_export(project, output, options=job.saving.options, last_use=True)
    listener.tell(*export.warnings, ORIGINAL_NOTES["project"] * ("project" in beside))
    listener.tell(*(export.write() or ()))
    return listener.report


def repair_in_memory(
    job: Job, name: str, stem: str, threads: int
) -> tuple[dict[str, bytes], Report]:
    """The files of a repair by name: the result `name`, and those named after `stem`."""
    listener, project, output = Listener(), job.open(), Path(name)
    # A file keeps its true format, whatever its name says.
    own = FORMATS[project.photo.traits.format]
    is_misnamed = own.writable and name == project.name and format_for_writing(output) != own
    typed = output.with_suffix(own.suffixes[0]) if is_misnamed else output
    check_export(project, typed, job.saving.options)
    project = _masked(job, project, threads, listener)
    beside = _side_paths(job, project.mask, output, stem)
    project = _repaired(job, project, threads, listener)
    files = {path.name: _side_file(project, kind, path) for kind, path in beside.items()}
    export = prepared_export(project, typed, options=job.saving.options, last_use=True)
    assert export.encode
    data, notes = export.encode()
    listener.tell(*export.warnings, *notes)
    return files | {name: data}, listener.report


def inpaint_file(
    image: str | PathLike[str],
    mask: str | PathLike[str] | None,
    output: str | PathLike[str],
    method: MethodLike = "auto",
    *,
    source_mask: str | PathLike[str] | None = None,
    grain: float = 0.0,
    seed: int = 0,
    outliers: bool = False,
    noise: float | Literal["auto"] = 0.0,
    rain: bool = False,
    lift: bool = False,
    heal_colour: bool = False,
    despeckle: bool = False,
    threads: int | None = None,
    overwrite: bool = False,
    wrap: bool = False,
    wrap_vertical: bool = False,
    only_known_values: bool = False,
    bayer: bool = False,
    only_mask: bool = False,
    pages: str | int | Iterable[int] | None = None,
    anchor: str | None = None,
    keep_embedded: bool = False,
) -> list[str]:
    """Like `inpaint`, from files to a file that keeps the depth, profile and metadata.

    Parameters
    ----------
    image : a picture, cube or video in any format that the program reads.
    mask : a picture of the same size in which white marks what is missing, or a .npy array of
        H x W or of the image's shape. With None, the image's NaNs are filled.
    output : its suffix chooses the format; .nltt gives a project, which holds the original too.
        It must not exist, unless `overwrite` is set, and it may not be one of the masks.
    source_mask : a picture in which white marks where fills may copy from.
    pages : for a TIFF of several pages, those that the mask is for: numbers from 1, or "all".
        Each is filled by itself. "bands" fills them together, as the bands of one picture.
    anchor : the corner, such as "bottom-right", at which a mask of another size is laid.
    keep_embedded : keep previews, clips and unknown data, which may show what was removed.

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
        outliers=outliers,
        noise=noise,
        rain=rain,
        wrap=wrap,
        wrap_vertical=wrap_vertical,
        only_known_values=only_known_values,
        bayer=bayer,
        only_mask=only_mask,
    )
    masking = MaskRecipe(drawn, source=source, pages=checked_pages(pages), anchor=anchor)
    saving = Outputs(SaveOptions(keep_embedded=keep_embedded))
    asked = {"lift": lift, "heal_colour": heal_colour, "despeckle": despeckle}
    treatment = chosen_treatment(settings, source is not None, **asked)
    job = Job(Path(image), masking, settings, saving=saving, treatment=treatment)
    return repair_to(job, Path(output), overwrite, threads).notes
