"""Running a user's own method: what it is given, and the checks on what it gives back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, fields, is_dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.engine import Inspection, Options, Picture, Piece, Problem, Step, detached
from nltt_core.errors import Cancelled, InputError
from nltt_core.numerics.tensor import cast_like

# A generator that tells no progress is shown as half done after this many steps.
_HALFWAY_STEPS = 20
_BYTES_PER_ENTRY = 40
# The run itself counts these.
_TAKEN = ("progress", "seconds", "iterations")


@dataclass(frozen=True)
class UserSolver:
    """The `Solver` for a function, a generator function, or a dataclass whose objects are one."""

    name: str
    target: Callable[..., Any]
    renamed: Mapping[str, str]
    """The option for each field of the dataclass whose name a setting has taken."""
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
        previous, limits = None, _known_range(as_4d(image), as_4d(missing), where)
        for count, answer in enumerate(self._answers(options, problem.seed, image, missing), 1):
            problem.workers.check()
            estimate, progress, figures = answer, count / (count + _HALFWAY_STEPS), {}
            if isinstance(answer, tuple) and len(answer) in (2, 3) and isinstance(answer[1], Real):
                estimate, progress = answer[0], float(np.nan_to_num(float(answer[1])).clip(0, 1))
                figures = self._checked_figures(*answer[2:])
            values = self._checked(estimate, shape, where)
            if previous is not None:
                figures.setdefault("change", _relative_change(previous, values))
            previous, values = values, cast_like(values, dtype).clip(*limits)
            piece = Piece(problem.box, range(problem.shape[3]), where, values)
            yield Step((piece,), progress, figures, label=f"step {count}")
        if previous is None:
            raise InputError(f"The method {self.name} yielded nothing. Yield the filled array.")

    def _answers(self, options: Options, seed: int, image: Array, missing: Mask) -> Iterator[Any]:
        try:
            function = self.target
            if isinstance(function, type):
                names = [item.name for item in fields(function)] if is_dataclass(function) else []
                given = asdict(options) | {"seed": seed}
                keys = {name: self.renamed.get(name, name) for name in names}
                function = function(**{n: given[key] for n, key in keys.items() if key in given})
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

    def _checked_figures(self, figures: object = MappingProxyType({})) -> dict[str, float]:
        if isinstance(figures, Mapping) and all(
            isinstance(name, str) and name not in _TAKEN and isinstance(value, Real)
            for name, value in figures.items()
        ):
            return {name: float(value) for name, value in figures.items()}
        raise InputError(
            f"The method {self.name} gave other figures than names with numbers. After the "
            f"progress, give {{'objective': 1.5}} or the like, and none of: {', '.join(_TAKEN)}."
        )

    def inspect(
        self, problem: Problem, options: Options, picture: Picture, at: tuple[int, int, int]
    ) -> Inspection:
        return Inspection(note="This method has no groups or spectra to report.")

    def working_bytes(self, problem: Problem, options: Options) -> int:
        """For the copies made here. What the method itself needs is not known."""
        return _BYTES_PER_ENTRY * int(np.prod(problem.shape))


def _known_range(image: Array, unknown: Mask, where: Mask) -> tuple[Array, Array]:
    """For each entry in `where`, the least and the greatest known value of its channel.

    The built-in methods' fills stay within these too. A channel that is lost whole has no limits.
    """
    ends = np.tile(cast_like(np.array([-np.inf, np.inf]), image.dtype), (image.shape[2], 1))
    for channel in range(len(ends)):
        if (known := image[:, :, channel][~unknown[:, :, channel]]).size:
            ends[channel] = known.min(), known.max()
    low, high = (np.broadcast_to(end[:, None], where.shape)[where] for end in ends.T)
    return low, high


def _relative_change(previous: Array, values: Array) -> float:
    moved = np.linalg.norm(np.subtract(values, previous, dtype=np.float64))
    return float(moved / (np.linalg.norm(previous.astype(np.float64)) or 1))
