"""Flags for every method's options, built from their fields."""

import argparse

from nltt_core.cli.plugins import plugin_values
from nltt_core.engine import Parameter, Value, parameters
from nltt_core.methods import BUILT_IN
from nltt_core.project import flag_of
from nltt_core.runs import Settings

_METAVARS = {"patch_size": "S", "group_size": "H", "beta": "B", "grain": "AMOUNT", "noise": "SIGMA"}


def _parameters() -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for options in (*(method.options for method in BUILT_IN.values()), Settings):
        for parameter in parameters(options):
            found.setdefault(parameter.name, parameter)
    return found


def number_or_text(text: str) -> Value | str:
    """A number if `text` is one. The options refuse anything else, and name their range."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    text = f"{', '.join(BUILT_IN)}, or a plug-in (default: auto)"
    group.add_argument("--method", metavar="NAME", help=text)
    parser.set_defaults(takes_plugins=True)
    group.add_argument("--preset", metavar="NAME", help="start from these saved settings")
    for name, parameter in _parameters().items():
        flag, text = flag_of(name), parameter.help.replace("%", "%%")
        if name == "beta":
            text = "nltt: how fast ADMM converges. refined, auto: larger shrinks less."
        if parameter.kind is bool:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            metavar = _METAVARS.get(name, "N" if parameter.kind is int else "X")
            group.add_argument(flag, type=number_or_text, metavar=metavar, help=text)


def chosen_settings(arguments: argparse.Namespace) -> Settings:
    given = {name: getattr(arguments, name) for name in ("method", *_parameters())}
    given = {name: value for name, value in given.items() if value is not None}
    given |= plugin_values(arguments)
    if arguments.preset is None:
        return Settings.from_dict(given)
    from nltt_core.project import load_preset

    return load_preset(arguments.preset).changed(**given)
