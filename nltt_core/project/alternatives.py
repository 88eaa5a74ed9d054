"""Other fills of one repair, for the user to choose from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nltt_core.arrays import PEAK, Box, Floats, any_per_pixel
from nltt_core.display import Screen
from nltt_core.engine import Options, parameters
from nltt_core.errors import InputError
from nltt_core.methods import Biharmonic, Exemplar, LaMa, Refined
from nltt_core.project.area import Area
from nltt_core.project.composite import KeptComposite
from nltt_core.project.operations import Correct, Inpaint
from nltt_core.project.repair import Repair
from nltt_core.project.repairing import Repairer
from nltt_core.runs import Settings

MOST_ALTERNATIVES = 4
# From this width on, only copied patches look like the photo, and they depend on the seed.
_WIDE = 23
_PATCH_SIZES = (None, None, 15, 5, None, 21, 7, None)
# Two fills look different if this share of their pixels is so many levels of 255 apart:
# the first number where the fill is plain, and the second where it is rough.
_VISIBLE_SHARE, _VISIBLE_LEVELS = 0.05, (3, 8)
_TEXTURE_WIDTH = 9
# They are compared after a blur, which in a wide hole leaves about this many blobs each way.
_BLOBS, _LEAST_BLUR = 16, 2


def has_alternatives(repair: Repair) -> bool:
    """Whether it is a fill of a hole."""
    return isinstance(repair.operation, Inpaint) and not isinstance(repair.operation, Correct)


def alternatives(repairer: Repairer, number: int, shown: Sequence[Repair] = ()) -> Iterator[Repair]:
    """Up to four new fills of a repair that look different from its own and from each other.

    Each holds the settings that made it, so filling it again gives the same pixels.
    Given the fills that were `shown` already, it goes on to ones that differ from those too.
    """
    project = repairer.project
    repair, operation = project.stack[number], project.stack[number].operation
    assert isinstance(operation, Inpaint)
    repairer = replace(repairer, kept=repairer.kept or KeptComposite(project.photo))
    is_wide, blur = _is_wide(repair.area), _LEAST_BLUR
    if is_wide:
        # Other blades of grass are not another fill.
        blur = max(round(repair.area.pixel_count**0.5 / _BLOBS), blur)
    known = [repair, *shown]
    seen = [_blurred(fill, blur) for fill in known]
    visible = _visible_step(repair, Screen(project.photo).span)
    # The seeds go on from that of the last fill.
    last = known[-1].operation
    assert isinstance(last, Inpaint)
    for settings in _candidates(_general_settings(last), is_wide):
        other = operation.using(settings, operation.guides)
        if any(other == fill.operation for fill in known):
            continue
        try:
            (done,) = repairer.filled([replace(repair, operation=other, visible=True)])
        except InputError:
            # The method lacks its model, or refuses this hole. The others may still work.
            continue
        values = _blurred(done, blur)
        if all(np.mean(np.abs(values - old) > visible) > _VISIBLE_SHARE for old in seen):
            seen.append(values)
            yield done
        if len(seen) - len(known) == MOST_ALTERNATIVES:
            return


def _general_settings(operation: Inpaint) -> Settings:
    """The seed, the grain and the like, which can be read even if the method is not installed."""
    names = {item.name for item in parameters(Settings)} & operation.values.keys()
    return Settings.from_dict({name: operation.values[name] for name in names})


def _candidates(settings: Settings, is_wide: bool) -> Iterator[Settings]:
    """The likeliest to please come first."""
    if is_wide:
        yield replace(settings, options=LaMa())
        for step, side in enumerate(_PATCH_SIZES, 1):
            seed = (settings.seed + step) % 2**31
            yield replace(settings, options=Exemplar(patch_size=side), seed=seed)
        return
    # The seed stays, so that new grain does not pass for another fill.
    methods: tuple[Options, ...] = (
        Refined(),
        Exemplar(),
        Biharmonic(),
        Refined(patch_size=20),
        Exemplar(patch_size=5),
        Refined(patch_size=6),
        Exemplar(patch_size=17),
    )
    yield from (replace(settings, options=options) for options in methods)


def _is_wide(area: Area) -> bool:
    from scipy import ndimage

    def holds_square(box: Box) -> bool:
        inside = any_per_pixel(area.cover_in(box)) > 0
        return bool(ndimage.minimum_filter(inside, _WIDE, mode="constant").any())

    return any(holds_square(part.box.grown(_WIDE, area.box[2:])) for part in area.parts)


def _blurred(repair: Repair, width: int) -> Floats:
    """The values of a fill, each as the mean of those in a square around it."""
    from scipy import ndimage

    parts = []
    for piece in repair.fill.pieces:
        values = np.zeros(piece.where.shape)
        values[piece.where] = piece.values
        sums, share = (
            ndimage.uniform_filter(planes, (width, width, 1, 1), float)[piece.where]
            for planes in (values, piece.where)
        )
        parts.append(sums / share)
    return np.concatenate(parts)


def _visible_step(repair: Repair, span: float) -> float:
    """In the image's units, the least difference that shows. Texture hides more than a sky does."""
    texture = np.abs(_blurred(repair, 1) - _blurred(repair, _TEXTURE_WIDTH)).mean()
    return float(np.clip(2 * texture, *np.multiply(_VISIBLE_LEVELS, span / PEAK)))
