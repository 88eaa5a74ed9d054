"""nltt preset"""

import argparse

from nltt_core.cli.flags import add_settings, chosen_settings

SUMMARY = "list, save or delete the named settings that the window uses too"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("list", help="print every preset")
    save = actions.add_parser("save", help="store settings under a name")
    save.add_argument("name", metavar="NAME")
    save.add_argument("--overwrite", action="store_true", help="replace a preset of that name")
    add_settings(save)
    actions.add_parser("delete", help="remove a preset").add_argument("name", metavar="NAME")


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.cli.console import say
    from nltt_core.errors import InputError
    from nltt_core.project import presets

    if arguments.action == "save":
        if arguments.name in presets.preset_names() and not arguments.overwrite:
            raise InputError(f"The preset {arguments.name!r} exists. Replace it with --overwrite.")
        presets.save_preset(arguments.name, chosen_settings(arguments))
    elif arguments.action == "delete":
        presets.delete_preset(arguments.name)
    else:
        for name in presets.preset_names():
            try:
                print(f"{name}: {presets.load_preset(name).describe()}")
            except InputError as error:
                say(str(error))
    return 0
