"""What the subcommands share: messages, progress bars, JSON and the common flags."""

import argparse
import io
import json
import math
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nltt_core.files import SaveOptions

# The limit of `grow_mask`, whose module is too slow to import for --help.
_MOST_GROWTH = 256
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def escape_unprintable_output() -> None:
    """Print what the console's encoding lacks, such as a Greek beta in cp1252, as an escape."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    """Print one line on stderr. Control characters, as in a file's name, are replaced."""
    text = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in message)
    print(f"\r\033[Knltt: {text}" if sys.stderr.isatty() else f"nltt: {text}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """With None for infinity and NaN, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(values: dict[str, Any]) -> None:
    print(json.dumps(_finite(values), default=str))


def progress_bar(total: float, counted: bool = False) -> Any:
    """On a terminal only, so that logs stay clean."""
    from tqdm import tqdm

    # Its own lock is a semaphore, which macOS would report as leaked after Ctrl+C.
    tqdm.set_lock(threading.RLock())
    count = "{n_fmt}/{total_fmt}" if counted else "{percentage:3.0f}%"
    shape = count + " |{bar}| {remaining} left {desc}"
    return tqdm(total=total, bar_format=shape, leave=False, disable=None)


def number_between(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"give {noun} from {low} to {high}, not {text!r}")

    return parse


def add_output(parser: argparse.ArgumentParser, name: str, text: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=name, help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--variable", metavar="NAME", help="the array to take from a .mat file")
    parser.add_argument("--frames", action="store_true", help="a third axis is time, not bands")


def add_grow(parser: "argparse._ActionsContainer") -> None:
    def parse(text: str) -> int | str:
        try:
            return text if text == "auto" else int(number_between(int, 0, _MOST_GROWTH)(text))
        except argparse.ArgumentTypeError:
            wanted = f"auto, or a whole number from 0 to {_MOST_GROWTH}"
            raise argparse.ArgumentTypeError(f"give {wanted}, not {text!r}") from None

    text = "widen the mask by N pixels, or each region until its soft rim is covered"
    parser.add_argument("--grow", type=parse, default=0, metavar="N|auto", help=text)


def add_saving(parser: argparse.ArgumentParser) -> None:
    """The flags that `chosen_saving` reads."""
    group = parser.add_argument_group("compression (default: as close to the input as possible)")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--lossless", action="store_const", const=True, help="a lossless video")
    text = "a lossy WebP, TIFF or video of about the input's size"
    either.add_argument("--lossy", action="store_const", const=False, dest="lossless", help=text)
    text = "from 1 to 100, for JPEG, WebP, TIFF and video; implies --lossy"
    group.add_argument("--quality", type=number_between(int, 1, 100), metavar="N", help=text)
    text = "keep previews, clips, further tracks and unknown data, which may show what was removed"
    parser.add_argument("--keep-embedded", action="store_true", help=text)


def chosen_saving(arguments: argparse.Namespace) -> SaveOptions:
    return SaveOptions(arguments.quality, arguments.lossless, arguments.keep_embedded)


def add_threads(parser: argparse.ArgumentParser, scheduler: bool = False) -> None:
    text = "how many cores to use (default: all); the result is the same"
    parser.add_argument("--threads", type=number_between(int, 1, 1024), metavar="N", help=text)
    if scheduler:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object to stdout")
