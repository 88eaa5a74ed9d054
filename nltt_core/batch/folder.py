"""Repairing many files. Outputs appear whole or not at all, so a second run goes on from there."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import psutil

from nltt_core.batch.masking import Carried, MaskRecipe, Source
from nltt_core.batch.single import Job, Report, repair
from nltt_core.errors import InputError
from nltt_core.files import (
    FORMATS,
    check_writable,
    describe_losses,
    encoded,
    format_for_writing,
    image_files,
    make_folder,
    writable_name,
    write_bytes,
)
from nltt_core.parallel import run_tasks
from nltt_core.runs import Settings

_BYTES_PER_JOB = 2 * 2**30
_MASK_ENDINGS = ("", "_mask", "-mask", ".mask")


class Result(NamedTuple):
    image: Path
    output: Path
    status: Literal["done", "skipped", "failed"]
    message: str = ""
    bad_input: bool = False


@dataclass(frozen=True)
class Batch:
    images: Sequence[Path]
    """Files, and folders of them."""
    folder: Path
    masking: MaskRecipe
    """Its file and its source may each be a folder of masks, matched by name."""
    settings: Settings
    overwrite: bool = False
    variable: str | None = None
    frames: bool = False

    def outputs(self) -> dict[Path, Path]:
        """Each image and where its result goes."""
        found = [
            file
            for path in self.images
            for file in (image_files(path) if path.is_dir() else [path])
        ]
        masks = {self.masking.file, self.masking.source}
        mask_folders = {path.resolve() for path in masks if isinstance(path, Path)}
        stems = {path.stem for path in found}
        taken: dict[str, Path] = {}
        for image in dict.fromkeys(found):
            named_as_mask = any(
                image.stem == stem + end for stem in stems for end in _MASK_ENDINGS[1:]
            )
            if image.resolve() in mask_folders or (
                named_as_mask and image.resolve().parent in mask_folders
            ):
                continue
            name = writable_name(image.name)
            if (other := taken.setdefault(name.casefold(), image)) != image:
                raise InputError(f"{other} and {image} would both be saved as {name}. Rename one.")
        outputs = {image: self.folder / writable_name(image.name) for image in taken.values()}
        if not self.overwrite and any(i.resolve() == o.resolve() for i, o in outputs.items()):
            raise InputError(
                "The results would replace the originals. Choose another folder, or --overwrite."
            )
        return outputs

    def run(
        self,
        *,
        scheduler: str | None = None,
        threads: int | None = None,
        cancel: threading.Event | None = None,
    ) -> Iterator[Result]:
        outputs = self.outputs()
        for shared in (self.masking.file, self.masking.source):
            if isinstance(shared, Path) and not shared.is_dir():
                Carried.read(shared)
        make_folder(self.folder)
        check_writable(self.folder, True, folder=True)
        todo = [image for image, out in outputs.items() if self.overwrite or not out.exists()]
        for image in (image for image in outputs if image not in todo):
            yield Result(image, outputs[image], "skipped", "Its result exists.")
        fitting = max(psutil.virtual_memory().available // _BYTES_PER_JOB, 1)
        outcomes = run_tasks(
            _work,
            (self._task(image, outputs[image]) for image in todo),
            scheduler=scheduler,
            cores=threads,
            at_once=max(min(len(todo), fitting), 1),
            cancel=cancel,
        )
        with closing(outcomes):
            for outcome in outcomes:
                image = todo[outcome.index]
                failure = Result(
                    image, outputs[image], "failed", outcome.error or "", outcome.bad_input
                )
                if outcome.result is None:
                    yield failure
                    continue
                data, report = outcome.result
                try:
                    write_bytes(outputs[image], data)
                except InputError as error:
                    yield failure._replace(message=str(error))
                else:
                    yield Result(image, outputs[image], "done", " ".join(report.notes))

    def _task(self, image: Path, output: Path) -> "tuple[Job, str] | InputError":
        try:
            file, source = (_mask_for(image, m) for m in (self.masking.file, self.masking.source))
            masking = replace(self.masking, file=file, source=source)
            job = Job(Carried.read(image), masking, self.settings, self.variable, self.frames)
        except InputError as error:
            return error
        return job, output.name


def mask_path(image: Path, given: Path) -> Path:
    """`given`, or if it is a folder, the mask in it that is named after the image."""
    if not given.is_dir():
        return given
    masks = [path for path in image_files(given) if path.resolve() != image.resolve()]
    for wanted in (image.stem + ending for ending in _MASK_ENDINGS):
        if named := [path for path in masks if path.stem.casefold() == wanted.casefold()]:
            return min(named, key=lambda path: path.name != image.name)
    raise InputError(f"{given} has no mask for {image.name}. Add {image.stem}.png to it.")


def _mask_for(image: Path, given: Source | None) -> Source | None:
    return Carried.read(mask_path(image, given)) if isinstance(given, Path) else given


def _work(task: tuple[Job, str] | InputError, threads: int) -> tuple[bytes, Report]:
    if isinstance(task, InputError):
        raise task
    job, name = task
    photo = job.open()
    # A file keeps its true format, whatever its name says.
    own = FORMATS[photo.traits.format]
    kind = (
        own
        if own.writable and name == Path(job.image.name).name
        else format_for_writing(Path(name))
    )
    result, report = repair(job, photo, describe_losses(photo, kind), threads)
    return encoded(result, kind), report


def summary(results: Sequence[Result]) -> str:
    done, skipped, failed = (
        [result.image.name for result in results if result.status == status]
        for status in ("done", "skipped", "failed")
    )
    text = f"{len(done)} repaired"
    text += f", {len(skipped)} skipped because a result exists" * bool(skipped)
    return text + f", {len(failed)} failed: {', '.join(failed)}" * bool(failed) + "."
