"""What the two tensor-train baselines share: the image after ket augmentation."""

import numpy as np

from nltt_core.arrays import Array, Floats
from nltt_core.numerics.tensor import ket_augment, unfold

NOTE = "It lowers the tensor-train rank of the whole image after ket augmentation."


def augmented(array: Array) -> Array:
    """The array after ket augmentation, without axes of length 1 but with at least two axes."""
    tensor = ket_augment(array).squeeze()
    return np.ascontiguousarray(tensor if tensor.ndim > 1 else tensor.reshape(1, -1))


def unfoldings(array: Floats) -> list[Floats]:
    """Every TT unfolding of the array after ket augmentation."""
    tensor = augmented(array)
    return [unfold(tensor, k) for k in range(1, tensor.ndim)]
