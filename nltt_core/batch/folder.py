"""Repairing many files. A second run does only those whose result is absent or out of date."""

import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import psutil

from nltt_core.batch.executor import Outcome, run_tasks
from nltt_core.batch.index import FileRecord, FolderIndex, checksum
from nltt_core.batch.job import Job, Outputs, Report, repair_in_memory
from nltt_core.batch.masking import Carried, MaskRecipe
from nltt_core.batch.plan import BatchItem, BatchPlan, make_plan
from nltt_core.errors import Cancelled, InputError
from nltt_core.files import check_writable, file_identity, make_folder, write_bytes
from nltt_core.runs import Settings

_BYTES_PER_JOB = 2 * 2**30
UP_TO_DATE = "Its result is up to date."
NOT_OURS = "Its result exists, but no batch made it from this picture, or it was edited since."

_DEFAULTS = {"masking": asdict(MaskRecipe()), "saving": asdict(Outputs()), "treatment": None}

_Task = tuple[Job, str, str] | InputError
_Files = dict[str, bytes]


class Result(NamedTuple):
    """What happened to one picture."""

    image: Path
    output: Path
    status: Literal["done", "skipped", "failed"]
    message: str = ""
    bad_input: bool = False
    """Whether the user's files are why it has no result, as when a foreign file is in the way."""


@dataclass(frozen=True)
class Batch:
    images: Sequence[Path]
    """Files, and folders of them."""
    folder: Path
    """Where the results go."""
    masking: MaskRecipe
    """Each of its files may be a folder of masks, matched by name."""
    settings: Settings
    overwrite: bool = False
    """Whether to replace files that the batch did not make, and to repeat a finished batch."""
    variable: str | None = None
    frames: bool = False
    saving: Outputs = field(default_factory=Outputs)
    treatment: str | None = None
    """See `Job.treatment`."""

    def plan(self, cancel: threading.Event | None = None) -> BatchPlan:
        """The pictures to repair. This lists folders, so keep it off the GUI thread."""
        check = partial(_check, cancel)
        return make_plan(self.images, self.folder, self.masking, self.overwrite, check)

    def run(
        self,
        plan: BatchPlan | None = None,
        *,
        scheduler: str | None = None,
        threads: int | None = None,
        cancel: threading.Event | None = None,
    ) -> Iterator[Result]:
        """Yield each picture's result: first the skipped ones, then the others as they finish."""
        plan = plan or self.plan(cancel)
        for shared in self.masking.files().values():
            if isinstance(shared, Path) and not shared.is_dir():
                Carried.read(shared)
        make_folder(self.folder)
        check_writable(self.folder, True, folder=True)
        keeper, todo = _Keeper(self, plan), []
        for item in plan.items:
            _check(cancel)
            if reason := keeper.reason_to_skip(item):
                yield Result(item.image, item.output, "skipped", reason, reason == NOT_OURS)
            else:
                todo.append(item)
        keeper.index.save(finished=not todo)
        if not todo:
            return
        fitting = max(psutil.virtual_memory().available // _BYTES_PER_JOB, 1)
        outcomes = run_tasks(
            _work,
            map(self._task, todo),
            scheduler=scheduler,
            cores=threads,
            at_once=min(len(todo), fitting),
            cancel=cancel,
        )
        failed = False
        with closing(outcomes):
            for outcome in outcomes:
                result = keeper.store(todo[outcome.index], outcome)
                failed |= result.status == "failed"
                yield result
        keeper.index.save(finished=not failed)

    def job(self, item: BatchItem) -> Job:
        """One picture's job, with its files still on the disk."""
        if isinstance(item.masking, InputError):
            raise item.masking
        reading = self.variable, self.frames
        return Job(item.image, item.masking, self.settings, *reading, self.saving, self.treatment)

    def _task(self, item: BatchItem) -> _Task:
        try:
            return self.job(item).carried(), item.output.name, item.stem
        except InputError as error:
            return error


def _check(cancel: threading.Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise Cancelled


def _work(task: _Task, threads: int) -> tuple[_Files, Report]:
    if isinstance(task, InputError):
        raise task
    return repair_in_memory(*task, threads)


def _agrees(recorded: Any, wanted: Any, default: Any) -> bool:
    """Whether two recipes are one. An option that the record's version lacked had its default."""
    if not (isinstance(recorded, dict) and isinstance(wanted, dict)):
        return bool(recorded == wanted)
    known = default | recorded
    return known.keys() == wanted.keys() and all(
        _agrees(known[name], value, default.get(name) or {}) for name, value in wanted.items()
    )


class _Keeper:
    """Decides from the index which results to redo and which files may be replaced."""

    def __init__(self, batch: Batch, plan: BatchPlan) -> None:
        self._batch, self._inputs = batch, plan.inputs
        self.index = FolderIndex.of_results(batch.folder)
        self._repeat_all = batch.overwrite and self.index.finished
        self._input_checksum = cache(checksum)

    def _recipe(self, job: Job) -> dict[str, Any]:
        masks = {
            name: self._input_checksum(file) if isinstance(file, Path) else checksum(file.data)
            for name, file in job.masking.files().items()
        }
        # Defaults are left out, so that a new setting does not make every result stale.
        defaults = Settings(options=type(job.settings.options)()).to_dict()
        chosen = {k: v for k, v in job.settings.to_dict().items() if v != defaults[k]}
        recipe = {
            "masking": asdict(replace(job.masking.with_files({}), matched=False)) | masks,
            "settings": {"method": job.settings.method.name, **chosen},
            "plug-in": job.settings.method.fingerprint,
            "reading": [job.variable, job.frames],
            "saving": asdict(job.saving),
            "treatment": job.treatment,
        }
        return dict(json.loads(json.dumps(recipe)))

    def reason_to_skip(self, item: BatchItem) -> str:
        """Empty if the picture is to be repaired."""
        if self._repeat_all or not item.output.exists():
            return ""
        try:
            entries = self._entries_of(item, item.output)
            if not entries:
                return "" if self._batch.overwrite else NOT_OURS
            return UP_TO_DATE if any(self._is_current(item, entry) for entry in entries) else ""
        except InputError:
            return "" if self._batch.overwrite or self.index.entries_for(item.output) else NOT_OURS

    def _entries_of(self, item: BatchItem, file: Path) -> list[FileRecord]:
        """The entries by which `file`, as it is now, was made from this picture."""
        entries = self.index.entries_for(item.output)
        found = checksum(file) if entries else None
        return [
            entry
            for entry in entries
            if entry.files.get(file.name) == found
            and (
                entry.source == str(item.image.resolve())
                or entry.picture == self._input_checksum(item.image)
            )
        ]

    def _is_current(self, item: BatchItem, entry: FileRecord) -> bool:
        # A result that replaced its original must not be repaired a second time.
        in_place = item.image.resolve() == item.output.resolve()
        return (
            _agrees(entry.recipe, self._recipe(self._batch.job(item)), _DEFAULTS)
            and (in_place or entry.picture == self._input_checksum(item.image))
            and all((self._batch.folder / name).exists() for name in entry.files)
        )

    def store(self, item: BatchItem, outcome: Outcome[_Task, tuple[_Files, Report]]) -> Result:
        """Record a finished picture, and write its files. The result itself goes last."""
        failure = Result(item.image, item.output, "failed", outcome.error or "", outcome.bad_input)
        if outcome.result is None or isinstance(outcome.task, InputError):
            return failure
        (files, report), job = outcome.result, outcome.task[0]
        assert isinstance(job.image, Carried)
        try:
            kept = [name for name in files if not self._may_write(item, self._batch.folder / name)]
            sums = {name: checksum(data) for name, data in files.items()}
            made_from = str(item.image.resolve()), checksum(job.image.data)
            if item.output.name in kept:
                return Result(item.image, item.output, "skipped", NOT_OURS, True)
            self.index.add(FileRecord(item.output.name, *made_from, self._recipe(job), sums))
            for name in sorted(files.keys() - kept, key=lambda name: name == item.output.name):
                write_bytes(self._batch.folder / name, files[name])
        except InputError as error:
            return failure._replace(message=str(error))
        notes = [*report.notes, *(f"{name} exists, and was left as it is." for name in kept)]
        message = " ".join([*notes, self.index.trouble]).strip()
        return Result(item.image, item.output, "done", message)

    def _may_write(self, item: BatchItem, file: Path) -> bool:
        if not file.exists():
            return True
        if file != item.output and file_identity(file) in self._inputs:
            return False
        return self._batch.overwrite or bool(self._entries_of(item, file))


def summary(results: Sequence[Result], switch: str = "--overwrite") -> str:
    """Such as "3 repaired, 1 failed: a.png." Skipped files that may be stale are named too.

    `switch` is how the user asks to replace those.
    """
    done, skipped, failed = (
        [result.image.name for result in results if result.status == status]
        for status in ("done", "skipped", "failed")
    )
    text = f"{len(done)} repaired"
    text += f", {len(skipped)} skipped because a result exists" * bool(skipped)
    text += f", {len(failed)} failed: {', '.join(failed)}" * bool(failed) + "."
    if foreign := [result.output.name for result in results if result.message == NOT_OURS]:
        text += (
            " These results were edited or made elsewhere, and are replaced only with "
            f"{switch}: {', '.join(foreign)}."
        )
    return text
