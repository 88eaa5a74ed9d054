"""Runs every section, or those named, and prints its table."""

import argparse
import inspect
from pathlib import Path

from benchmarks.assistance import detector, suggestions
from benchmarks.editor import editor
from benchmarks.large import large
from benchmarks.page import fill_in
from benchmarks.quality import grain, painted, wide
from benchmarks.speed import speed
from nltt_core.files.tables import markdown_table
from nltt_core.warmup import load_kernels

SECTIONS = {
    s.__name__: s for s in (painted, wide, grain, speed, large, detector, suggestions, editor)
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the test files")
    parser.add_argument("--write", action="store_true", help="update docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(unknown)}")
    if not (arguments.data / "paper").is_dir():
        parser.error(
            f"{arguments.data} does not hold the test files. Name their folder with --data"
        )
    load_kernels()
    for name in arguments.sections or SECTIONS:
        section = SECTIONS[name]
        text = f"{inspect.getdoc(section)}\n\n{markdown_table(section(arguments.data))}"
        print(f"## {name}\n\n{text}", flush=True)
        if arguments.write:
            fill_in("benchmarks.md", name, text)


if __name__ == "__main__":
    main()
