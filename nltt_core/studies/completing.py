"""`complete` in the form of a method, so that a study can compare it with the others."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from nltt_core.api import complete
from nltt_core.engine import Options, Piece, Problem, Step
from nltt_core.methods import Method, UserOptions, UserSolver


@dataclass(frozen=True, kw_only=True)
class _Options(UserOptions):
    """`complete` chooses its own ranks, so it has none."""


class _Solver(UserSolver):
    def solve(self, problem: Problem, options: Options) -> Iterator[Step]:
        if (correction := problem.correction) is None:
            # As a user's function, its fills are limited like those of every other method.
            seeded = UserSolver(self.name, partial(complete, seed=problem.seed), {}, False)
            yield from seeded.solve(problem, options)
            return
        image = problem.raw()
        result = complete(
            image,
            problem.unknown().reshape(image.shape),
            outliers=correction.outliers,
            noise=correction.noise,
            seed=problem.seed,
        )
        everywhere = np.ones(problem.shape, bool)
        yield Step((Piece(problem.box, range(problem.shape[3]), everywhere, result.ravel()),), 1.0)


def _restored(values: dict[str, object]) -> Options:
    return _Options()


COMPLETE = Method(
    "complete",
    "Complete",
    "Completes the whole image at low tensor-train rank.",
    _Options,
    partial(_Solver, "complete", complete, {}, False),
    "step",
    corrects=("outliers", "noise"),
)
_Options.METHOD, _Options.RESTORE = COMPLETE, _restored
