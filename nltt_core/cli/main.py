"""Parsing, and turning every ending into one line and an exit status."""

import argparse
import errno
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import nltt_core
from nltt_core.cli import complete, detect, export, inpaint, mask, models, preset, score, study
from nltt_core.cli.console import BAD_INPUT, FAILED, escape_unprintable_output, say
from nltt_core.cli.interruption import ending_when_interrupted
from nltt_core.cli.plugins import parse_with_plugins
from nltt_core.errors import InputError
from nltt_core.log import log_error


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self.get_default("takes_plugins"):
            return parse_with_plugins(self, super().parse_known_args, args)
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"nltt: {message}. See `{self.prog} --help`.\n")


class ShowVersion(argparse.Action):
    """Looks the version up only when asked, as that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        print(f"NL-TT Studio {nltt_core.__version__}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="nltt", description="Repair images, spectral cubes and video.")
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (inpaint, mask, detect, export, complete, score, study, preset, models):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


@ending_when_interrupted()
def main(argv: Sequence[str] | None = None) -> int:
    # Accelerate before macOS 15 obeys only this, and only as NumPy is loaded.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    escape_unprintable_output()
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        say(str(error))
        return BAD_INPUT
    except MemoryError:
        say("The machine ran out of memory. Use fewer threads, or a crop of the image.")
        return FAILED
    except Exception as error:
        # Merely asking whether such a file exists raises this.
        if isinstance(error, OSError) and error.errno == errno.ENAMETOOLONG:
            say(f"The name {error.filename} is too long. Choose a shorter one.")
            return BAD_INPUT
        say(f"Unexpected error: {type(error).__name__}: {error}. {log_error(error)}")
        return FAILED


if __name__ == "__main__":
    sys.exit(main())
