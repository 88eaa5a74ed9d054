"""Suggesting settings for a photo that has no truth."""

import threading
import time
from collections.abc import Mapping
from typing import NamedTuple

from nltt_core.arrays import any_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.project import Scene
from nltt_core.runs import Settings
from nltt_core.solving import parameters
from nltt_core.tuning.holdout import Holdout, is_scattered

_SECONDS = 9.0
# A smaller gain than this is not worth a change.
_LEAST_GAIN = 0.15
_CHANGES: tuple[Mapping[str, float], ...] = (
    *({"patch_size": side} for side in (12, 8, 16, 6)),
    *({"group_size": count} for count in (128, 24)),
    *({"beta": beta} for beta in (0.03, 0.3)),
)
# The side of the part that is tested, and how many pixels are hidden in it.
_USUAL, _SMALL = (256, 4000), (96, 300)


class Suggestion(NamedTuple):
    settings: Settings
    gain: float
    """Over the method's defaults, in dB. An estimate."""
    tried: int


def candidates(settings: Settings) -> list[Settings]:
    """The method's defaults, and then each one change away from them."""
    defaults = Settings(options=settings.method.options(), grain=settings.grain, seed=settings.seed)
    names = {parameter.name for parameter in parameters(settings.options)}
    if settings.method.name == "nltt":
        # There beta changes only the speed.
        names.discard("beta")
    changed = [defaults.changed(**change) for change in _CHANGES if change.keys() <= names]
    return list(dict.fromkeys([defaults, *changed]))


def suggest(scene: Scene, settings: Settings, cancel: threading.Event) -> Suggestion:
    """Candidates that would take it past about ten seconds are left untried."""
    began, offered = time.perf_counter(), candidates(settings)
    if len(offered) == 1:
        raise InputError(f"{settings.method.title} has nothing to suggest. Choose Auto or NL-TT.")
    if not scene.mask.any():
        raise InputError("The mask is empty. Paint over the damage first.")
    channels, frames = as_4d(scene.photo.pixels).shape[2:]
    slow = settings.method.name == "nltt" or channels > 4 or frames > 1
    side, hidden = _SMALL if slow else _USUAL
    first = int(scene.mask.sum(axis=(0, 1, 2)).argmax()) if frames > 1 else 0
    span = range(first, min(first + 4, frames))
    part = scene.part(scene.busiest(side), span)
    if any_per_pixel(part.mask).sum() > 2 * hidden:
        part = part.part(part.busiest(side * (5 if is_scattered(part.mask) else 6) // 8))
    holdout, trials = Holdout(part, hidden, cancel), []
    for candidate in offered:
        before = time.perf_counter()
        trials.append(holdout.trial(candidate))
        if 2 * time.perf_counter() - before - began > _SECONDS:
            break
    usual = trials[0]
    gains = [trial.score - usual.score if trial.surely_beats(usual) else 0 for trial in trials]
    best = gains.index(max(gains))
    if not _LEAST_GAIN < gains[best] < float("inf"):
        return Suggestion(offered[0], 0, len(trials))
    return Suggestion(offered[best], gains[best], len(trials))
