"""The one curve that best tells how a run went."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, Run, Snapshot, step_places

_FIGURE_NAMES = {"change": "Relative change", "distance": "Match distance"}


class RunCurve(NamedTuple):
    name: str
    steps: Ints
    values: Floats
    places: Ints
    """For every step of the run, its place on the x axis."""
    x_label: str
    first_estimate: float | None = None
    """For a score, that of the first estimate, which is not among `values`."""
    is_logarithmic: bool = False


def curve_of_run(
    run: Run, snapshots: Sequence[Snapshot], score: Callable[[Snapshot], float] | None = None
) -> RunCurve:
    """The PSNR of `snapshots` by `score`. Without one, the run's own measure of convergence."""

    steps = list(run.history.steps)
    places, x_label = step_places(steps, run.settings.method.step)

    def arrays(values: dict[int, float]) -> tuple[Ints, Floats, Ints, str]:
        numbers = np.array(list(values), np.int64)
        return numbers, np.array(list(values.values())), np.array(places), x_label

    if score:
        filled = [snapshot for snapshot in snapshots if snapshot.step.label != DAMAGED_PICTURE]
        first = next((score(s) for s in filled if s.step.label == FIRST_ESTIMATE), None)
        own = {s.step.number: score(s) for s in filled if s.step.label != FIRST_ESTIMATE}
        return RunCurve("PSNR (dB)", *arrays(own), first)
    for key, name in _FIGURE_NAMES.items():
        if values := {step.number: step.figures[key] for step in steps if key in step.figures}:
            is_logarithmic = key == "change" and max(values.values()) > 0
            return RunCurve(name, *arrays(values), is_logarithmic=is_logarithmic)
    return RunCurve("Progress", *arrays({step.number: step.progress for step in steps}))
