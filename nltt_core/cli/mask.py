"""nltt mask"""

import argparse
from pathlib import Path

from nltt_core.cli import console
from nltt_core.masks import MASK_KINDS

SUMMARY = "make a seeded mask of an image's size, to damage it on purpose"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE")
    parser.add_argument("--kind", choices=MASK_KINDS, required=True, help="random needs .npy")
    parser.add_argument("--rate", type=float, metavar="R", help="the share that stays known")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    console.add_grow(parser)
    console.add_output(parser, "MASK", "an image, or .npy")
    console.add_reading(parser)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.files import check_not_an_input, check_writable, read_photo, write_mask
    from nltt_core.masks import generate_mask

    check_not_an_input([arguments.output], [arguments.image])
    check_writable(arguments.output, arguments.overwrite)
    pixels = read_photo(arguments.image, arguments.variable, arguments.frames).pixels
    mask = generate_mask(pixels.shape, arguments.kind, arguments.rate, arguments.seed)
    if arguments.grow:
        from nltt_core.masks import grow_mask

        mask = grow_mask(mask, arguments.grow, pixels)
    write_mask(mask, arguments.output, pixels.shape)
    if arguments.json:
        console.print_json({"output": arguments.output, "rate": 1 - float(mask.mean())})
    return 0
