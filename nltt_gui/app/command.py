"""The nltt-gui command."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from nltt_core.cli import ShowVersion
from nltt_gui.libraries import what_is_missing


def main(argv: Sequence[str] | None = None) -> int:
    # Until the window takes Ctrl+C over there is nothing to save, and no call for a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parser = argparse.ArgumentParser(
        "nltt-gui", description="Repair images in a window.", allow_abbrev=False
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="IMAGE | PROJECT | FOLDER")
    parser.add_argument("--mask", type=Path, help="white marks what is missing")
    parser.add_argument(
        "--sample", nargs="?", const="cup", metavar="NAME", help="watch a sample being filled"
    )
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    arguments = parser.parse_args(argv)
    if arguments.mask and not arguments.file:
        parser.error("--mask needs an image. Name one")
    if problem := what_is_missing():
        print(f"nltt-gui: {problem}", file=sys.stderr)
        return 1
    # The views do small decompositions too, on which BLAS's own threads would only spin.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    from nltt_gui.app.start import launch

    return launch(arguments.file, arguments.mask, arguments.sample)


if __name__ == "__main__":
    sys.exit(main())
