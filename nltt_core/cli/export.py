"""nltt export"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nltt_core.cli import console
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, SaveOptions
from nltt_core.project import CONTENTS, ExportPlan

if TYPE_CHECKING:
    from collections.abc import Iterator

SUMMARY = "write the repaired pictures of projects, without running a solver"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "projects", type=Path, nargs="+", metavar="PROJECT", help="files or folders"
    )
    console.add_output(parser, "OUT", "a file, or a folder for several projects")
    text = (
        "the result, its repairs on a transparent layer, OpenRaster, or before and after; "
        "the last two hold the original, with all that was removed"
    )
    parser.add_argument("--content", choices=CONTENTS, default="picture", help=text)
    text = "in a folder: the files' suffix, such as jpg (default: each photo's own)"
    parser.add_argument("--format", metavar="SUFFIX", help=text)
    text = "in a folder: the files' names, from {name} and {number} (default: {name})"
    parser.add_argument("--name", metavar="PATTERN", help=text)
    console.add_saving(parser)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    (first, *others), output = arguments.projects, arguments.output
    options = console.chosen_saving(arguments)
    is_one_file = output.suffix and not output.is_dir()
    if is_one_file and not (others or first.is_dir()):
        files = [_export_one(arguments, options)]
    else:
        files = list(_export_many(arguments, options))
    if arguments.json:
        console.print_json({"files": files})
    return console.BAD_INPUT if any("error" in file for file in files) else 0


def _export_one(arguments: argparse.Namespace, options: SaveOptions) -> dict[str, Any]:
    from nltt_core.files import check_not_an_input, check_writable
    from nltt_core.project import prepared_export, read_project

    (path,), output = arguments.projects, arguments.output
    if arguments.format or arguments.name:
        raise InputError(f"{output.name} gives the format and the name. Leave those flags out.")
    check_not_an_input([output], [path])
    check_writable(output, arguments.overwrite)
    export = prepared_export(read_project(path), output, arguments.content, options)
    notes = [*export.warnings, *(export.write() or ())]
    for note in notes:
        console.say(note)
    return {"project": path, "output": output, "notes": notes}


def _export_many(arguments: argparse.Namespace, options: SaveOptions) -> "Iterator[dict[str, Any]]":
    from nltt_core.files import SUFFIXES, format_for_writing
    from nltt_core.project import ExportSeries, read_project

    folder, suffix = (
        arguments.output,
        f".{arguments.format.lstrip('.')}" if arguments.format else "",
    )
    if folder.suffix.lower() in SUFFIXES and not folder.is_dir():
        raise InputError(f"Several projects need a folder, not the file {folder.name}. Name one.")
    if suffix and arguments.content != "layers":
        format_for_writing(Path(f"name{suffix}"))
    paths = [path for given in arguments.projects for path in _projects_in(given)]
    plan = ExportPlan(folder, arguments.name or "{name}", arguments.content, suffix, options)
    # A roll keeps photo.tif.nltt beside photo.tif.
    originals = frozenset([*paths, *(path.resolve().with_suffix("") for path in paths)])
    series, failed = ExportSeries(plan, arguments.overwrite, originals, "Add --overwrite."), 0
    for number, path in enumerate(paths, 1):
        try:
            output, notes = series.export(read_project(path), path.parent, number)
        except InputError as error:
            failed += 1
            console.say(f"{path.name}: {error}")
            yield {"project": path, "error": str(error)}
            continue
        for note in notes:
            console.say(f"{path.name}: {note}")
        yield {"project": path, "output": output, "notes": notes}
    console.say(f"{len(paths) - failed} exported{f', {failed} failed' * bool(failed)}.")


def _projects_in(given: Path) -> list[Path]:
    from natsort import natsorted

    if not given.is_dir():
        return [given]
    found = (p for p in given.iterdir() if p.suffix.lower() == PROJECT_SUFFIX and p.name[0] != ".")
    if not (paths := natsorted(found, key=lambda path: path.name.casefold())):
        raise InputError(f"The folder {given} holds no {PROJECT_SUFFIX} projects. Choose another.")
    return paths
