"""Which arrangement of a picture's pixels has the lowest rank: ket augmentation, or groups."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Crop, Workers
from nltt_core.methods import unfoldings
from nltt_core.numerics.tensor import singular_values, unfold

SIGNIFICANT = 0.01
"""The paper counts the singular values above this share of the largest."""

# Groups are surveyed on the method's own grid, thinned evenly to at most this many.
_MOST_GROUPS, _RANDOM_STACKS = 150, 30
_REACH = 20


class Spectra(NamedTuple):
    """The singular values of every unfolding of one arrangement of pixels."""

    values: tuple[Floats, ...]
    """For each unfolding, largest first."""

    @classmethod
    def of_matrices(cls, matrices: Iterable[Floats]) -> Self:
        return cls(tuple(singular_values(matrix) for matrix in matrices))

    @classmethod
    def of(cls, tensor: Floats) -> Self:
        """From the TT unfoldings of a tensor on 0..255.

        >>> Spectra.of(np.full((4, 4), 100.0)).significant_share
        0.25
        """
        return cls.of_matrices(unfold(tensor, k) for k in range(1, tensor.ndim))

    @property
    def pooled(self) -> Floats:
        """All values in falling order, each over the largest of its unfolding."""
        return np.sort(np.concatenate([values / (values[0] or 1) for values in self.values]))[::-1]

    @property
    def significant_share(self) -> float:
        """The paper's measure. It favours bright pictures, whose largest value is large."""
        return float((self.pooled > SIGNIFICANT).mean())


class RankSurvey(NamedTuple):
    """One picture in three arrangements. The lists are sorted by `significant_share`."""

    ket: Spectra
    random_stacks: list[Spectra]
    """Stacks of the groups' shape, of patches from anywhere."""
    groups: list[Spectra]


def survey(crop: Crop, side: int, group_size: int, workers: Workers) -> RankSurvey:
    """Measure the first frame of a crop, with its first estimate in the holes."""
    # Not at the top: the window must not wait for numba and SciPy.
    from nltt_core.numerics import first_estimate
    from nltt_core.numerics.groups import Patch, grid_corners, make_guide, match, stack, to_planes

    image = first_estimate(crop.values, crop.missing, workers.check)[..., :1]
    planes = to_planes(image)
    patch = Patch(1, side, side).fitted(planes)
    room = np.array(planes[:, 0].shape) - patch + 1
    guide = make_guide(planes, np.ones_like(planes[:, 0]), np.ones(room, np.float32), patch)
    references = grid_corners(np.ones(room, bool), (1, side - 1, side - 1), (0, 0, 0))
    references = references[:: -(-len(references) // _MOST_GROUPS)].copy()
    found, counts, _ = match(guide, references, _REACH, 0, group_size)

    def measured(stacks: Iterable[Ints]) -> list[Spectra]:
        spectra = workers.map(lambda corners: Spectra.of(stack(image, corners, patch)), stacks)
        return sorted(spectra, key=lambda item: item.significant_share)

    return RankSurvey(
        Spectra.of_matrices(unfoldings(image)),
        measured(np.random.default_rng(0).integers(room, size=(_RANDOM_STACKS, group_size, 3))),
        measured(corners[:count] for corners, count in zip(found, counts, strict=True)),
    )
