"""A run's past: every convergence point, and as many pictures as a memory budget allows."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nltt_core.solving import Picture

_MOST_STATES = 512


@dataclass(frozen=True)
class Point:
    step: int
    progress: float
    seconds: float
    """Time spent solving so far. Pauses do not count."""
    figures: Mapping[str, float]
    focus: tuple[int, int] | None
    label: str
    means: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class State:
    point: Point
    picture: Picture


class History:
    """One thread appends; any thread may read `points`, `states` and `at`."""

    def __init__(self, budget: int) -> None:
        self.points: list[Point] = []
        self.states: tuple[State, ...] = ()
        """Evenly thinned, but always with the first and the latest."""
        self._budget = budget
        self._stride = 1
        self._bytes = 0

    def append(self, state: State, new_bytes: int) -> None:
        self.points.append(state.point)
        kept = self.states
        if kept and kept[-1].point.step % self._stride:
            kept = kept[:-1]
        kept = (*kept, state)
        # A cheap upper bound; the true figure is counted only when this one is over.
        self._bytes += new_bytes
        while len(kept) > 2 and (self._bytes > self._budget or len(kept) > _MOST_STATES):
            self._bytes = _replay_bytes(kept)
            if self._bytes > self._budget * 3 // 4 or len(kept) > _MOST_STATES:
                self._stride *= 2
                kept = (*(old for old in kept[:-1] if not old.point.step % self._stride), state)
                self._bytes = _replay_bytes(kept)
        self.states = kept

    def at(self, step: int) -> State:
        """The last kept state at or before `step`."""
        states = self.states
        return states[max(bisect_right(states, step, key=lambda s: s.point.step) - 1, 0)]


def latest_means(points: Sequence[Point]) -> dict[str, tuple[float, ...]]:
    """Each figure's mean over the regions at every pass, if the run has several regions."""
    return {name: curve for point in points for name, curve in point.means.items()}


def _replay_bytes(states: tuple[State, ...]) -> int:
    """What the states hold beyond the latest one."""
    older = {piece for state in states[:-1] for piece in state.picture.pieces}
    return sum(piece.values.nbytes for piece in older - set(states[-1].picture.pieces))
