"""NL-TT on one small picture, once for each of several settings."""

import threading
from typing import NamedTuple

from nltt_core.engine import Inspection, Picture
from nltt_core.methods import NLTT
from nltt_core.project import Project, fill_scores
from nltt_core.runs import Settings


class TrialFill(NamedTuple):
    picture: Picture
    psnr: float | None
    """In dB. None unless the photo was damaged on purpose."""
    iterations: int
    """Of the slowest group."""
    inspection: Inspection
    """Of the group at the middle, once it is filled."""


def try_options(target: Project, options: NLTT, cancel: threading.Event | None = None) -> TrialFill:
    """Fill `target` to the end."""
    run = target.run(Settings(options=options), cancel)
    picture = run.last().picture
    score = None if run.is_empty else fill_scores(target, picture.pieces).get("psnr")
    iterations = max(step.figures.get("iterations", 0) for step in run.history.steps)
    rows, columns = target.image.shape[:2]
    return TrialFill(
        picture, score, int(iterations), run.inspect(rows // 2, columns // 2, cancel=cancel)
    )
