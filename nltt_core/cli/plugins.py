"""Flags for the options of plug-ins. A plug-in is imported only if the command line needs it."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

from nltt_core.cli.console import say
from nltt_core.engine import Parameter, parameters
from nltt_core.methods import BUILT_IN, METHODS, plugin_failures

_PREFIX = "plug-in option "
_Parse = Callable[[Sequence[str], None], tuple[argparse.Namespace, list[str]]]


def parse_with_plugins(
    parser: argparse.ArgumentParser, parse: _Parse, words: Sequence[str]
) -> tuple[argparse.Namespace, list[str]]:
    """Call `parse`, with the plug-ins' flags added if the words need them or ask for help.

    For a command that has `--method`. Whenever plug-ins are loaded, the broken ones are named.
    """
    chosen = None
    if not {"-h", "--help"} & set(words):
        arguments, unknown = parse(words, None)
        chosen = arguments.method
        if not unknown and (chosen is None or chosen in BUILT_IN):
            return arguments, unknown
    _add_flags(parser, chosen)
    name_broken_plugins(but=chosen)
    return parse(words, None)


def name_broken_plugins(but: str | None = None) -> None:
    """Say on stderr which plug-ins failed to load. The one in use, `but`, raises its own error."""
    for name, message in plugin_failures().items():
        if name != but or name in BUILT_IN:
            say(message)


def plugin_values(arguments: argparse.Namespace) -> dict[str, Any]:
    """The plug-in options that were given, by name."""
    given = {key: value for key, value in vars(arguments).items() if key.startswith(_PREFIX)}
    return {key.removeprefix(_PREFIX): value for key, value in given.items()}


def _add_flags(parser: argparse.ArgumentParser, chosen: str | None) -> None:
    # Plug-ins may share a flag, so the chosen one has the first pick.
    for name in sorted(METHODS.keys() - BUILT_IN.keys(), key=lambda name: (name != chosen, name)):
        title, summary = f"--method {name} (a plug-in)", METHODS[name].summary
        group = parser.add_argument_group(title.replace("%", "%%"), summary.replace("%(", "% ("))
        for parameter in parameters(METHODS[name].options):
            flag = parameter.name.replace("_", "-")
            # The long form always works. The short one is added where it is free.
            for flags in ([f"--{flag}", f"--{name}-{flag}"], [f"--{name}-{flag}"]):
                try:
                    group.add_argument(*flags, **_flag_for(parameter))
                    break
                except argparse.ArgumentError:
                    continue


def _flag_for(parameter: Parameter) -> dict[str, Any]:
    text = f"{parameter.help} (default: {parameter.default})".replace("%", "%%")
    flag = {"dest": _PREFIX + parameter.name, "default": argparse.SUPPRESS, "help": text}
    if parameter.kind is bool:
        return {**flag, "action": argparse.BooleanOptionalAction}
    if parameter.kind is str:
        return {**flag, "metavar": "|".join(parameter.choices) or "TEXT"}
    return {**flag, "type": parameter.kind, "metavar": "N" if parameter.kind is int else "X"}
