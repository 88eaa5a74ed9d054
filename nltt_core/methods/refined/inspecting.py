"""Working out again, for the views, the group that the refined method uses at one place."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Choice, Crop, Group, Inspection, Picture, Spectrum, spectra_of
from nltt_core.methods.options import Refined
from nltt_core.methods.refined import painted, scattered
from nltt_core.methods.refined.defaults import is_painted, scattered_plan
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.numerics.groups import stack

_SHRUNK = (
    "Refined is not the paper's model: it shrinks one unfolding. "
    "Its threshold falls from pass to pass, to a level that β sets, so the rank grows."
)
_KRIGED = (
    "Refined predicts a painted hole from the covariance of the group. "
    "What lies below the threshold counts as noise."
)
_UNTOUCHED = "Nothing is missing here, so Refined does not use this group."


def inspect_crop(
    crop: Crop,
    start: Floats,
    options: Refined,
    picture: Picture,
    at: tuple[int, int, int],
    search: Search | None = None,
) -> Inspection:
    """The solver's reference patch nearest to `at`, with its matches in `picture`.

    `start` is the crop's first estimate. The reference lies on the grid of the picture's pass.
    `search` is that of the passes that correct known values, if they run.
    """
    place, stage = crop.in_crop(at), picture.stage_at(*at)
    now = crop.seen_in(picture)
    # The solver's own picture holds the first estimate wherever this one has no fill yet.
    now = np.where(crop.missing & (now == 0), start, now) if stage else start
    searches = painted.searches(crop, options) if is_painted(crop) and not search else []
    if searches:
        gaps = [np.abs(np.argwhere(own) - place[1:]).sum(axis=1).min() for _, own in searches]
        search = searches[int(np.argmin(gaps))][0]
        values, planes = painted.in_colour_axes(now, painted.colour_axes(start))
        guide, passes_per_turn = search.guide(values, len(planes)), 1
    else:
        search = search or scattered.search_of(crop, scattered_plan(crop, options))
        mixing = scattered.mixing_of(start, search.plan)
        guide, passes_per_turn = scattered.guide_of(search, mixing, now), search.plan.rematch
    plan = search.plan
    turn = max(round(stage * plan.passes) - 1, 0) // passes_per_turn
    corner, is_used = _reference_at(search, turn, place)
    found, counts, _ = search.match(guide, corner[None])
    corners = found[0, : counts[0]]
    missing, before, after = (stack(a, corners, search.patch) for a in (crop.missing, start, now))
    spectra = _spectra(before, after)
    used = after.ndim - 3
    if not searches:
        # The unfolding that is shrunk holds the channels' balanced axes.
        axes = principal_axes(start, plan.balance)
        mixed = (np.einsum("yxc...,cp->yxp...", group, axes) for group in (before, after))
        spectra[used] = _spectra(*mixed)[used]
    pixels, samples = spectra[used].shape
    # Before the first pass, the last threshold is shown, as that is the one that beta sets.
    ridge = plan.sigma(stage or 1) ** 2 * (samples if searches else max(pixels, samples))
    if is_used:
        spectra[used] = _with_threshold(spectra[used], ridge)
    chosen = {"patch_size": plan.side, "group_size": plan.group_size, "beta": plan.beta}
    return Inspection(
        Group(crop.in_image(corners), missing, before, after),
        tuple(spectra),
        _UNTOUCHED if not is_used else _KRIGED if searches else _SHRUNK,
        choice=Choice("refined", chosen),
    )


def _reference_at(search: Search, turn: int, place: Ints) -> tuple[Ints, bool]:
    """The corner of the reference nearest to `place`, and whether the solver has one there."""
    patch, references = np.array(search.patch), search.references(turn)
    if len(references):
        corner = references[np.square(references + (patch - 1) / 2 - place).sum(axis=1).argmin()]
        if (np.abs(corner + patch // 2 - place) <= patch).all():
            return corner, True
    return np.clip(place - patch // 2, 0, np.array(search.costs.shape) - 1), False


def _spectra(before: Floats, now: Floats) -> list[Spectrum]:
    """Of the stacks less their mean patch. A video's depth joins the pixels, as when shrinking."""
    stacks = [group - group.mean(axis=-1, keepdims=True) for group in (before, now)]
    return spectra_of(*(group.swapaxes(2, 3) if group.ndim == 5 else group for group in stacks))


def _with_threshold(spectrum: Spectrum, ridge: float) -> Spectrum:
    """A singular value d becomes d^3 / (d^2 + ridge). It counts as kept if over half remains."""
    kept = spectrum.now[spectrum.now > ridge**0.5]
    shrunk = kept**3 / (kept**2 + ridge)
    return replace(spectrum, threshold=ridge**0.5, rank=len(kept), is_soft=True, shrunk=shrunk)
