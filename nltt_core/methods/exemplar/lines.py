"""Deciding which edges continue through a hole, and along which curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.methods.exemplar.edges import Edge
from nltt_core.methods.exemplar.geometry import evenly_spaced, headings_of, normal_of, values_at

SUPPORT = 16
"""How many pixels a line runs on outside the hole, where its cross-section is measured."""
DRAWN_SCORE = 24.0

# Two edges are joined if their score is above 0. It is a sum of logarithms of odds.
_BASE_SCORE = -1.5
_MOST_BEND, _USUAL_BEND = np.radians(60), np.radians(20)
# The error of an edge's direction, in degrees: a fixed part, and a part divided by its length.
_FIXED_ERROR, _ERROR_TIMES_LENGTH = 1.5, 40
# An edge found straight departs from its chord by about this many pixels at most. Without this
# limit, straight edges are joined by tight curves.
_MOST_SAG = 1.3
# Of two lines that cross, the weaker needs this score. Otherwise it stops at the stronger,
# so that what lies behind an object does not show through it.
_CROSSING_SCORE = 4.0
_CROSSING_ANGLE = np.radians(8)
# An edge without a partner runs on if it has this evidence, and meets a line or the image's
# edge within this many times its length.
_LONE_EVIDENCE = 30.0
_LONE_REACH = 2
# An edge ends this many pixels before its hole at most.
_GAP = 4


@dataclass(frozen=True)
class Line:
    """A curve that continues an edge through a hole, and `SUPPORT` pixels beyond it."""

    points: Floats
    """Points x 2: rows and columns."""
    score: float
    """Where lines overlap, that of higher score lies in front."""

    @property
    def is_drawn(self) -> bool:
        """Whether it is a guide that the user drew."""
        return self.score == DRAWN_SCORE


def join_edges(
    edges: list[Edge],
    hole: Mask,
    guides: list[Floats],
    least_score: float,
    check: Callable[[], None],
) -> list[Line]:
    """Lines between the edges that continue each other, and for long edges that end at those.

    `guides` are the points of the user's lines. Their edges are left out, and no line
    crosses them. `least_score` is 0, or more to join only the clearest pairs.
    """
    # The direction of the line on each pixel, as a unit complex number of twice its angle.
    taken, drawn = np.zeros((2, *hole.shape), np.complex64)
    for points in guides:
        edges = [edge for edge in edges if not _follows(edge, points)]
        _mark(taken, points)
        _mark(drawn, points)
    if not edges:
        return []
    # A line may run along the rim, as the border of a print does beside a torn corner.
    hole = ndimage.binary_dilation(hole, iterations=2)
    scores, free, lines = _scores(edges), np.ones(len(edges), bool), []
    pairs = np.argwhere(np.triu(scores > least_score, 1))
    for first, second in pairs[np.argsort(-scores[tuple(pairs.T)], kind="stable")]:
        if not (free[first] and free[second]):
            continue
        check()
        points, score = _curve(edges[first], edges[second]), float(scores[first, second])
        inner = points[SUPPORT + _GAP - 1 : -SUPPORT - _GAP + 1]
        if len(inner) < 2 or values_at(hole, inner, True).mean() < 0.75:
            continue
        if not _crossings(taken if score < _CROSSING_SCORE else drawn, inner).any():
            free[[first, second]] = False
            lines.append(Line(points, score))
            _mark(taken, inner)
    least = _LONE_EVIDENCE * (1 + least_score / 3)
    lone = [edges[index] for index in np.flatnonzero(free) if edges[index].evidence > least]
    return lines + _continued(lone, hole, taken)


def _follows(edge: Edge, points: Floats) -> bool:
    near = np.hypot(*(points - edge.end).T) < 6
    return bool((np.abs(headings_of(points)[near] @ edge.heading) > 0.8).any())


def _continued(lone: list[Edge], hole: Mask, taken: Array) -> list[Line]:
    """Straight lines for those `lone` edges that meet a line or the image's edge.

    Without them, the white border of a print spreads into a torn corner.
    """
    lines, start = [], SUPPORT + _GAP
    for edge in lone:
        ray = edge.end + np.arange(-SUPPORT, _LONE_REACH * edge.length)[:, None] * edge.heading
        beyond = values_at(np.broadcast_to(False, hole.shape), ray[start:], True)
        length = int((_crossings(taken, ray[start:]) | beyond).argmax())
        if length > _GAP and values_at(hole, ray[start : start + length], True).mean() > 0.8:
            lines.append(Line(ray[: start + length], 0))
    return lines


def _directions(points: Floats) -> Array:
    return np.asarray((headings_of(points) @ np.array([1j, 1])) ** 2)


def _crossings(taken: Array, points: Floats) -> Mask:
    """Which points lie on a line that runs another way."""
    found = values_at(taken, points, 0)
    turned = (found * _directions(points).conj()).real < np.cos(2 * _CROSSING_ANGLE)
    return np.asarray((found != 0) & turned)


def _mark(taken: Array, points: Floats) -> None:
    """Draw a line two pixels thick, so that no other can slip through it."""
    for corner in np.ndindex(2, 2):
        pixels = np.floor(points).astype(int) + corner
        inside = ((pixels >= 0) & (pixels < taken.shape)).all(axis=1)
        taken[tuple(pixels[inside].T)] = _directions(points)[inside]


def _columns(edges: list[Edge], *names: str) -> list[Array]:
    return [np.array([getattr(edge, name) for edge in edges]) for name in names]


def _scores(edges: list[Edge]) -> Floats:
    """Edges x edges: above 0 where two edges look alike and lie on one gentle arc."""
    middles, headings, lengths, evidence = _columns(
        edges, "middle", "heading", "length", "evidence"
    )
    chords = middles[None] - middles[:, None]
    sideways, ahead = ((chords * axis[:, None]).sum(2) for axis in (normal_of(headings), headings))
    turns = np.arctan2(sideways, ahead)
    # On a circular arc, the two ends turn towards the chord by opposite angles.
    skew, bend = turns + turns.T, np.abs(turns - turns.T)
    error = np.radians(_FIXED_ERROR + _ERROR_TIMES_LENGTH / lengths)
    variance = np.add.outer(error**2, error**2) + (0.2 * bend) ** 2
    sag = bend / (np.hypot(sideways, ahead) + 1) * np.maximum.outer(lengths, lengths) ** 2 / 8

    scores = _BASE_SCORE + np.log(np.outer(evidence, evidence)) - _unlikeness(edges)
    scores -= skew**2 / (2 * variance) + 1.5 * np.log1p((bend / _USUAL_BEND) ** 2)
    scores -= np.minimum((sag / _MOST_SAG) ** 2, 4)
    return np.where((bend < _MOST_BEND) & (np.abs(skew) < _MOST_BEND / 2), scores, -1)


def _unlikeness(edges: list[Edge]) -> Floats:
    """Edges x edges: how two facing cross-sections differ in shape, contrast and mean colour.

    Without it, the edges of different things are joined.
    """
    (sections,) = _columns(edges, "section")
    means = sections.mean(axis=1, keepdims=True)
    shapes = (sections - means).reshape(len(edges), -1)
    facing = (sections - means)[:, ::-1].reshape(len(edges), -1)
    powers = (shapes**2).mean(axis=1) + 1e-6
    shared = np.sqrt(np.outer(powers, powers))
    correlations = shapes @ facing.T / (shapes.shape[1] * shared)
    contrasts = np.log(np.divide.outer(powers, powers)) ** 2
    offsets = ((means - means.swapaxes(0, 1)) ** 2).mean(axis=2) / (shared + 100)
    return np.asarray(6 * (1 - correlations) + 0.4 * contrasts + 1.3 * np.log1p(offsets))


def _curve(first: Edge, second: Edge) -> Floats:
    """A cubic from one edge to the other, with `SUPPORT` more pixels along each."""
    # A straight piece of a curved edge has the curve's direction at its middle, not at its end.
    chord = second.middle - first.middle
    span, u = np.hypot(*chord), np.linspace(0, 1, 25)[:, None]
    leaving, arriving = first.heading * span - chord, -second.heading * span - chord
    inner = first.middle + u * chord + u * (1 - u) * ((1 - u) * leaving - u * arriving)
    before, after = (edge.middle - SUPPORT * edge.heading for edge in (first, second))
    points = evenly_spaced(np.vstack([before, inner, after]))
    return points[first.length // 2 : len(points) - second.length // 2]
