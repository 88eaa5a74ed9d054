"""Running a study's cases. Each finished case is one file, so a second run skips it."""

import hashlib
import json
import platform
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nltt_core.batch import Outcome, run_tasks
from nltt_core.engine import Workers, parameters
from nltt_core.errors import InputError
from nltt_core.files import (
    FORMATS,
    Photo,
    check_writable,
    encoded,
    make_folder,
    read_photo,
    with_pixels,
    write_bytes,
)
from nltt_core.metrics import psnr, psnr_per_plane, ssim
from nltt_core.runs import Run, Settings
from nltt_core.studies.damage import Damage
from nltt_core.studies.definition import Case, Study
from nltt_core.studies.scoring import TIME
from nltt_core.studies.subjects import Subject
from nltt_core.warmup import load_kernels

_VERSION = 1
_MOST_POINTS = 1000
_LIBRARIES = ("nltt-studio", "numpy", "scipy", "numba", "scikit-image")


@dataclass(frozen=True)
class Measures:
    """What is stored of one finished case. PSNR is in dB, and `seconds` is the solver's time."""

    psnr: float
    ssim: float
    hole_psnr: float
    seconds: float
    threads: int
    versions: str
    result: str
    """The result image's name."""
    plane_psnr: list[float]
    curves: dict[str, list[float]]


class Row(NamedTuple):
    """A case with its measures, or with the error that ended it or one of its metrics."""

    case: Case
    measures: Measures | None
    scores: dict[str, float | None]
    """The time, and each metric that applies to its image, by name. None where it failed."""
    error: str = ""
    reused: bool = False


class _Task(NamedTuple):
    photo: Photo
    damage: Damage
    settings: Settings
    stem: str


_Outcome = Outcome[_Task, tuple[Measures, bytes]]


def file_stem(*words: object) -> str:
    """The words as a file name that is safe on any system."""
    return re.sub(r"[^\w.=-]+", "_", "_".join(map(str, words)), flags=re.ASCII)[:100].lstrip(".-=")


def _stem(study: Study, case: Case) -> str:
    """The name of a case's files. It ends in a hash of everything that decides the result."""
    settings, revision = case.settings, case.settings.method.fingerprint
    # Switches that are off do not count, so that adding one leaves finished cases finished.
    off = [item.name for item in parameters(settings) if getattr(settings, item.name) is False]
    off += ["noise"] * (not settings.noise)
    values = {name: value for name, value in settings.to_dict().items() if name not in off}
    deciding = (
        study.fingerprints[case.subject],
        case.describe(),
        values,
        *filter(None, [revision, case.damage.fingerprint()]),
    )
    digest = hashlib.sha256(repr((deciding, version("nltt-studio"))).encode()).hexdigest()
    words = case.subject.name, case.damage.describe(), case.variant.label, case.seed
    return f"{file_stem(*words)}_{digest[:10]}"


def _curves(run: Run) -> dict[str, list[float]]:
    """The figures at each iteration. Those within a step lie on the line between two steps."""
    curves = {}
    for name in ("objective", "change"):
        points = [step.figures for step in run.history.steps if name in step.figures]
        made = [point.get("iterations", count) for count, point in enumerate(points, 1)]
        # Tiles of groups each count their iterations from 1. The first stands for all.
        rising = 1 + int(np.argmax(np.diff([*made, 0]) <= 0)) if points else 0
        if rising:
            values = [point[name] for point in points[:rising]]
            each = np.arange(1, min(made[rising - 1], _MOST_POINTS) + 1)
            curves[name] = np.interp(each, made[:rising], values).tolist()
    return curves


def _work(task: _Task, threads: int) -> tuple[Measures, bytes]:
    if task.settings.method.fingerprint == "":
        # So that a built-in method's time does not include compiling it.
        load_kernels()
    photo, truth = task.photo, task.photo.pixels
    damaged, mask = task.damage.applied(photo, task.settings.seed)
    run = Run(damaged, mask, task.settings, alpha=photo.straight_alpha, threads=threads)
    filled = with_pixels(photo, run.finish())
    result = filled.pixels
    plain = (
        result.dtype in (np.uint8, np.uint16)
        and result.ndim < 4
        and photo.colour in ("grey", "rgb")
    )
    kind = FORMATS["PNG" if plain else "NumPy"]
    libraries = [f"{name} {version(name)}" for name in _LIBRARIES]
    libraries += filter(None, [task.settings.method.fingerprint])
    measures = Measures(
        psnr(truth, result),
        ssim(truth, result),
        psnr(truth, result, mask if mask.any() else None),
        run.history.steps[-1].seconds,
        threads,
        "; ".join([*libraries, f"python {platform.python_version()}"]),
        task.stem + kind.suffixes[0],
        psnr_per_plane(truth, result).tolist(),
        _curves(run),
    )
    return measures, encoded(filled, kind)


def _one_by_one(tasks: Iterable[_Task], threads: int) -> Generator[_Outcome, None, None]:
    for index, task in enumerate(tasks):
        try:
            result, error = _work(task, threads), None
        except InputError as failure:
            result, error = None, str(failure)
        except Exception as failure:
            result, error = None, " ".join(f"{type(failure).__name__}: {failure}".split())
        yield Outcome(index, task, result, error, False)


def _finished(folder: Path, stem: str) -> Measures | None:
    try:
        stored = json.loads((folder / "cases" / f"{stem}.json").read_bytes())
        measures = Measures(**stored["measures"])
        whole = stored["version"] == _VERSION and (folder / "images" / measures.result).exists()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return measures if whole else None


def _scored(
    study: Study, case: Case, measures: Measures, folder: Path, load: Callable[[Subject], Photo]
) -> Row:
    """Other metrics than PSNR and SSIM read the stored result, so adding one runs no case again."""
    scores: dict[str, float | None] = {TIME.name: measures.seconds}
    result, errors = None, []
    for metric in study.metrics_of(case.subject):
        if metric.function is None:
            scores[metric.name] = getattr(measures, metric.name)
            continue
        truth = load(case.subject).pixels
        try:
            if result is None:
                result = read_photo(folder / "images" / measures.result).pixels.reshape(truth.shape)
            scores[metric.name] = metric.of(truth, result)
        except InputError as error:
            scores[metric.name] = None
            errors.append(str(error))
    return Row(case, measures, scores, " ".join(dict.fromkeys(errors)))


def run_cases(
    study: Study,
    folder: Path,
    overwrite: bool = False,
    *,
    scheduler: str | None = None,
    cores: int | None = None,
    in_process: bool = False,
) -> Iterator[Row]:
    """A row for each case, in the order in which they finish. `overwrite` runs them all again.

    Without a `scheduler`, cases run in other processes, or with `in_process` one by one in this.
    """
    threads = Workers(cores).threads
    if (folder / "results.csv").exists() and not (folder / "cases").is_dir() and not overwrite:
        raise InputError(f"{folder} holds other results. Choose another folder, or --overwrite.")
    for name in ("", "cases", "images", "plots", "figures"):
        make_folder(folder / name)
    check_writable(folder, True, folder=True)
    todo, load = [], lru_cache(maxsize=2)(Subject.load)
    for case in study.cases:
        # Nothing tells whether a plain function has changed, so it always runs again.
        may_reuse = not overwrite and case.settings.method.fingerprint is not None
        if may_reuse and (measures := _finished(folder, _stem(study, case))):
            yield _scored(study, case, measures, folder, load)._replace(reused=True)
        else:
            todo.append(case)
    tasks = (_Task(load(c.subject), c.damage, c.settings, _stem(study, c)) for c in todo)
    if in_process and scheduler is None:
        outcomes = _one_by_one(tasks, threads)
    else:
        outcomes = run_tasks(_work, tasks, scheduler=scheduler, cores=cores, at_once=len(todo))
    with closing(outcomes):
        for outcome in outcomes:
            case = todo[outcome.index]
            if outcome.result is None:
                names = [metric.name for metric in (TIME, *study.metrics_of(case.subject))]
                yield Row(case, None, dict.fromkeys(names), outcome.error or "")
                continue
            measures, image = outcome.result
            write_bytes(folder / "images" / measures.result, image)
            stored = json.dumps({"version": _VERSION, "measures": asdict(measures)})
            write_bytes(folder / "cases" / f"{outcome.task.stem}.json", stored.encode())
            yield _scored(study, case, measures, folder, load)
