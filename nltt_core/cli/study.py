"""nltt study"""

import argparse
from pathlib import Path

from nltt_core.cli import console
from nltt_core.cli.plugins import name_broken_plugins

SUMMARY = "run images x damage x methods x parameters x seeds, and tabulate the scores"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.toml")
    console.add_output(parser, "FOLDER", "for the results; a second run goes on where it stopped")
    text = "where the study's images and masks are (default: beside the study file)"
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=text)
    console.add_threads(parser, scheduler=True)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.studies import read_study, run_cases, write_report

    study, folder, rows = read_study(arguments.study, arguments.data), arguments.output, []
    if any(case.variant.settings.method.revision for case in study.cases):
        name_broken_plugins()
    where = {"scheduler": arguments.scheduler, "cores": arguments.threads}
    with console.progress_bar(len(study.cases), counted=True) as bar:
        for row in run_cases(study, folder, arguments.overwrite, **where):
            rows.append(row)
            if row.error:
                console.say(f"{row.case.describe()} failed: {row.error}")
            bar.update()
    console.say("Drawing the figures and plots.")
    write_report(study, rows, folder)
    failed, reused = sum(bool(row.error) for row in rows), sum(row.reused for row in rows)
    console.say(f"{len(rows)} cases: {reused} done before, {failed} failed. See {folder}.")
    if arguments.json:
        console.print_json(
            {"output": folder, "cases": len(rows), "reused": reused, "failed": failed}
        )
    return console.FAILED if failed else 0
