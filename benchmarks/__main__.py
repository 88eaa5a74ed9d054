"""Runs every section, or those named, and prints its table."""

import argparse
import inspect
from pathlib import Path

from benchmarks.batches import set_up
from benchmarks.completion import any_tensor, clouds_and_lost_planes
from benchmarks.despeckling import despeckle
from benchmarks.editor import editor
from benchmarks.fills import grainy_strokes, hard_cases, lines
from benchmarks.finder import false_marks, finder_speed, real_damage, synthetic_damage
from benchmarks.finishing import finishing
from benchmarks.large import large, tenfold
from benchmarks.learned import learned_detail
from benchmarks.lifting import lift, lift_cost
from benchmarks.page import fill_in, table_text
from benchmarks.quality import grain, painted, wide
from benchmarks.rain import rain
from benchmarks.retouching import repairs
from benchmarks.robust import faulty_cubes, noise, outliers, outliers_cost
from benchmarks.selecting import selected_objects, selecting
from benchmarks.speed import cancelling, cores, rivals, speed
from benchmarks.starting import first_stroke
from benchmarks.suggestions import suggestions
from benchmarks.switches import switches
from benchmarks.tune import live_views, tune
from nltt_core.warmup import load_kernels

_ALL = (
    *(switches, painted, wide, lines, hard_cases, grain, grainy_strokes, suggestions),
    *(speed, rivals, cores, cancelling, first_stroke, large, tenfold, set_up),
    *(real_damage, synthetic_damage, false_marks, finder_speed),
    *(outliers, outliers_cost, noise, faulty_cubes),
    *(any_tensor, clouds_and_lost_planes),
    rain,
    *(editor, tune, live_views, repairs, despeckle, finishing),
    *(selected_objects, selecting, learned_detail, lift, lift_cost),
)
SECTIONS = {section.__name__: section for section in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the test files")
    parser.add_argument("--write", action="store_true", help="update the tables in docs/")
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
        text = f"{inspect.getdoc(section)}\n\n{table_text(section(arguments.data))}"
        print(f"## {name}\n\n{text}", flush=True)
        if arguments.write:
            fill_in(name, text)


if __name__ == "__main__":
    main()
