"""A run's past: the figures of every step, and as many pictures as a memory budget allows."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nltt_core.solving import Picture

_MOST_STATES = 512


@dataclass(frozen=True)
class Point:
    """One step of a run, without its picture. `Step` explains the fields that it shares."""

    step: int
    """The step's number, from 0."""
    progress: float
    seconds: float
    """Time spent solving so far. Pauses do not count."""
    figures: Mapping[str, float]
    focus: tuple[int, int] | None
    label: str
    means: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class State:
    """One step of a run, with the picture after it."""

    point: Point
    picture: Picture


class History:
    """The steps of one run. One thread appends; any thread may read `points`, `states` and `at`.

    `budget` is how many bytes the pictures before the latest may take. With a budget above 0, the
    first two are always kept: they are the damaged picture and the first estimate.
    """

    def __init__(self, budget: int) -> None:
        self.points: list[Point] = []
        self.states: tuple[State, ...] = ()
        """The opening, the latest, and evenly spaced steps between them."""
        self._budget = budget
        self._opening = 2 if budget else 1
        self._stride = 1
        self._bytes = 0

    def append(self, state: State, new_bytes: int) -> None:
        """Add the next step, whose new pieces take `new_bytes`."""
        self.points.append(state.point)
        kept = self.states
        if kept and not self._keeps(kept[-1]):
            kept = kept[:-1]
        kept = (*kept, state)
        # A cheap upper bound; the true figure is counted only when this one is over the budget.
        self._bytes += new_bytes
        while len(kept) > self._opening + 1 and (
            self._bytes > self._budget or len(kept) > _MOST_STATES
        ):
            self._bytes = _replay_bytes(kept)
            if self._bytes > self._budget * 3 // 4 or len(kept) > _MOST_STATES:
                self._stride *= 2
                kept = (*filter(self._keeps, kept[:-1]), state)
                self._bytes = _replay_bytes(kept)
        self.states = kept

    def _keeps(self, state: State) -> bool:
        return state.point.step < self._opening or not state.point.step % self._stride

    def at(self, step: int) -> State:
        """The last kept state at or before `step`."""
        states = self.states
        return states[max(bisect_right(states, step, key=lambda s: s.point.step) - 1, 0)]


def latest_means(points: Sequence[Point]) -> dict[str, tuple[float, ...]]:
    """Each figure's mean over the regions at every pass. Empty if the run has only one region."""
    return {name: curve for point in points for name, curve in point.means.items()}


def _replay_bytes(states: tuple[State, ...]) -> int:
    """The bytes of the pieces that only states before the latest hold."""
    older = {piece for state in states[:-1] for piece in state.picture.pieces}
    return sum(piece.values.nbytes for piece in older - set(states[-1].picture.pieces))
