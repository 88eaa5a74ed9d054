"""nltt models"""

import argparse
from pathlib import Path

from nltt_core.cli.console import progress_bar, say
from nltt_core.models import MODELS, Model, folder_of, is_installed

SUMMARY = "list, download, add or remove the optional trained models"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("list", help="print each model's size, licence and state")
    for name, text in {
        "download": "fetch a model from the Hugging Face hub",
        "add": "copy a model from a folder",
        "remove": "delete a model from this machine",
    }.items():
        action = actions.add_parser(name, help=text, description=text)
        action.add_argument("name", choices=list(MODELS))
        if name == "add":
            action.add_argument("folder", type=Path, metavar="FOLDER")


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.installing import download, install_from, uninstall

    if arguments.action == "list":
        for model in MODELS.values():
            print(f"{model.name}: {_terms(model)} It {model.purpose}. {_state(model)}")
        return 0
    model = MODELS[arguments.name]
    if arguments.action == "download":
        say(f"Downloading {_terms(model)}")
        with progress_bar(model.size) as bar:
            download(model, lambda received: bar.update(received - bar.n))
    elif arguments.action == "add":
        install_from(model, arguments.folder)
    else:
        uninstall(model)
    say(f"{model.title}: {_state(model)}")
    return 0


def _terms(model: Model) -> str:
    return f"{model.title} ({model.size_text}, {model.licence}, from {model.repository})."


def _state(model: Model) -> str:
    return f"Installed in {folder_of(model)}." if is_installed(model) else "Not installed."
