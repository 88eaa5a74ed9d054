"""nltt export"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nltt_core.cli import console
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, SaveOptions
from nltt_core.project import CONTENTS, LAYERED_SUFFIXES, MOST_DPI, Delivery, ExportPlan

if TYPE_CHECKING:
    from collections.abc import Iterator

SUMMARY = "write the repaired pictures of projects, or their layers"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "projects", type=Path, nargs="+", metavar="PROJECT", help="files or folders"
    )
    console.add_output(parser, "OUT", "a file, or a folder for several projects")
    text = (
        "the result, its repairs on a transparent layer, layers as .psd or .ora, or before and "
        "after; the last two hold the original, with all that was removed"
    )
    parser.add_argument("--content", choices=CONTENTS, default="picture", help=text)
    text = "in a folder: the files' suffix, such as jpg (default: each photo's own)"
    parser.add_argument("--format", metavar="SUFFIX", help=text)
    text = "in a folder: the files' names, from {name} and {number} (default: {name})"
    parser.add_argument("--name", metavar="PATTERN", help=text)
    group = parser.add_argument_group("size and colour (default: as the photo has them)")
    text = "the longer side, or the sides to fit within: 2000, 1920x1080, 15cm, 10x15cm or 4x6in"
    group.add_argument("--size", default="", help=text)
    text = "pixels per inch (default with a size on paper: 300); alone, it changes no pixel"
    dpi = console.number_between(float, 1, MOST_DPI)
    group.add_argument("--dpi", type=dpi, metavar="N", help=text)
    group.add_argument("--srgb", action="store_true", help="convert the colours to sRGB")
    console.add_saving(parser)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    (first, *others), output = arguments.projects, arguments.output
    options = console.chosen_saving(arguments)
    delivery = Delivery.parsed(arguments.size, arguments.dpi, arguments.srgb)
    is_one_file = output.suffix and not output.is_dir()
    if is_one_file and not (others or first.is_dir()):
        files = [_export_one(arguments, options, delivery)]
    else:
        files = list(_export_many(arguments, options, delivery))
    if arguments.json:
        console.print_json({"files": files})
    return console.BAD_INPUT if any("error" in file for file in files) else 0


def _export_one(
    arguments: argparse.Namespace, options: SaveOptions, delivery: Delivery
) -> dict[str, Any]:
    from nltt_core.files import check_not_an_input, check_writable
    from nltt_core.project import prepared_export, read_project

    (path,), output = arguments.projects, arguments.output
    if arguments.format or arguments.name:
        raise InputError(f"{output.name} gives the format and the name. Leave those flags out.")
    check_not_an_input([output], [path])
    check_writable(output, arguments.overwrite)
    export = prepared_export(read_project(path), output, arguments.content, options, delivery)
    notes = [*export.warnings, *(export.write() or ())]
    for note in notes:
        console.say(note)
    return {"project": path, "output": output, "notes": notes}


def _export_many(
    arguments: argparse.Namespace, options: SaveOptions, delivery: Delivery
) -> "Iterator[dict[str, Any]]":
    from nltt_core.files import SUFFIXES, format_for_writing
    from nltt_core.project import ExportSeries, read_project

    folder, suffix = (
        arguments.output,
        f".{arguments.format.lstrip('.')}" if arguments.format else "",
    )
    if folder.suffix.lower() in (*SUFFIXES, *LAYERED_SUFFIXES) and not folder.is_dir():
        raise InputError(f"Several projects need a folder, not the file {folder.name}. Name one.")
    if suffix and arguments.content != "layers" and suffix.lower() not in LAYERED_SUFFIXES:
        format_for_writing(Path(f"name{suffix}"))
    paths = [path for given in arguments.projects for path in _projects_in(given)]
    plan = ExportPlan(
        folder, arguments.name or "{name}", arguments.content, suffix, options, delivery
    )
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
