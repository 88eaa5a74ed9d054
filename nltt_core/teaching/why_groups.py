"""The paper's first figure: which arrangement of the same pixels has the lowest rank."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.methods import unfoldings
from nltt_core.solving import Crop
from nltt_core.tensor import singular_values, unfold

SIGNIFICANT = 0.01
_GROUPS_SAMPLED = 15
_REACH = 20


class Pooled(NamedTuple):
    name: str
    values: Floats
    """Of all unfoldings, each over its own largest, in falling order."""

    @property
    def share(self) -> float:
        return float((self.values > SIGNIFICANT).mean())


def _pooled(name: str, matrices: Iterable[Floats]) -> Pooled:
    spectra = [singular_values(matrix) for matrix in matrices]
    return Pooled(name, np.sort(np.concatenate([s / (s[0] or 1) for s in spectra]))[::-1])


def pooled_tensor(name: str, tensor: Floats) -> Pooled:
    return _pooled(name, (unfold(tensor, k) for k in range(1, tensor.ndim)))


def arrangements(crop: Crop, side: int, group_size: int) -> list[Pooled]:
    """The image, its ket augmentation, random patches, and the median group of similar ones."""
    from nltt_core.groups import Patch, make_guide, match, stack, to_planes
    from nltt_core.solving import first_estimate

    image = first_estimate(crop.values, crop.missing)[..., :1]
    planes, rng = to_planes(image), np.random.default_rng(0)
    patch = Patch(1, side, side).fitted(planes)
    room = np.array(planes[:, 0].shape) - patch + 1
    guide = make_guide(planes, np.ones_like(planes[:, 0]), np.ones(room, np.float32), patch)

    def group(name: str, corners: Ints) -> Pooled:
        return pooled_tensor(name, stack(image, corners, patch))

    found, counts, _ = match(
        guide, rng.integers(room, size=(_GROUPS_SAMPLED, 3)), _REACH, 0, group_size
    )
    groups = [group("median group", c[:count]) for c, count in zip(found, counts, strict=True)]
    return [
        pooled_tensor("plain image", image[..., 0]),
        _pooled("ket augmentation", unfoldings(image)),
        group("random patches", rng.integers(room, size=(group_size, 3))),
        sorted(groups, key=lambda pooled: pooled.share)[len(groups) // 2],
    ]
