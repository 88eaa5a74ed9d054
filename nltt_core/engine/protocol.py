"""What a method is: a module with the three functions of `Solver`, or with one named SOLVER."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from nltt_core.engine.inspection import Inspection
from nltt_core.engine.pieces import Picture, Piece
from nltt_core.engine.problem import Problem


@dataclass(frozen=True)
class Step:
    """What changed in one step. A method's first step carries its first estimate."""

    pieces: tuple[Piece, ...]
    progress: float
    figures: Mapping[str, float] = field(default_factory=dict)
    """Any of "objective", "change" (relative), "distance" (mean match) and "iterations"."""
    focus: tuple[int, int] | None = None
    """The row and column that the solver is working on, for views that follow it."""
    label: str = ""
    """For a status line, such as "pass 3 of 24"."""
    means: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """Where regions are solved in turn: each figure at every pass, as its mean over them so far."""
    number: int = 0
    """From 0. The run sets this and `seconds`, and keeps the step without its pieces."""
    seconds: float = 0.0
    """Time spent solving so far. Pauses do not count."""


class Solver(Protocol):
    """A solver may also have `notes(problem, options) -> tuple[str, ...]`: sentences for the
    user that say why it will do badly on this mask, and what to choose instead.
    """

    def solve(self, problem: Problem, options: Any) -> Iterator[Step]:
        """Fill the problem's missing entries, calling `problem.workers.check()` often."""

    def inspect(
        self, problem: Problem, options: Any, picture: Picture, at: tuple[int, int, int]
    ) -> Inspection:
        """Work out again what the method does at a row, column and frame of `picture`."""

    def working_bytes(self, problem: Problem, options: Any) -> int:
        """Roughly the most memory that `solve` needs, besides the image and the result."""
