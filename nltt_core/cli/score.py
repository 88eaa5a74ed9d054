"""nltt score"""

import argparse
from pathlib import Path

from nltt_core.cli import console

SUMMARY = "compare a result with the truth: PSNR and SSIM, and for a cube SAM and ERGAS"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("truth", type=Path, metavar="TRUTH")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--mask", type=Path, help="also score its white part alone")
    console.add_reading(parser)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.batch import read_mask
    from nltt_core.files import read_photo
    from nltt_core.metrics import ergas, psnr, sam, ssim

    clean, filled = (
        read_photo(path, arguments.variable, arguments.frames)
        for path in (arguments.truth, arguments.result)
    )
    truth, result = clean.pixels, filled.pixels
    scores = {"psnr": psnr(truth, result), "ssim": ssim(truth, result)}
    text = "PSNR {psnr:.2f} dB, SSIM {ssim:.4f}"
    if clean.colour == "bands":
        scores |= {"sam": sam(truth, result), "ergas": ergas(truth, result)}
        text += ", SAM {sam:.2f} degrees, ERGAS {ergas:.2f}"
    if arguments.mask is not None:
        mask, _ = read_mask(arguments.mask, truth)
        scores |= {"hole_psnr": psnr(truth, result, mask), "hole_ssim": ssim(truth, result, mask)}
        text += "; in the hole: PSNR {hole_psnr:.2f} dB, SSIM {hole_ssim:.4f}"
    if arguments.json:
        console.print_json(scores)
    else:
        print(text.format(**scores))
    return 0
