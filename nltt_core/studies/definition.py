"""Reading a study file. Every mistake is named before anything runs."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from nltt_core.errors import InputError
from nltt_core.files import check_version, reading
from nltt_core.masks import MASK_KINDS, generate_mask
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
    subject: Subject
    mask: str
    rate: float
    variant: Variant
    seed: int

    @property
    def settings(self) -> Settings:
        return self.variant.settings.changed(seed=self.seed)

    def describe(self) -> str:
        return (
            f"{self.subject.name}, {self.mask} {self.rate}, {self.variant.label}, seed {self.seed}"
        )


@dataclass(frozen=True)
class Study:
    title: str
    cases: tuple[Case, ...]
    fingerprints: dict[Subject, str]


def read_study(path: Path, data: Path | None = None) -> Study:
    with reading(path) as stream:
        content = stream.read()
    try:
        return _study(tomllib.loads(content.decode("utf-8-sig")), path.stem, data or path.parent)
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
    values = values if isinstance(values, list) else [] if values is None else [values]
    if not values:
        raise InputError(f"{key!r} is missing or empty. Give it at least one value.")
    for value in values:
        if not isinstance(value, kinds) or (
            isinstance(value, bool) and kinds not in (bool, object)
        ):
            raise InputError(f"{key!r} cannot hold {value!r}. See docs/studies.md for its form.")
    return values


def _subjects(table: dict[str, Any], data: Path, default: Any = None) -> list[Subject]:
    subjects = []
    for item in _items(table, "images", str | dict, default):
        entry = {"file": item} if isinstance(item, str) else item
        _only(entry, "An image", "file", "name", "variable", "frames", "pan")
        file, name = _items(entry, "file", str)[0], _items(entry, "name", str, "")[0]
        variable = _items(entry, "variable", str, "")[0] or None
        panned, frames = (_items(entry, key, bool, False)[0] for key in ("pan", "frames"))
        if file.startswith("sample:"):
            subjects.append(
                Subject(name or file.removeprefix("sample:"), file.removeprefix("sample:"))
            )
        else:
            found = find_files(file, data)
            subjects += [Subject(name or p.stem, p, panned, variable, frames) for p in found]
    return subjects


def _variants(entry: dict[str, Any]) -> list[Variant]:
    name = _items(entry, "name", str)[0]
    family = _items(entry, "label", str, name)[0]
    grid = {key: _items(entry, key, object) for key in entry if key not in ("name", "label")}
    if "seed" in grid:
        raise InputError("A method has no 'seed' of its own. Use 'seeds' at the top.")
    _require_few(prod(map(len, grid.values())))
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [
        Variant(
            family,
            Settings.from_dict({**point, "method": name}),
            tuple(pair for pair in point.items() if "label" not in entry or len(grid[pair[0]]) > 1),
        )
        for point in points
    ]


def _require_few(count: int) -> None:
    if count > _MOST_CASES:
        raise InputError(f"It has over {_MOST_CASES} cases. Use shorter lists.")


def _study(table: dict[str, Any], name: str, data: Path) -> Study:
    check_version(max(_items(table, "version", int, VERSION)[0], 1), VERSION, "It")
    _only(table, "The study", "version", "title", "images", "masks", "methods", "seeds")
    seeds = [Settings(seed=seed).seed for seed in _items(table, "seeds", int, 0)]
    variants = [v for entry in _items(table, "methods", dict) for v in _variants(entry)]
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
    return Study(_items(table, "title", str, name)[0], tuple(cases), fingerprints)
