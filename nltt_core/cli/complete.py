"""nltt complete"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from nltt_core.cli import console
from nltt_core.cli.flags import number_or_text
from nltt_core.errors import InputError, SeveralVariables
from nltt_core.runs import Settings

if TYPE_CHECKING:
    from nltt_core.arrays import Array

SUMMARY = "fill the missing entries of any array of 2 to 8 axes at low tensor-train rank"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tensor", type=Path, metavar="TENSOR", help="a .npy or .mat file")
    console.add_output(parser, "OUT", "a .npy or .mat file")
    parser.add_argument("--mask", type=Path, help="nonzero or white is missing (default: the NaNs)")
    parser.add_argument("--invert-mask", action="store_true", help="the mask marks what is known")
    parser.add_argument("--variable", metavar="NAME", help="the tensor in its .mat file")
    parser.add_argument("--mask-variable", metavar="NAME", help="the mask in its .mat file")
    parser.add_argument("--outliers", action="store_true", help="replace wrong known entries")
    text = "remove noise of this standard deviation, in the tensor's units, or auto"
    parser.add_argument("--noise", type=number_or_text, default=0.0, metavar="SIGMA", help=text)
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    console.add_json(parser)


def _mask(arguments: argparse.Namespace, tensor: "Array") -> "Array | None":
    import numpy as np

    from nltt_core.api import MOST_AXES
    from nltt_core.batch import read_mask
    from nltt_core.files import TENSOR_SUFFIXES, read_tensor

    if arguments.mask is None:
        if arguments.invert_mask or arguments.mask_variable:
            raise InputError("There is no mask to read or invert. Give --mask too.")
        return None
    if arguments.mask.suffix.lower() not in TENSOR_SUFFIXES:
        mask = read_mask(arguments.mask, np.broadcast_to(np.uint8(0), tensor.shape[:2]))[0]
    else:
        try:
            mask = read_tensor(arguments.mask, arguments.mask_variable, MOST_AXES).array
        except SeveralVariables as error:
            raise InputError(str(error).replace("--variable", "--mask-variable")) from None
    return np.where(np.isnan(mask), mask, mask == 0) if arguments.invert_mask else mask


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.api import MOST_AXES, checked_tensor, complete_checked
    from nltt_core.files import (
        check_not_an_input,
        check_tensor_suffix,
        check_writable,
        read_tensor,
        write_tensor,
    )

    settings = Settings(seed=arguments.seed, outliers=arguments.outliers, noise=arguments.noise)
    check_tensor_suffix(arguments.output)
    check_not_an_input([arguments.output], [arguments.mask])
    check_writable(arguments.output, arguments.overwrite)
    source = read_tensor(arguments.tensor, arguments.variable, MOST_AXES)
    array, missing = checked_tensor(source.array, _mask(arguments, source.array))
    if source.other_variables:
        others = ", ".join(source.other_variables)
        console.say(f"The result holds only {source.variable}, and not {others}.")
    if not (missing.any() or settings.corrects):
        console.say("Nothing is missing, so the tensor is unchanged. Give --mask, or use NaNs.")
    filled, error = complete_checked(array, missing, settings, sys.stderr.isatty())
    write_tensor(source._replace(array=filled), arguments.output)
    if error is not None:
        console.say(f"On known entries that were held out, the relative error is {error:.2g}.")
    if arguments.json:
        counts = {"filled_entries": int(missing.sum()), "held_out_error": error}
        console.print_json({"output": arguments.output, **counts})
    return 0
