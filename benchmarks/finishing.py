"""Finishing and delivering a 24-megapixel scan."""

import tempfile
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np

from benchmarks.common import LARGE_SIZE, Table, large_photo, timed, with_peak_memory
from nltt_core.arrays import Box
from nltt_core.files import Photo, Traits
from nltt_core.project import (
    Adjustments,
    Delivery,
    Levels,
    Margin,
    new_project,
    prepared_export,
    read_project,
    write_project,
)
from nltt_core.runs import Settings


def _fill(path: Path) -> float:
    project = read_project(path)
    margin = Margin(project.photo, project.composite, project.adjustments)
    fills, seconds = timed(lambda: {digest: piece.values for digest, piece in margin.pieces({})})
    write_project(replace(project, margin_fills=fills), path)
    return seconds


def _export(path: Path, name: str, delivery: Delivery) -> float:
    project = read_project(path)
    return timed(lambda: prepared_export(project, path.parent / name, delivery=delivery).write())[1]


def finishing(data: Path) -> Table:
    """A 24-megapixel 16-bit scan in Adobe RGB: levelled, and straightened by 1.5° at full size."""
    traits = Traits(colour="rgb", icc=imagecodecs.cms_profile("adobergb"))
    photo = Photo(large_photo(data).astype(np.uint16) * 257, traits)
    adjustments = Adjustments(1.5, Box(0, 0, *LARGE_SIZE[::-1]), levels=Levels(0.05, 0.9, 1.1))
    steps = {
        "filling the corners": (_fill,),
        "a JPEG in sRGB, 20 × 30 cm": (_export, "a.jpg", Delivery.parsed("20x30cm", srgb=True)),
        "a 16-bit PSD": (_export, "a.psd", Delivery()),
    }
    rows: Table = [["step", "seconds", "peak memory, GB"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scan.nltt"
        project = new_project("scan.tif", photo, Settings())
        write_project(replace(project, adjustments=adjustments), path)
        for name, (work, *arguments) in steps.items():
            seconds, memory = with_peak_memory(work, path, *arguments)
            rows.append([name, f"{seconds:.0f}", f"{memory:.2f}"])
    return rows
