"""Cutting a problem into parts: a region of the mask, over a window of frames."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.masks import Region, split
from nltt_core.solving.crop import Crop
from nltt_core.solving.pieces import Piece
from nltt_core.solving.problem import Problem
from nltt_core.solving.protocol import Step
from nltt_core.solving.workers import Workers

# With this many small parts, each runs whole on one thread, and only its result is a step.
_MANY_PARTS = 6
_SMALL_WORK = 3000
# Each step costs time for every piece so far, so the results of many parts share a step.
_MOST_SMALL_STEPS = 100


@dataclass(frozen=True, eq=False)
class Part:
    """A region of the mask in the `core_frames`, which is solved without the other parts."""

    region: Region
    core_frames: range
    frames: range
    """The core frames with their neighbours."""
    is_shown: bool = True
    """False if only the last step's pieces are used, so that earlier steps need none."""

    @property
    def size(self) -> int:
        """Pixels in the crop, over all its frames."""
        return self.region.box.area * len(self.frames)

    @cached_property
    def work(self) -> int:
        """Missing pixels."""
        return int(np.count_nonzero(self.region.pixels)) * len(self.core_frames)

    @property
    def cost(self) -> int:
        """This part's weight in the progress: its missing pixels, plus a fixed amount."""
        return self.work + 100

    @property
    def focus(self) -> tuple[int, int]:
        """A missing pixel near the middle."""
        rows, columns = self.region.pixels.shape
        row = _middle(np.asarray(self.region.pixels.any(axis=1)), rows)
        column = _middle(self.region.pixels[row], columns)
        return self.region.core.top + row, self.region.core.left + column

    def crop(self, problem: Problem) -> Crop:
        """The part with its surroundings. Its pieces hold the part's own entries alone."""
        own = self.region.pixels_in(self.region.box)[:, :, None, None]
        if self.frames != self.core_frames:
            own = own & np.isin(self.frames, self.core_frames)
        return problem.crop(self.region.box, self.frames, own)


def _middle(line: Mask, length: int) -> int:
    places = np.flatnonzero(line)
    return int(places[np.abs(places - length // 2).argmin()])


def parts_of(
    problem: Problem, margin: int, tile: int, window: int = 1, overlap: int = 0
) -> list[Part]:
    """Parts at most about `tile` wide and `window` frames long, with surroundings to work from."""
    sizes = margin, tile, window, overlap
    return problem.remember(sizes, lambda: _cut(problem, *sizes))


def _cut(problem: Problem, margin: int, tile: int, window: int, overlap: int) -> list[Part]:
    count = problem.shape[3]
    ends = np.linspace(0, count, -(-count // window) + 1).round().astype(int).tolist()
    parts = []
    for first, last in pairwise(ends):
        core, reach = range(first, last), overlap
        missing = _in_frames(problem.missing, core)
        frames = range(max(first - reach, 0), min(last + reach, count))
        # Frames that are lost whole must be bridged from their neighbours.
        while _in_frames(problem.missing, frames).all():
            reach += 1
            frames = range(max(first - reach, 0), min(last + reach, count))
        if missing.all():
            regions = [Region(problem.box, np.ones(problem.box.shape, bool), problem.box)]
        else:
            regions = split(missing, margin, tile, problem.bounds)
        parts += [Part(region, core, frames) for region in regions]
    return parts


def solve_parts(
    problem: Problem,
    parts: list[Part],
    fill: Callable[[Part, Workers], Iterator[Step]],
    bundle: bool = True,
) -> Iterator[Step]:
    """The steps that `fill` gives for every part, with progress and figures over all parts.

    `bundle` is for methods that make passes: many small parts then run side by side, and
    show only their results.
    """
    parts = [part for part in parts if problem.wants(part.region.core)] or parts[:1]
    small = [part for part in parts if part.work < _SMALL_WORK]
    small = small if bundle and len(small) >= _MANY_PARTS else []
    large = [part for part in parts if not small or part.work >= _SMALL_WORK]
    total, done, means = sum(part.cost for part in parts), 0, _Means()
    alone, per_step = Workers(1, problem.workers.cancel), -(-len(small) // _MOST_SMALL_STEPS)

    def whole(part: Part) -> list[Step]:
        *earlier, last = fill(replace(part, is_shown=False), alone)
        return [*(replace(step, pieces=()) if step.pieces else step for step in earlier), last]

    runs = chain(problem.workers.map(whole, small), (fill(p, problem.workers) for p in large))
    pieces: list[Piece] = []
    for count, (part, steps) in enumerate(zip([*small, *large], runs, strict=True), 1):
        region = f", region {count} of {len(parts)}" if len(parts) > 1 else ""
        for turn, step in enumerate(steps):
            if region and bundle:
                means.add(turn, step.figures, part.cost)
            pieces += step.pieces
            if step.pieces and (count >= len(small) or count % per_step == 0):
                yield replace(
                    step,
                    pieces=tuple(pieces),
                    progress=(done + part.cost * step.progress) / total,
                    focus=step.focus or part.focus,
                    label=step.label + region,
                    means=means.curves(),
                )
                pieces = []
        done += part.cost


class _Means:
    """Each figure at each pass, as a weighted mean over the parts solved so far."""

    def __init__(self) -> None:
        self._sums: dict[str, dict[int, tuple[float, int]]] = {}

    def add(self, turn: int, figures: Mapping[str, float], weight: int) -> None:
        for name, value in figures.items():
            total, weights = self._sums.setdefault(name, {}).get(turn, (0.0, 0))
            self._sums[name][turn] = total + weight * value, weights + weight

    def curves(self) -> dict[str, tuple[float, ...]]:
        return {
            name: tuple(total / weights for total, weights in turns.values())
            for name, turns in self._sums.items()
        }


def part_at(parts: list[Part], at: tuple[int, int, int], reach: int) -> Part | None:
    """The part that owns a row, column and frame, or else one whose core is within `reach`."""
    row, column, frame = at
    near = None
    for part in parts:
        core, box = part.region.core, part.region.box
        if frame not in part.core_frames:
            continue
        if core.holds(row, column) and part.region.pixels[row - core.top, column - core.left]:
            return part
        if core.grown(reach, (box.bottom, box.right)).holds(row, column):
            near = near or part
    return near


def around(problem: Problem, at: tuple[int, int, int], margin: int, frames: int = 0) -> Crop:
    """The surroundings of a row, column and frame."""
    row, column, frame = at
    box = Box(row, column, row + 1, column + 1).grown(margin, problem.shape)
    span = range(max(frame - frames, 0), min(frame + frames + 1, problem.shape[3]))
    return problem.crop(box, span)


def _in_frames(missing: Mask, frames: range) -> Mask:
    return missing[..., frames.start : frames.stop] if missing.shape[3] > 1 else missing
