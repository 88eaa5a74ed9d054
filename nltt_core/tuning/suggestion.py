"""Choosing a method and its settings for a photo that has no truth."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from nltt_core.engine import parameters
from nltt_core.errors import InputError
from nltt_core.methods import METHODS, Auto
from nltt_core.project import Project
from nltt_core.runs import Settings
from nltt_core.tuning.holdout import Holdout, Trial

# The time for all candidates: this many seconds, or on a slow machine this many default fills.
_SECONDS, _DEFAULT_FILLS = 10.0, 16
# No candidate gets more than this share of that time.
_MOST_SHARE = 0.25
# A smaller gain, in dB, is not worth a change.
_LEAST_GAIN = 0.1
# PSNR rewards blur, so a candidate must keep this share of the default's texture.
_LEAST_TEXTURE = 0.8
_SLOW = "skipped: too slow"
# In order of promise, as the last ones may run out of time. The other methods follow.
_CHANGES: tuple[dict[str, Any], ...] = (
    *({"patch_size": side} for side in (12, 18, 6)),
    {"group_size": 128},
    {"beta": 0.03},
    {"method": "refined"},
    {"method": "exemplar"},
    {"method": "biharmonic"},
    {"method": "halrtc"},
    {"method": "tsvd"},
    {"beta": 0.3},
    {"group_size": 24},
    *({"method": "exemplar", "patch_size": side} for side in (15, 5)),
)


class Rating(NamedTuple):
    """How one candidate compares with the default."""

    settings: Settings
    gain: float | None
    """The estimated PSNR over the default's, in dB. None if the candidate was skipped."""
    verdict: str
    """A few words for the user."""
    is_better: bool = False


def candidates(settings: Settings) -> list[Settings]:
    """The default, `settings`, changes to the default, and other methods at their own defaults.

    All keep the grain, the seed and whatever else of `settings` belongs to no method.

    >>> [candidate.describe() for candidate in candidates(Settings())[:2]]
    ['auto', 'auto, s 12']
    """
    default = replace(settings, options=Auto())
    changed = [default.changed(**change) for change in _CHANGES]
    methods = [replace(settings, options=m.options()) for m in METHODS.values() if m.is_suggested]
    return list(dict.fromkeys([default, settings, *changed, *methods]))


def try_candidates(
    target: Project, settings: Settings, cancel: threading.Event, seconds: float | None = None
) -> Iterator[Rating]:
    """A rating for every candidate, the default first, within about `seconds` if given.

    Candidates fill known pixels that are hidden in the shape of the mask. The truth is not used.
    """
    if not (target.mask.any() or settings.corrects):
        raise InputError("The mask is empty. Paint over the damage first.")
    holdout, (default, *others) = Holdout(target, cancel), candidates(settings)
    began, usual = time.perf_counter(), holdout.trial(replace(default, grain=0))
    budget = seconds or max(_SECONDS, _DEFAULT_FILLS * (time.perf_counter() - began))
    deadline, unused = began + budget, holdout.unused(default)
    yield Rating(default, 0.0, "the default")

    ratings: list[Rating] = []

    def attempt(candidate: Settings) -> Rating:
        if candidate.corrects and not candidate.method.corrects:
            return Rating(candidate, None, "skipped: cannot correct")
        if (changed := set(_changes(candidate))) and changed <= unused:
            return Rating(candidate, None, "skipped: no effect on most of this mask")
        if Rating(replace(default, options=candidate.method.options()), None, _SLOW) in ratings:
            return Rating(candidate, None, _SLOW)
        if (left := deadline - time.perf_counter()) <= 0:
            return Rating(candidate, None, "skipped: no time was left")
        try:
            trial = holdout.trial(replace(candidate, grain=0), min(left, budget * _MOST_SHARE))
        except TimeoutError:
            return Rating(candidate, None, _SLOW)
        except InputError as error:
            return Rating(candidate, None, f"skipped: {error}")
        return _judged(candidate, trial, usual)

    while others:
        ratings.append(attempt(others.pop(0)))
        yield ratings[-1]
        joined = _joined(default, ratings)
        if joined != default and joined not in [*others, *(item.settings for item in ratings)]:
            others.insert(0, joined)


def best_rating(ratings: Sequence[Rating]) -> Rating:
    """The largest sure gain, or else the default, which comes first."""
    better = (rating for rating in ratings if rating.is_better)
    return max(better, key=lambda rating: rating.gain or 0, default=ratings[0])


def _changes(settings: Settings) -> dict[str, Any]:
    """The options of Auto that are set by hand. Empty for another method."""
    if type(settings.options) is not Auto:
        return {}
    values = ((item, getattr(settings.options, item.name)) for item in parameters(Auto))
    return {item.name: value for item, value in values if value != item.default}


def _joined(default: Settings, ratings: Sequence[Rating]) -> Settings:
    """Auto with the best value so far of each option that has gained."""
    better = sorted((item for item in ratings if item.is_better), key=lambda item: item.gain or 0)
    return default.changed(**{k: v for item in better for k, v in _changes(item.settings).items()})


def _judged(candidate: Settings, trial: Trial, usual: Trial) -> Rating:
    if (trial.errors == usual.errors).all():
        return Rating(candidate, 0.0, "the same as the default")
    gain = trial.score - usual.score
    if not gain > _LEAST_GAIN or math.isinf(usual.score):
        return Rating(candidate, gain, "worse" if gain < -_LEAST_GAIN else "no better")
    if not trial.surely_beats(usual):
        return Rating(candidate, gain, "gains in too few places")
    if trial.texture < _LEAST_TEXTURE * min(usual.texture, 1):
        return Rating(candidate, gain, "gains by blurring")
    return Rating(candidate, gain, "better", is_better=True)
