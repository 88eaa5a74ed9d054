"""nltt inpaint"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from nltt_core.cli import console
from nltt_core.cli.detect import add_search_flags, chosen_search, given_search_flags
from nltt_core.cli.flags import add_settings, chosen_settings
from nltt_core.errors import InputError
from nltt_core.files import CORNERS
from nltt_core.project import ORIGINAL_NOTES
from nltt_core.runs import Settings

if TYPE_CHECKING:
    from nltt_core.batch import MaskRecipe, Outputs
    from nltt_core.engine import Step

SUMMARY = "fill the masked parts of images"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", type=Path, nargs="+", metavar="IMAGE", help="files or folders")
    text = "an image, a folder for several, or a .nltt project, which holds the original too"
    console.add_output(parser, "OUT", text)
    group = parser.add_argument_group("what to fill (default: the NaNs)")
    group.add_argument("--mask", type=Path, help="white is missing; or a folder, matched by name")
    group.add_argument("--invert-mask", action="store_true", help="black is missing")
    text = "the corner where a mask of another size lies, for a logo or a date: %(choices)s"
    group.add_argument("--anchor", choices=CORNERS, metavar="CORNER", help=text)
    group.add_argument("--mask-colour", metavar="COLOUR", help="strokes in the image, such as red")
    group.add_argument("--mask-transparent", action="store_true", help="the transparent areas")
    group.add_argument("--mask-nodata", action="store_true", help="the file's no-data value")
    group.add_argument("--detect", action="store_true", help="find dust and scratches")
    console.add_grow(group)
    text = "the pages of a TIFF to repair: such as 1,3-5, or all; bands if they are one picture"
    group.add_argument("--pages", metavar="PAGES", help=text)
    group.add_argument("--source-mask", type=Path, metavar="MASK", help="copy only from its white")
    group = parser.add_argument_group("in place of a fill, in the mask or the whole image")
    text = "take away a stain, shadow or translucent mark, and keep the picture beneath"
    group.add_argument("--lift", action="store_true", help=text)
    text = "give a blotch the colours round it, and keep its lightness"
    group.add_argument("--heal-colour", action="store_true", help=text)
    group.add_argument("--despeckle", action="store_true", help="fill only the fine specks")
    add_search_flags(parser)
    add_settings(parser)
    console.add_saving(parser)
    text = "save what was filled beside each result, as NAME_mask.png"
    parser.add_argument("--save-mask", action="store_true", help=text)
    text = "save a project beside each result, to review in the window; it holds the original too"
    parser.add_argument("--save-project", action="store_true", help=text)
    parser.add_argument("--stack", action="store_true", help="a folder is one cube or video")
    console.add_reading(parser)
    console.add_threads(parser, scheduler=True)
    console.add_json(parser)


def _masking(arguments: argparse.Namespace) -> "MaskRecipe":
    from nltt_core.batch import MaskRecipe, checked_pages
    from nltt_core.masks import parse_colour

    if arguments.invert_mask and arguments.mask is None:
        raise InputError("--invert-mask has no mask to invert. Give --mask too.")
    if arguments.anchor and arguments.mask is None:
        raise InputError("--anchor has no mask to place. Give --mask too.")
    if (flags := given_search_flags(arguments)) and not arguments.detect:
        raise InputError(f"{flags[0]} steers the damage finder. Give --detect too.")
    return MaskRecipe(
        arguments.mask,
        arguments.invert_mask,
        None if arguments.mask_colour is None else parse_colour(arguments.mask_colour),
        arguments.mask_transparent,
        chosen_search(arguments) if arguments.detect else None,
        arguments.source_mask,
        arguments.search_inside,
        arguments.search_outside,
        nodata=arguments.mask_nodata,
        grow=arguments.grow,
        pages=checked_pages(arguments.pages),
        anchor=arguments.anchor,
    )


def _saving(arguments: argparse.Namespace) -> "Outputs":
    from nltt_core.batch import Outputs

    return Outputs(console.chosen_saving(arguments), arguments.save_mask, arguments.save_project)


def _treatment(arguments: argparse.Namespace, settings: Settings) -> str | None:
    from nltt_core.project import chosen_treatment

    asked = {name: getattr(arguments, name) for name in ("lift", "heal_colour", "despeckle")}
    return chosen_treatment(settings, arguments.source_mask is not None, **asked)


def run(arguments: argparse.Namespace) -> int:
    settings, (first, *others) = chosen_settings(arguments), arguments.images
    if arguments.stack and others:
        raise InputError("--stack takes one folder. Put the bands or frames into one.")
    paths = (first, arguments.output)
    if others or (not arguments.stack and any(path.is_dir() for path in paths)):
        return _many(arguments, settings)
    if arguments.scheduler is not None:
        raise InputError("--scheduler shares out several images. Leave it out, or give a folder.")
    return _one(arguments, settings)


def _one(arguments: argparse.Namespace, settings: Settings) -> int:
    from dataclasses import asdict, replace

    from nltt_core.batch import Job, Listener, mask_path, repair_to

    image, masking = arguments.images[0], _masking(arguments)
    if not arguments.stack:
        given = {name: file for name, file in masking.files().items() if isinstance(file, Path)}
        own = masking.with_files({name: mask_path(image, file) for name, file in given.items()})
        masking = replace(own, matched=own.file != masking.file)
    reading, treatment = (arguments.variable, arguments.frames), _treatment(arguments, settings)
    job = Job(image, masking, settings, *reading, _saving(arguments), treatment)
    with console.progress_bar(1) as bar:

        def advance(step: "Step") -> None:
            bar.set_description_str(step.label, refresh=False)
            bar.update(min(step.progress, 0.9999) - bar.n)

        listener = Listener(console.say, advance)
        report = repair_to(job, arguments.output, arguments.overwrite, arguments.threads, listener)
    if arguments.json:
        console.print_json({"output": arguments.output, **settings.to_dict(), **asdict(report)})
    return 0


def _many(arguments: argparse.Namespace, settings: Settings) -> int:
    from nltt_core.batch import Batch, summary
    from nltt_core.files import PROJECT_SUFFIX, SUFFIXES

    folder = arguments.output
    if folder.suffix.lower() == PROJECT_SUFFIX and not folder.is_dir():
        raise InputError("A project holds one image. Name a folder, and add --save-project.")
    if folder.suffix.lower() in SUFFIXES and not folder.is_dir():
        raise InputError(
            f"Several images need a folder for their results, not the file {folder.name}. "
            "Name a folder, or add --stack if they are the bands or frames of one scene."
        )
    reading = arguments.overwrite, arguments.variable, arguments.frames
    saving, treatment = _saving(arguments), _treatment(arguments, settings)
    batch = Batch(
        arguments.images, folder, _masking(arguments), settings, *reading, saving, treatment
    )
    plan, results = batch.plan(), []
    for sentence in plan.describe_passed_over():
        console.say(sentence)
    with console.progress_bar(len(plan.items), counted=True) as bar:
        for result in batch.run(plan, scheduler=arguments.scheduler, threads=arguments.threads):
            results.append(result)
            if result.message and result.status != "skipped":
                console.say(f"{result.image.name}: {result.message}")
            bar.update()
    if arguments.save_project and any(result.status == "done" for result in results):
        console.say(ORIGINAL_NOTES["project"])
    console.say(summary(results))
    if arguments.json:
        files = [result._asdict() for result in results]
        passed_over = [item._asdict() for item in plan.passed_over]
        console.print_json({"files": files, "passed_over": passed_over, **settings.to_dict()})
    failures = [result for result in results if result.status == "failed" or result.bad_input]
    if not failures:
        return 0
    return console.BAD_INPUT if all(result.bad_input for result in failures) else console.FAILED
