"""A run's past: the figures of every step, and as many pictures as a memory budget allows."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from nltt_core.engine import Picture, Step

_MOST_SNAPSHOTS = 512


@dataclass(frozen=True)
class Snapshot:
    """One step of a run, with the picture after it."""

    step: Step
    picture: Picture


class History:
    """The steps of one run. One thread appends; any thread may read `steps`, `snapshots` and `at`.

    `budget` is how many bytes the pictures before the latest may take. With a budget above 0, the
    first two are always kept: they are the damaged picture and the first estimate.
    """

    def __init__(self, budget: int) -> None:
        self.steps: list[Step] = []
        self.snapshots: tuple[Snapshot, ...] = ()
        """The opening, the latest, and evenly spaced steps between them."""
        self._budget = budget
        self._opening = 2 if budget else 1
        self._stride = 1
        self._bytes = 0

    def append(self, snapshot: Snapshot, new_bytes: int) -> None:
        """Add the next step, whose new pieces take `new_bytes`."""
        self.steps.append(snapshot.step)
        kept = self.snapshots
        if kept and not self._keeps(kept[-1]):
            kept = kept[:-1]
        kept = (*kept, snapshot)
        # A cheap upper bound; the true figure is counted only when this one is over the budget.
        self._bytes += new_bytes
        while len(kept) > self._opening + 1 and (
            self._bytes > self._budget or len(kept) > _MOST_SNAPSHOTS
        ):
            self._bytes = _replay_bytes(kept)
            if self._bytes > self._budget * 3 // 4 or len(kept) > _MOST_SNAPSHOTS:
                self._stride *= 2
                kept = (*filter(self._keeps, kept[:-1]), snapshot)
                self._bytes = _replay_bytes(kept)
        self.snapshots = kept

    def _keeps(self, snapshot: Snapshot) -> bool:
        return snapshot.step.number < self._opening or not snapshot.step.number % self._stride

    def at(self, step: int | None) -> Snapshot:
        """The last kept snapshot at or before `step`. None gives the latest."""
        snapshots = self.snapshots
        if step is None:
            return snapshots[-1]
        return snapshots[max(bisect_right(snapshots, step, key=lambda s: s.step.number) - 1, 0)]


def latest_means(steps: Sequence[Step]) -> dict[str, tuple[float, ...]]:
    """Each figure's mean over the regions at every pass. Empty if the run has only one region."""
    return {name: curve for step in steps for name, curve in step.means.items()}


def _replay_bytes(snapshots: tuple[Snapshot, ...]) -> int:
    """The bytes of the pieces that only snapshots before the latest hold."""
    older = {piece for snapshot in snapshots[:-1] for piece in snapshot.picture.pieces}
    return sum(piece.values.nbytes for piece in older - set(snapshots[-1].picture.pieces))
