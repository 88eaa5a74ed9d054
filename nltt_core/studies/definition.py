"""Reading a study file. Every mistake is named before anything runs."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nltt_core.engine import Options, checked_image
from nltt_core.errors import InputError
from nltt_core.files import Photo, check_version, reading
from nltt_core.masks import MASK_KINDS, generate_mask
from nltt_core.methods import method_named, method_of
from nltt_core.runs import Settings
from nltt_core.studies.subjects import Subject, find_files

VERSION = 1
_MOST_CASES = 1_000_000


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
    """One run: an image, a mask and a method. The seed is that of the mask and of the method."""

    subject: Subject
    mask: str
    rate: float
    variant: Variant
    seed: int

    @property
    def settings(self) -> Settings:
        return replace(self.variant.settings, seed=self.seed)

    def describe(self) -> str:
        return (
            f"{self.subject.name}, {self.mask} {self.rate}, {self.variant.label}, seed {self.seed}"
        )


@dataclass(frozen=True)
class Study:
    """A checked study, with its cases in the order of its tables."""

    title: str
    cases: tuple[Case, ...]
    fingerprints: dict[Subject, str]
    figure_methods: tuple[str, ...] = ()
    """The labels of the comparison figure's columns, if the study picks them."""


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


def _subjects(table: dict[str, Any], data: Path, default: Any = None) -> list[Subject]:
    subjects: list[Subject] = []
    for item in _items(table, "images", str | Path | dict, default):
        entry = item if isinstance(item, dict) else {"file": item}
        _only(entry, "An image", "file", "array", "name", "variable", "frames", "pan", "inset")
        name, variable = (_items(entry, key, str, "")[0] for key in ("name", "variable"))
        panned, frames = (_items(entry, key, bool, False)[0] for key in ("pan", "frames"))
        inset = tuple(_items(entry, "inset", int)) if "inset" in entry else ()
        if inset and (len(inset) != 3 or min(inset) < 0 or inset[2] < 2):
            raise InputError("'inset' is [top, left, side] in pixels, with a side of at least 2.")
        sources: list[tuple[str, Path | str | Photo]]
        if "array" in entry:
            sources = [(f"array {len(subjects) + 1}", Photo(checked_image(entry["array"])))]
        elif (file := str(_items(entry, "file", str | Path)[0])).startswith("sample:"):
            sources = [(file.removeprefix("sample:"),) * 2]
        else:
            sources = [(path.stem, path) for path in find_files(file, data)]
        subjects += [
            Subject(name or own_name, source, panned, variable or None, frames, inset)
            for own_name, source in sources
        ]
    return subjects


def _variants(item: Any) -> list[Variant]:
    """One for each point of a method's grid. A bare name, options or function has one point."""
    entry = item if isinstance(item, dict) else {"name": item}
    name, fixed = _items(entry, "name", object)[0], {}
    if isinstance(name, Options):
        fixed = asdict(name)
        name = method_of(name).name
    family = _items(entry, "label", str, method_named(name).name)[0]
    grid = {key: _items(entry, key, object) for key in entry if key not in ("name", "label")}
    if "seed" in grid:
        raise InputError("A method has no 'seed' of its own. Use 'seeds' at the top.")
    _require_few(prod(map(len, grid.values())))
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [
        Variant(
            family,
            Settings.from_dict({**fixed, **point, "method": name}),
            tuple(pair for pair in point.items() if "label" not in entry or len(grid[pair[0]]) > 1),
        )
        for point in points
    ]


def _require_few(count: int) -> None:
    if count > _MOST_CASES:
        raise InputError(f"It has over {_MOST_CASES} cases. Use shorter lists.")


def study_from(table: Mapping[str, Any], name: str, data: Path) -> Study:
    """The study with a study file's keys. From Python, these may also hold arrays and functions."""
    table = dict(table)
    check_version(max(_items(table, "version", int, VERSION)[0], 1), VERSION, "It")
    _only(
        table,
        "The study",
        "version",
        "title",
        "images",
        "masks",
        "methods",
        "seeds",
        "figure_methods",
    )
    seeds = [Settings(seed=seed).seed for seed in _items(table, "seeds", int, 0)]
    variants = [v for entry in _items(table, "methods", object) for v in _variants(entry)]
    cases: list[Case] = []
    for entry in _items(table, "masks", dict):
        _only(entry, "A mask", "kind", "rates", "images")
        subjects = _subjects(entry, data, table.get("images"))
        for kind in _items(entry, "kind", str):
            usual = MASK_KINDS[kind].default_rate if kind in MASK_KINDS else 1
            rates = _items(entry, "rates", int | float, usual)
            for rate in rates:
                generate_mask((8, 8), kind, rate)
            _require_few(len(cases) + len(subjects) * len(rates) * len(variants) * len(seeds))
            cases += [Case(*c) for c in product(subjects, [kind], rates, variants, seeds)]
    seen: set[str] = set()
    for text in (case.describe() for case in cases):
        if text in seen:
            raise InputError(
                f"Two cases are both '{text}'. Give images a name, or methods a label."
            )
        seen.add(text)
    fingerprints = {
        subject: subject.fingerprint() for subject in dict.fromkeys(c.subject for c in cases)
    }
    shown = _items(table, "figure_methods", str) if "figure_methods" in table else []
    labels = list(dict.fromkeys(name for v in variants for name in (v.family, v.label)))
    for label in shown:
        if label not in labels:
            raise InputError(f"'figure_methods' names {label!r}. Choose from: {', '.join(labels)}.")
    return Study(_items(table, "title", str, name)[0], tuple(cases), fingerprints, tuple(shown))
