"""Reading a study file. Every mistake is named before anything runs."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from itertools import groupby, product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nltt_core.arrays import Array
from nltt_core.batch import Carried
from nltt_core.engine import Options, checked_image
from nltt_core.errors import InputError
from nltt_core.files import Photo, check_version, reading
from nltt_core.masks import MASK_KINDS, corrupt, generate_mask
from nltt_core.methods import method_named, method_of
from nltt_core.runs import Settings
from nltt_core.studies.completing import COMPLETE
from nltt_core.studies.damage import Damage
from nltt_core.studies.scoring import FOR_CUBES, PSNR, SSIM, Metric, own_metric
from nltt_core.studies.subjects import Subject, find_files

VERSION = 2
_MOST_CASES = 1_000_000
_KEYS = ("version", "title", "images", "masks", "methods", "seeds", "metrics", "reference")
_IMAGE_KEYS = ("file", "array", "name", "variable", "frames", "pan", "cube", "crop", "inset")
DAMAGE_COLUMNS = ("image", "mask", "rate", "added_noise", "added_outliers", "label")
RUN_COLUMNS = ("hole_psnr", "seconds", "threads", "versions", "result")
"""With the settings, the metrics and "error", these make up results.csv."""


@dataclass(frozen=True)
class Variant:
    """A method at one point of its grid."""

    family: str
    settings: Settings
    swept: tuple[tuple[str, Any], ...]

    @property
    def label(self) -> str:
        return " ".join([self.family, *(f"{name}={value}" for name, value in self.swept)])


@dataclass(frozen=True)
class Case:
    """One run: an image, its damage and a method. The seed is that of the damage and the method."""

    subject: Subject
    damage: Damage
    variant: Variant
    seed: int

    @property
    def settings(self) -> Settings:
        return replace(self.variant.settings, seed=self.seed)

    def describe(self) -> str:
        words = self.subject.name, self.damage.describe(), self.variant.label, f"seed {self.seed}"
        return ", ".join(words)


@dataclass(frozen=True)
class Study:
    """A checked study, with its cases in the order of its tables."""

    title: str
    cases: tuple[Case, ...]
    fingerprints: dict[Subject, str]
    cubes: frozenset[Subject]
    metrics: tuple[Metric, ...]
    reference: str
    """The label of the method that the others are tested against."""
    figure_methods: tuple[str, ...] = ()
    """The labels of the comparison figure's columns, if the study picks them."""

    def metrics_of(self, subject: Subject) -> list[Metric]:
        return [m for m in self.metrics if m not in FOR_CUBES or subject in self.cubes]


def read_study(path: Path, data: Path | None = None) -> Study:
    """The study in a TOML file. Its images are in `data`, or else beside the file."""
    with reading(path) as stream:
        content = stream.read()
    try:
        return study_from(
            tomllib.loads(content.decode("utf-8-sig")), path.stem, data or path.parent
        )
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}. Correct it.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _only(table: dict[str, Any], place: str, *keys: str) -> None:
    for key in table:
        if key not in keys:
            close = get_close_matches(key, keys, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use: {', '.join(keys)}."
            raise InputError(f"{place} has the unknown key {key!r}. {hint}")


def _items(table: dict[str, Any], key: str, kinds: Any, default: Any = None) -> list[Any]:
    """A list of values of `kinds`; one value stands for a list of one."""
    values = table.get(key, default)
    if isinstance(values, np.ndarray | np.generic) and values.ndim < 2:
        values = values.tolist()
    is_list = isinstance(values, list | tuple | range)
    values = list(values) if is_list else [] if values is None else [values]
    if not values:
        raise InputError(f"{key!r} is missing or empty. Give it at least one value.")
    for value in values:
        if not isinstance(value, kinds) or (
            isinstance(value, bool) and kinds not in (bool, object)
        ):
            shown = "a bare array" if isinstance(value, np.ndarray) else repr(value)
            raise InputError(f"{key!r} cannot hold {shown}. See docs/studies.md for its form.")
    return values


def _square(entry: dict[str, Any], key: str) -> tuple[int, ...]:
    place = tuple(_items(entry, key, int)) if key in entry else ()
    if place and (len(place) != 3 or min(place) < 0 or place[2] < 2):
        raise InputError(f"{key!r} is [top, left, side] in pixels, with a side of at least 2.")
    return place


def _subjects(table: dict[str, Any], data: Path, default: Any = None) -> list[Subject]:
    subjects: list[Subject] = []
    for item in _items(table, "images", str | Path | dict, default):
        entry = item if isinstance(item, dict) else {"file": item}
        _only(entry, "An image", *_IMAGE_KEYS)
        name, variable = (_items(entry, key, str, "")[0] for key in ("name", "variable"))
        pan, frames, cube = (
            _items(entry, key, bool, False)[0] for key in ("pan", "frames", "cube")
        )
        inset, crop = _square(entry, "inset"), _square(entry, "crop")
        sources: list[tuple[str, Path | str | Photo]]
        if "array" in entry:
            sources = [(f"array {len(subjects) + 1}", Photo(checked_image(entry["array"])))]
        elif (file := str(_items(entry, "file", str | Path)[0])).startswith("sample:"):
            sources = [(file.removeprefix("sample:"),) * 2]
        else:
            sources = [(path.stem, path) for path in find_files(file, data)]
        subjects += [
            Subject(name or own_name, source, pan, variable or None, frames, inset, crop, cube)
            for own_name, source in sources
        ]
    return subjects


def _damages(entry: dict[str, Any], data: Path) -> list[Damage]:
    """One for each combination of a mask's kinds, rates, files, noise and outliers."""
    _only(entry, "A mask", "kind", "rates", "file", "bands", "noise", "outliers", "images")
    if not entry.keys() & {"kind", "file", "bands", "noise", "outliers"}:
        raise InputError("A mask does no damage. Give it a kind, file, bands, noise or outliers.")
    generated: list[tuple[Any, Any]] = [(None, None)]
    if "kind" in entry or "rates" in entry:
        generated = []
        for kind in _items(entry, "kind", str):
            usual = MASK_KINDS[kind].default_rate if kind in MASK_KINDS else 1
            for rate in _items(entry, "rates", int | float, usual):
                generate_mask((8, 8), kind, rate)
                generated.append((kind, rate))
    names = _items(entry, "file", str | Path) if "file" in entry else []
    paths = [path for name in names for path in find_files(str(name), data, "mask")]
    if folders := [path for path in paths if path.is_dir()]:
        raise InputError(f'The mask {folders[0]} is a folder. Name its files, as in "masks/*.png".')
    files: Sequence[Carried | None] = [Carried.read(p)._replace(name=p.name) for p in paths]
    bands = tuple(sorted(set(_items(entry, "bands", int)))) if "bands" in entry else ()
    if bands and bands[0] < 1:
        raise InputError(f"There is no band {bands[0]}. Count 'bands' from 1.")
    noises, shares = (_items(entry, key, int | float, 0) for key in ("noise", "outliers"))
    _require_few(len(generated) * max(len(files), 1) * len(noises) * len(shares))
    for noise, share in product(noises, shares):
        corrupt([[0]], noise=noise, outliers=share)
    return [
        Damage(kind, rate, file, bands, noise, share)
        for (kind, rate), file, noise, share in product(generated, files or [None], noises, shares)
    ]


def _check_fit(damage: Damage, subject: Subject, pixels: Array) -> None:
    """Its file and bands must suit the image, and take some but not all of it."""
    if damage.file is None and not damage.bands:
        return
    try:
        missing = replace(damage, kind=None).mask(pixels, 0)
        if missing.all() or not missing.any():
            share = "everything" if missing.all() else "nothing"
            raise InputError(
                f"It marks {share} as missing. In a file, white marks what is missing."
            )
    except InputError as error:
        raise InputError(f"The mask {damage.mask_name} on {subject.name}: {error}") from None


def _settings(name: Any, values: dict[str, Any]) -> Settings:
    if name == COMPLETE.name:
        _only(values, "The method complete", "outliers", "noise")
        settings = Settings(options=COMPLETE.options(), **values)
    else:
        settings = Settings.from_dict({**values, "method": name})
    settings.check_correction()
    return settings


def _variants(item: Any) -> list[Variant]:
    """One for each point of a method's grid. A bare name, options or function has one point."""
    entry = item if isinstance(item, dict) else {"name": item}
    name, fixed = _items(entry, "name", object)[0], {}
    if isinstance(name, Options):
        fixed = asdict(name)
        name = method_of(name).name
    family = _items(
        entry, "label", str, name if isinstance(name, str) else method_named(name).name
    )[0]
    grid = {key: _items(entry, key, object) for key in entry if key not in ("name", "label")}
    if "seed" in grid:
        raise InputError("A method has no 'seed' of its own. Use 'seeds' at the top.")
    _require_few(prod(map(len, grid.values())))
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [
        Variant(
            family,
            _settings(name, fixed | point),
            tuple(pair for pair in point.items() if "label" not in entry or len(grid[pair[0]]) > 1),
        )
        for point in points
    ]


def _own_metrics(table: dict[str, Any]) -> list[Metric]:
    taken = [*DAMAGE_COLUMNS, *RUN_COLUMNS, "error", *(m.name for m in (PSNR, SSIM, *FOR_CUBES))]
    metrics = []
    for item in _items(table, "metrics", object) if "metrics" in table else ():
        entry = item if isinstance(item, dict) else {"name": item}
        _only(entry, "A metric", "name", "label", "better")
        label, better = (_items(entry, key, str, "")[0] for key in ("label", "better"))
        metrics.append(own_metric(_items(entry, "name", object)[0], label, better))
        if (name := metrics[-1].name) in taken:
            raise InputError(f"Two columns would be named {name!r}. Give the metric a label.")
        taken.append(name)
    return metrics


def _labels(table: dict[str, Any], key: str, choices: list[str]) -> list[str]:
    labels = _items(table, key, str) if key in table else []
    for label in labels:
        if label not in choices:
            raise InputError(f"{key!r} names {label!r}. Choose from: {', '.join(choices)}.")
    return labels


def _require_few(count: int) -> None:
    if count > _MOST_CASES:
        raise InputError(f"It has over {_MOST_CASES} cases. Use shorter lists.")


def study_from(table: Mapping[str, Any], name: str, data: Path) -> Study:
    """The study with a study file's keys. From Python, these may also hold arrays and functions."""
    table = dict(table)
    check_version(max(_items(table, "version", int, VERSION)[0], 1), VERSION, "It")
    _only(table, "The study", *_KEYS, "figure_methods")
    seeds = [Settings(seed=seed).seed for seed in _items(table, "seeds", int, 0)]
    variants = [v for entry in _items(table, "methods", object) for v in _variants(entry)]
    cases: list[Case] = []
    for entry in _items(table, "masks", dict):
        damages, subjects = _damages(entry, data), _subjects(entry, data, table.get("images"))
        _require_few(len(cases) + len(subjects) * len(damages) * len(variants) * len(seeds))
        for _, alike in groupby(damages, lambda damage: damage.kind):
            cases += [Case(*case) for case in product(subjects, alike, variants, seeds)]
    seen: set[str] = set()
    for text in (case.describe() for case in cases):
        if text in seen:
            raise InputError(
                f"Two cases are both '{text}'. Give images a name, or methods a label."
            )
        seen.add(text)
    labels = [variant.label for variant in variants]
    reference, *others = _labels(table, "reference", labels) or labels[:1]
    if others:
        raise InputError("'reference' names several methods. Give it one label.")
    names = list(dict.fromkeys(name for v in variants for name in (v.family, v.label)))
    shown, own = tuple(_labels(table, "figure_methods", names)), _own_metrics(table)
    fingerprints, cubes = _opened(cases)
    metrics = (PSNR, SSIM, *(FOR_CUBES if cubes else ()), *own)
    title = _items(table, "title", str, name)[0]
    return Study(title, tuple(cases), fingerprints, cubes, metrics, reference, shown)


def _opened(cases: list[Case]) -> tuple[dict[Subject, str], frozenset[Subject]]:
    """Check each image against its damage. Returns the fingerprints, and which are cubes."""
    damages: dict[Subject, dict[Damage, None]] = {}
    for case in cases:
        damages.setdefault(case.subject, {})[case.damage] = None
    fingerprints, cubes = {}, set()
    for subject, its_own in damages.items():
        photo = subject.load()
        fingerprints[subject] = subject.fingerprint(photo.pixels)
        if photo.colour == "bands":
            cubes.add(subject)
        for damage in its_own:
            _check_fit(damage, subject, photo.pixels)
    return fingerprints, frozenset(cubes)
