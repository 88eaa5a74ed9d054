"""nltt detect"""

import argparse
from pathlib import Path

from nltt_core.cli import console
from nltt_core.detection import DEFAULT_SENSITIVITY

SUMMARY = "propose a mask of dust, specks, hairs and scratches"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE")
    console.add_output(parser, "MASK", "an image, or .npy")
    console.add_sensitivity(parser)
    console.add_reading(parser)
    console.add_threads(parser)
    console.add_json(parser)
    parser.set_defaults(sensitivity=DEFAULT_SENSITIVITY)


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.batch import detected
    from nltt_core.files import check_writable, format_for_writing, read_photo, write_mask

    format_for_writing(arguments.output)
    check_writable(arguments.output, arguments.overwrite)
    photo = read_photo(arguments.image, arguments.variable, arguments.frames)
    mask = detected(photo, arguments.sensitivity, arguments.threads)
    write_mask(mask, arguments.output, photo.pixels.shape)
    console.say(f"Marked {mask.mean():.2%} of the pixels.")
    if arguments.json:
        console.print_json({"output": arguments.output, "marked": float(mask.mean())})
    return 0
