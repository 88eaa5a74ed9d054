"""Predicting the missing entries of a table's rows from their known ones, by linear regression.

The columns are taken as jointly Gaussian, so one mean and one covariance serve every pattern of
missing entries. Each column may have its own gain and offset.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask

_MOST_ROWS = 6000
_ROUNDS = 8
_BATCH_ENTRIES = 1 << 19
# Added to each correlation's diagonal, so that columns that repeat each other can be inverted.
_RIDGE = 1e-11


@dataclass(frozen=True)
class Gaussian:
    """The distribution of a table's rows. `precision` is that of the standardised columns."""

    mean: Floats
    deviation: Floats
    precision: Floats

    def filled(self, rows: Floats, missing: Mask, check: Callable[[], None]) -> Floats:
        """`rows` (count x columns), with each missing entry at its expected value."""
        standard = np.where(missing, 0, (rows - self.mean) / self.deviation)
        pull = standard @ self.precision
        for numbers, columns, blocks in self._blocks(missing):
            check()
            places = numbers[:, None], columns
            standard[places] = -np.linalg.solve(blocks, pull[places][..., None])[..., 0]
        return np.where(missing, standard * self.deviation + self.mean, rows)

    def _uncertainty(self, missing: Mask) -> Floats:
        """Columns x columns: the mean covariance that `filled` leaves unexplained."""
        total = np.zeros_like(self.precision)
        for _, columns, blocks in self._blocks(missing):
            np.add.at(total, (columns[:, :, None], columns[:, None]), np.linalg.inv(blocks))
        return total * np.outer(self.deviation, self.deviation) / len(missing)

    def _blocks(self, missing: Mask) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Batches of rows that miss equally many columns: those columns, and their precision."""
        counts = missing.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            numbers, batch = np.flatnonzero(counts == count), _BATCH_ENTRIES // count**2 + 1
            for start in range(0, len(numbers), batch):
                some = numbers[start : start + batch]
                columns = np.nonzero(missing[some])[1].reshape(-1, count)
                yield some, columns, self.precision[columns[:, :, None], columns[:, None]]


def fit_gaussian(rows: Floats, missing: Mask, check: Callable[[], None]) -> Gaussian:
    """Estimate the distribution from the most complete of `rows` (count x columns).

    >>> rows = np.array([[1.0, 12.0], [2.0, 14.0], [4.0, 18.0], [3.0, np.nan]])
    >>> model = fit_gaussian(rows[:3], np.isnan(rows[:3]), lambda: None)
    >>> model.filled(rows, np.isnan(rows), lambda: None)[3].round(6).tolist()
    [3.0, 16.0]
    """
    counts = missing.sum(axis=1)
    # Complete rows need no iteration. If they are few, the most complete tenth is used.
    enough = min(max(30 * rows.shape[1], len(rows) // 10), len(rows))
    most_missing = np.partition(counts, enough - 1)[enough - 1]
    chosen = np.flatnonzero(counts <= most_missing)
    if most_missing and len(chosen) > _MOST_ROWS:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_ROWS, replace=False)
    rows, missing = rows[chosen], missing[chosen]
    means = np.where(missing, 0, rows).sum(axis=0) / np.maximum((~missing).sum(axis=0), 1)
    model = _from_moments(np.where(missing, means, rows), 0)
    # Expectation-maximisation.
    for _ in range(_ROUNDS if missing.any() else 0):
        model = _from_moments(model.filled(rows, missing, check), model._uncertainty(missing))
    return model


def _from_moments(rows: Floats, uncertainty: Floats | float) -> Gaussian:
    mean = rows.mean(axis=0)
    centred = rows - mean
    covariance = centred.T @ centred / len(rows) + uncertainty
    deviation = np.sqrt(covariance.diagonal())
    # A constant column predicts nothing, and is predicted as that constant.
    varies = deviation > 1e-12 * np.abs(mean)
    deviation = np.where(varies, deviation, 1)
    correlation = covariance / np.outer(deviation, deviation) * np.outer(varies, varies)
    np.fill_diagonal(correlation, 1 + _RIDGE)
    return Gaussian(mean, deviation, np.linalg.inv(correlation))
