"""What the subcommands share: messages, progress bars, JSON and the common flags."""

import argparse
import json
import math
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nltt_core.detection import DEFAULT_SENSITIVITY

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(message: str) -> None:
    """One line on stderr. A file's name cannot smuggle in control characters."""
    text = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in message)
    print(f"\r\033[Knltt: {text}" if sys.stderr.isatty() else f"nltt: {text}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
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


def add_threads(parser: argparse.ArgumentParser, scheduler: bool = False) -> None:
    text = "how many cores to use (default: all); the result is the same"
    parser.add_argument("--threads", type=number_between(int, 1, 1024), metavar="N", help=text)
    if scheduler:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_sensitivity(parser: argparse.ArgumentParser) -> None:
    text = f"from 0 to 1; higher finds fainter damage (default: {DEFAULT_SENSITIVITY})"
    parser.add_argument("--sensitivity", type=number_between(float, 0, 1), metavar="X", help=text)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object to stdout")
