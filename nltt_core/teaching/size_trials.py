"""The paper's method on one small picture, once for each value of s or h."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from nltt_core.engine import Picture
from nltt_core.methods import NLTT
from nltt_core.metrics import psnr
from nltt_core.project import Project
from nltt_core.runs import Settings


class SizeTrial(NamedTuple):
    value: int
    picture: Picture
    psnr: float | None
    """Of the missing entries, in dB. None unless the photo was damaged on purpose."""


def trials(
    target: Project,
    options: NLTT,
    name: str,
    values: Iterable[int],
    cancel: threading.Event | None = None,
) -> Iterator[SizeTrial]:
    """Fill `target` with the option `name` set to each of `values` in turn."""
    for value in values:
        run = target.run(Settings(options=replace(options, **{name: value})), cancel)  # type: ignore[arg-type]
        picture, score = run.last().picture, None
        if target.is_clean and not run.is_empty:
            score = psnr(target.photo.pixels, picture.render(), run.problem.pixels)
        yield SizeTrial(value, picture, score)
