"""What is kept of a finished run: enough to show it, compare it and bring it back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from nltt_core.engine import Piece
from nltt_core.runs.history import latest_means
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings

_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """A finished run's settings, fill and figures, without the steps in between."""

    settings: Settings
    pieces: tuple[Piece, ...]
    seconds: float = 0.0
    curve: tuple[float, ...] = ()
    """The relative change at each step, or for `exemplar` the match distance."""
    scores: Mapping[str, float] = field(default_factory=dict)
    """PSNR and SSIM, where the image was damaged on purpose."""

    @property
    def nbytes(self) -> int:
        return sum(piece.nbytes for piece in self.pieces)


def finished_run(run: Run, scores: Mapping[str, float] | None = None) -> FinishedRun:
    """The record of a finished run. Its curve is thinned to at most 2,000 points."""
    last, points = run.history.snapshots[-1], run.history.steps
    name = "change" if any("change" in point.figures for point in points) else "distance"
    curve = latest_means(points).get(name) or [p.figures[name] for p in points if name in p.figures]
    thinned = tuple(curve[:: len(curve) // _MOST_POINTS + 1])
    pieces = tuple(replace(piece, spread=None) for piece in last.picture.pieces)
    return FinishedRun(run.settings, pieces, last.step.seconds, thinned, scores or {})


def history_table(records: Sequence[FinishedRun]) -> list[list[Any]]:
    """A header row, and then each record's settings, seconds and scores.

    >>> [row[:2] for row in history_table([FinishedRun(Settings(), ())])]
    [['run', 'method'], [1, 'auto']]
    """
    rows = [
        {"run": number, **record.settings.to_dict(), "seconds": record.seconds, **record.scores}
        for number, record in enumerate(records, 1)
    ]
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name, "") for name in names] for row in rows]
    return [list(names), *(["auto" if cell is None else cell for cell in line] for line in cells)]
