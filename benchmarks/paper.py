"""The paper's figures beside those of our study files, for docs/paper.md.

Run each study into RESULTS/NAME, and then: python -m benchmarks.paper RESULTS PAPER_TABLES.csv
The table of a study that was not run stays as it is.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from benchmarks.common import Table
from benchmarks.page import fill_in
from nltt_core.files.tables import markdown_table

_METHODS = ("halrtc", "tsvd", "silrtc-tt", "tmac-tt", "fctn", "tctv", "nltt", "auto")
_Scores = dict[tuple[str, ...], dict[str, float]]


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _scores(path: Path, column: str = "psnr") -> _Scores:
    scores: _Scores = {}
    for row in _rows(path):
        scores.setdefault((row["image"], row["mask"], row["rate"]), {})[row["method"]] = float(
            row[column]
        )
    return scores


def _comparison(path: Path, published: _Scores) -> str:
    ours, seconds = _scores(path), _scores(path, "seconds")
    table: Table = [["image", "mask", "rate", *_METHODS]]
    leads = []
    for case, found in ours.items():
        theirs = published.get(case, {})
        table.append(
            [
                *case,
                *(
                    f"{found[m]:.2f}" + (f" ({theirs[m]:.2f})" if m in theirs else "")
                    for m in _METHODS
                ),
            ]
        )
        leads += [found["auto"] - theirs["nltt"]] if theirs else []
    times = (np.mean([found[m] for found in seconds.values()]) for m in _METHODS)
    table.append(["mean time", "", "", *(f"{time:.1f} s" for time in times)])
    summary = (
        f"\n`auto` leads the paper's NL-TT by {np.mean(leads or [0]):.2f} dB on average, "
        f"and by {min(leads, default=0):.2f} dB at least.\n"
    )
    return markdown_table(table) + summary * bool(leads)


def _sweeps(path: Path) -> str:
    parts = []
    for name in ("patch_size", "group_size"):
        rows = [row for row in _rows(path) if name in row["label"]]
        parts.append(
            markdown_table(
                [
                    [name.replace("_", " "), *(r[name] for r in rows)],
                    ["PSNR", *(f"{float(r['psnr']):.2f}" for r in rows)],
                ]
            )
        )
    return "\n".join(parts)


if __name__ == "__main__":
    results, tables = map(Path, sys.argv[1:])
    for study in ("table1", "cubes", "structured", "video"):
        if not (results / study).exists():
            continue
        published = _scores(tables) if study in ("table1", "cubes") else {}
        fill_in(study, _comparison(results / study / "results.csv", published))
    if (results / "sweeps").exists():
        fill_in("sweeps", _sweeps(results / "sweeps/results.csv"))
