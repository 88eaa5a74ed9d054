"""The one curve that best tells how a run went."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, Run, State

_FIGURE_NAMES = {"change": "Relative change", "distance": "Match distance"}


class RunCurve(NamedTuple):
    name: str
    steps: Ints
    values: Floats
    first_estimate: float | None = None
    """For a score, that of the first estimate, which is not among `values`."""
    is_logarithmic: bool = False


def curve_of_run(
    run: Run, states: Sequence[State], score: Callable[[State], float] | None = None
) -> RunCurve:
    """The PSNR of `states` by `score`. Without one, the run's own measure of convergence."""

    def arrays(values: dict[int, float]) -> tuple[Ints, Floats]:
        return np.array(list(values), np.int64), np.array(list(values.values()))

    if score:
        filled = [state for state in states if state.point.label != DAMAGED_PICTURE]
        first = next((score(s) for s in filled if s.point.label == FIRST_ESTIMATE), None)
        own = {s.point.step: score(s) for s in filled if s.point.label != FIRST_ESTIMATE}
        return RunCurve("PSNR (dB)", *arrays(own), first)
    points = list(run.history.points)
    for key, name in _FIGURE_NAMES.items():
        if values := {point.step: point.figures[key] for point in points if key in point.figures}:
            is_logarithmic = key == "change" and max(values.values()) > 0
            return RunCurve(name, *arrays(values), is_logarithmic=is_logarithmic)
    return RunCurve("Progress", *arrays({point.step: point.progress for point in points}))
