"""The offset from which each pixel of a hole is copied, and the moves that improve it.

Pixels of one offset form a piece. A move finds a place that looks like one window of the fill,
and a minimum cut decides which pixels to take from there. No move raises the cost.
"""

from collections.abc import Callable, Iterator

import numpy as np

from nltt_core.arrays import Box, Floats, Ints, Mask
from nltt_core.methods.exemplar.costs import FEATURES, Graph, Template, best_offset, measure, offer
from nltt_core.methods.exemplar.level import COLOURS, RIM_TRUST, SLOPES, TEXTURES, Level
from nltt_core.numerics import minimum_cut

# A search compares this many pixels of its window, at this many places.
_SAMPLES, _NEAR_TRIALS, _FAR_TRIALS = 96, 1200, 600
# The deviation of the short offsets, in widths of the hole.
_NEAR = 1.2
# A source as far away as the hole is wide must fit better by this share. Light, focus and
# perspective change with distance, and most of all upwards and downwards.
_TOLL, _VERTICAL_TOLL = 0.4, 1.5
# Off its lines, the structure has at least these weights in a search.
_SEARCH_COLOURS, _SEARCH_TEXTURES = 0.15, 0.3
# A cut may change pixels up to this many times as far out as the window that was matched.
_CUT_REACH = 1.6
# The fill so far counts half in a search where its misfit is this.
_FOREIGN = 3.0
_MOVES_PER_LOOK = 8
_LEAST_PIECE, _MOST_BORDER = 12, 400


class Collage:
    """`offsets` has an entry for each pixel of `scene`. Those of `pixels` are in use."""

    def __init__(self, level: Level, rng: np.random.Generator, check: Callable[[], None]) -> None:
        self.level, self.scene, self._rng, self._check = level, level.scene(check), rng, check
        size, columns = len(self.scene.active), self.scene.columns
        self.pixels, self.offsets = np.flatnonzero(self.scene.active), np.zeros(size, np.int64)
        self._shape, self._pool = level.own.shape, np.flatnonzero(self.scene.usable)
        self._hole = np.pad(level.hole, 1).ravel()
        self._belief = np.zeros(size, np.float32)
        self._taken = np.zeros(2 * size, bool)
        self._neighbours = np.add.outer([-columns, 0, columns], [-1, 0, 1]).ravel()
        self._least_trust = np.zeros(FEATURES, np.float32)
        self._least_trust[COLOURS] = level.say * _SEARCH_COLOURS
        self._least_trust[TEXTURES] = _SEARCH_TEXTURES
        count = len(self.pixels)
        self._graph = Graph(
            np.zeros(size, np.int32),
            np.empty(count, np.int64),
            np.empty(count, np.float32),
            np.empty((2 * count, 2), np.int32),
            *np.empty((2, 2 * count), np.float32),
        )

    def scatter(self) -> None:
        """Begin with a random source for each pixel, which any piece will beat."""
        self.offsets[self.pixels] = self._rng.choice(self._pool, len(self.pixels)) - self.pixels

    def inherit(self, coarse: "Collage") -> None:
        """Begin with the pieces of half the size, each moved to where it fits best."""
        places = np.stack(np.divmod(self.pixels, self.scene.columns), axis=1) - 1
        self.offsets[self.pixels] = 2 * coarse.shifts_at(places // 2) @ (self.scene.columns, 1)
        self._belief[self.pixels] = 1
        borders = dict(self._borders())
        pieces = _grouped(self.offsets[self.pixels], self.pixels)
        for offset, piece in sorted(pieces, key=lambda item: -len(item[1])):
            if len(piece) >= _LEAST_PIECE:
                self._align(offset, piece, borders.get(offset, piece[:0]))

    def shifts_at(self, places: Ints) -> Ints:
        """The rows and columns from each of `places` (count x 2) in the level to its source."""
        pixels = (places[:, 0] + 1) * self.scene.columns + places[:, 1] + 1
        sources = np.stack(np.divmod(pixels + self.offsets[pixels], self.scene.columns), axis=1)
        return np.asarray(sources - 1 - places)

    def match_rim(self, reach: int, count: int, effort: int = 1) -> None:
        """Make `count` moves on the rim, for windows that reach this far from their middle.

        Each search compares `effort` times as many pixels, at many more places.
        """
        self._move(1.1 - self._hole[self.pixels], reach, count, False, effort)

    def match_seams(self, reach: int, count: int) -> None:
        """Like `match_rim`, where the cost is high, and matching the fill so far too."""
        for batch in np.array_split(np.arange(count), -(-count // _MOVES_PER_LOOK)):
            misfits, seams = np.empty((2, len(self.pixels)), np.float32)
            measure(self.scene, self.offsets, self.pixels, misfits, seams)
            # A thing that does not belong in the hole must not draw more of its kind.
            self._belief[self.pixels] = 1 / (1 + misfits / _FOREIGN)
            odds = np.square(misfits + seams, dtype=float) + 1e-6
            self._move(odds, reach, len(batch), True, 1)

    def reroute_seams(self, reach: int) -> None:
        """Let each piece grow by up to `reach` pixels."""
        for offset, border in self._borders():
            self._cut(offset, border[:: max(reach // 2, 1)].copy(), reach)

    def _move(self, odds: Floats, reach: int, count: int, uses_fill: bool, effort: int) -> None:
        for centre in self._rng.choice(self.pixels, count, p=odds / odds.sum()).tolist():
            samples = self._samples(centre, reach, uses_fill, effort * _SAMPLES)
            # The window's own sources would match it best, and change nothing.
            present = self.offsets[samples][:, None] + self._neighbours
            self._taken[present] = True
            template = self._template(samples, uses_fill)
            offset = best_offset(self.scene, template, *self._trials(centre, effort), self._taken)
            self._taken[present] = False
            self._cut(offset, np.array([centre]), int(_CUT_REACH * reach))

    def _samples(self, centre: int, reach: int, uses_fill: bool, count: int) -> Ints:
        """Up to `count` random pixels of a window. Those of the rim are the likeliest."""
        columns, chances = self.scene.columns, self._rng.random((3, 6 * count), np.float32)
        window = Box.centred(*divmod(centre - columns - 1, columns), 2 * reach + 1, self._shape)
        down, across = (chances[axis] * window.shape[axis] for axis in (0, 1))
        pixels = (
            (window.top + 1 + down.astype(int)) * columns + window.left + 1 + across.astype(int)
        )
        rim = np.where(self.scene.active[pixels], 1, 0.25)
        odds = np.where(self._hole[pixels], 0.65 if uses_fill else 0.15, rim)
        return np.asarray(pixels[chances[2] < odds][:count])

    def _trials(self, centre: int, effort: int) -> tuple[Ints, Floats]:
        """Offsets to try, and their tolls. Most are short, and the others lead anywhere."""
        columns, width = self.scene.columns, 2 * self.level.depth + 4
        count, far = effort**3 * _FAR_TRIALS, self._pool
        if count < len(far):
            far = far[self._rng.integers(len(far), size=count)]
        row, column = divmod(centre, columns)
        down, across = self._rng.standard_normal((2, _NEAR_TRIALS), np.float32) * (_NEAR * width)
        down = np.concatenate([down.astype(int), far // columns - row])
        across = np.concatenate([across.astype(int), far % columns - column])
        lengths = np.sqrt((_VERTICAL_TOLL * down) ** 2 + across**2) / width
        last = len(self.offsets) - 1
        return (down * columns + across).clip(-last, last), 1 + _TOLL / effort**2 * lengths

    def _template(self, pixels: Ints, uses_fill: Mask | bool) -> Template:
        """What is known of `pixels`, mixed with the fill so far for those that use it."""
        features, trust = self.scene.features, self.scene.trust[pixels]
        trust[~self._hole[pixels]] = RIM_TRUST
        trust = np.maximum(trust, (self.scene.allowance[pixels, None] > 0) * self._least_trust)
        belief = (self._belief[pixels] * (self._hole[pixels] & uses_fill))[:, None]
        sources, weights = pixels + self.offsets[pixels] * (belief[:, 0] > 0.5), trust + belief
        wanted = trust * features[pixels] + belief * features[pixels + self.offsets[pixels]]
        wanted /= weights + np.float32(1e-9)
        return Template(pixels, wanted, weights, self.scene.masking[sources])

    def _cut(self, offset: int, centres: Ints, reach: int) -> None:
        self._check()
        graph = self._graph
        nodes, pairs = offer(self.scene, self.offsets, offset, centres, reach, graph)
        arcs = graph.pairs[:pairs], graph.forward[:pairs], graph.backward[:pairs]
        changed = graph.pixels[:nodes][minimum_cut(graph.excess[:nodes], *arcs)]
        self.offsets[changed] = offset

    def _align(self, offset: int, piece: Ints, border: Ints) -> None:
        """Move a piece's source by a few pixels, to fit the rim, the lines and its neighbours."""
        self._check()
        held = piece[self.scene.trust[piece, SLOPES.start] > 0]
        pixels = self._rng.permutation(np.concatenate([held, border]))[:_MOST_BORDER]
        template = self._template(pixels, self.offsets[pixels] != offset)
        if better := best_offset(self.scene, template, np.array([offset]), np.ones(1), self._taken):
            self.offsets[piece[self.scene.usable.take(piece + better, mode="clip")]] = better

    def _borders(self) -> Iterator[tuple[int, Ints]]:
        """Each offset, with the pixels just outside its piece."""
        own, offsets, others = self.offsets[self.pixels], [], []
        for step in self._neighbours[1::2]:
            beside = self.pixels + step
            differs = self.scene.active[beside] & (self.offsets[beside] != own)
            offsets.append(own[differs])
            others.append(beside[differs])
        return _grouped(np.concatenate(offsets), np.concatenate(others))


def _grouped(offsets: Ints, pixels: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(offsets, kind="stable")
    distinct, starts = np.unique(offsets[order], return_index=True)
    return zip(distinct.tolist(), np.split(pixels[order], starts)[1:], strict=True)
