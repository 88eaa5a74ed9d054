"""How far each known pixel lies from a smooth prediction that has not seen it."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics import relax, smooth_fill

_FOLDS = 5


def held_out_errors(
    values: Floats,
    unused: Mask,
    precision: Floats | None,
    width: int,
    check: Callable[[], None],
) -> tuple[Floats, Floats]:
    """The 4-D `values` less their predictions, and the mean of all predictions of the image.

    Each fifth of the pixels is hidden in turn, in squares `width` wide. `unused` entries feed no
    prediction. `precision` is that of `relax`.
    """
    rows, columns = (np.arange(length) // width for length in values.shape[:2])
    # Knight's moves: no square is hidden together with one of its eight neighbours.
    folds = np.add.outer(rows, 2 * columns) % _FOLDS
    errors, mean = np.zeros_like(values), np.zeros_like(values)
    for fold in range(_FOLDS):
        pixels = folds == fold
        hidden = unused | pixels[:, :, None, None]
        estimate = smooth_fill(values, hidden, check)
        relax(estimate, hidden, precision, check)
        errors[pixels] = values[pixels] - estimate[pixels]
        mean += estimate / _FOLDS
    return errors, mean
