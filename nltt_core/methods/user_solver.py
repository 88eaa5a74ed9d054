"""Running a user's own method: what it is given, and the checks on what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.engine import Inspection, Options, Picture, Piece, Problem, Step, detached
from nltt_core.errors import Cancelled, InputError
from nltt_core.numerics.tensor import cast_like

# A generator that tells no progress is shown as half done after this many steps.
_HALFWAY_STEPS = 20
_BYTES_PER_ENTRY = 24


@dataclass(frozen=True)
class UserSolver:
    """The `Solver` for a function, a generator function, or a dataclass whose objects are one."""

    name: str
    target: Callable[..., Any]
    is_plugin: bool
    """A plug-in's exceptions are given its name. Those of a plain function pass unchanged."""

    def solve(self, problem: Problem, options: Options) -> Iterator[Step]:
        """One step for each estimate. Only a plug-in can be cancelled in the middle of a step."""
        if not self.is_plugin:
            return self._steps(problem, options)
        return detached(lambda _: self._steps(problem, options), problem.workers)

    def _steps(self, problem: Problem, options: Options) -> Iterator[Step]:
        image = problem.raw()
        shape, dtype = image.shape, image.dtype
        where = np.broadcast_to(problem.missing, problem.shape)
        missing = problem.unknown().reshape(shape).copy()
        previous = None
        for count, answer in enumerate(self._answers(options, problem.seed, image, missing), 1):
            problem.workers.check()
            estimate, progress = answer, count / (count + _HALFWAY_STEPS)
            if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Real):
                estimate, progress = answer[0], float(np.nan_to_num(float(answer[1])).clip(0, 1))
            values = self._checked(estimate, shape, where)
            figures: dict[str, float] = (
                {} if previous is None else {"change": _relative_change(previous, values)}
            )
            previous = values
            piece = Piece(problem.box, range(problem.shape[3]), where, cast_like(values, dtype))
            yield Step((piece,), progress, figures, label=f"step {count}")
        if previous is None:
            raise InputError(f"The method {self.name} yielded nothing. Yield the filled array.")

    def _answers(self, options: Options, seed: int, image: Array, missing: Mask) -> Iterator[Any]:
        try:
            function = self.target
            if isinstance(function, type):
                names = [item.name for item in fields(function)] if is_dataclass(function) else []
                seeded = {"seed": seed} if "seed" in names else {}
                function = function(**asdict(options), **seeded)
            answer = function(image, missing)
            yield from answer if isinstance(answer, Iterator) else [answer]
        except (Cancelled, InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if not self.is_plugin:
                raise
            cause = f"{type(error).__name__}: {error}"
            raise RuntimeError(f"The plug-in {self.name} failed with {cause}") from error

    def _checked(self, estimate: object, shape: tuple[int, ...], where: Mask) -> Array:
        """The estimate's values at the missing entries."""
        array = np.asarray(None if isinstance(estimate, tuple) else estimate)
        if array.dtype.kind not in "buif":
            given = f"{array.dtype} values" if array.ndim else f"a {type(estimate).__name__}"
            raise InputError(
                f"The method {self.name} returned {'None' if estimate is None else given}. "
                "Return the filled array, of real numbers."
            )
        if array.shape != shape:
            raise InputError(
                f"The method {self.name} returned the shape {array.shape} for an image of shape "
                f"{shape}. Return the whole filled array, in the image's shape."
            )
        values = as_4d(array)[where]
        if bad := np.count_nonzero(~np.isfinite(values)):
            raise InputError(
                f"The method {self.name} returned NaN or infinity at {bad} of the {values.size} "
                "missing entries. Fill every one with a finite number."
            )
        return values

    def inspect(
        self, problem: Problem, options: Options, picture: Picture, at: tuple[int, int, int]
    ) -> Inspection:
        return Inspection(note="This method has no groups or spectra to report.")

    def working_bytes(self, problem: Problem, options: Options) -> int:
        """For the copies made here. What the method itself needs is not known."""
        return _BYTES_PER_ENTRY * int(np.prod(problem.shape))


def _relative_change(previous: Array, values: Array) -> float:
    moved = np.linalg.norm(np.subtract(values, previous, dtype=np.float64))
    return float(moved / (np.linalg.norm(previous.astype(np.float64)) or 1))
