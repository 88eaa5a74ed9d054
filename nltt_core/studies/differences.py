"""Paired tests between a study's methods. One image is one observation, whatever its seeds."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import stats

from nltt_core.arrays import Floats
from nltt_core.files import Bold
from nltt_core.studies.running import Row
from nltt_core.studies.scoring import Metric
from nltt_core.studies.tables import Table, pools

_LEVEL = 0.05
_HEADING = ("damage", "method", "images", "difference", "95% interval", "p", "adjusted p")


def what_is_tested(reference: str) -> str:
    """The sentences that say how to read a `difference_table`."""
    return (
        f"Each method minus {reference}, on the same images, damage and seeds. The differences of "
        "an image are averaged first, so each image counts once. The interval and p are those of a "
        "two-sided paired t-test over the images, of whether the mean difference is 0. The "
        "adjusted p is Holm's, for the methods compared on one damage. A difference is in bold if "
        f"that is below {_LEVEL}."
    )


def difference_table(rows: Sequence[Row], metric: Metric, reference: str) -> Table:
    """A heading, then a line for each of the `pools` and each method but the `reference`."""
    table: Table = [list(_HEADING)]
    for damage, pool in pools([row for row in rows if metric.name in row.scores]).items():
        scores = _image_means(pool, metric)
        base = scores.pop(reference)
        with np.errstate(invalid="ignore"):
            differences = {label: values - base for label, values in scores.items()}
        # Equal differences have no spread to test against.
        tests = {
            label: stats.ttest_1samp(values, 0)
            for label, values in differences.items()
            if np.isfinite(values).all() and np.ptp(values) > 1e-9 * np.abs(values).max()
        }
        adjusted = dict(zip(tests, holm([test.pvalue for test in tests.values()]), strict=True))
        for label, values in differences.items():
            cells = ["failed" if np.isnan([scores[label], base]).any() else "infinite", "", "", ""]
            if np.isfinite(values).all():
                cells[0] = _signed(values.mean(), metric)
            if label in tests:
                ends = (
                    _signed(end, metric) for end in tests[label].confidence_interval(1 - _LEVEL)
                )
                mean = Bold(cells[0]) if adjusted[label] < _LEVEL else cells[0]
                cells = [mean, " to ".join(ends), _p(tests[label].pvalue), _p(adjusted[label])]
            table.append(["all" if damage is None else damage.describe(), label, len(base), *cells])
    return table


def holm(p_values: Sequence[float]) -> Floats:
    """The p-values, raised so that they bound the chance of any false finding among them.

    >>> holm([0.04, 0.01, 0.03]).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _image_means(rows: Sequence[Row], metric: Metric) -> dict[str, Floats]:
    """For each method, its mean score on each image. NaN where a case failed."""
    found: dict[str, dict[str, list[float | None]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        found[row.case.variant.label][row.case.subject.name].append(row.scores[metric.name])
    return {
        label: np.array([np.array(scores, float).mean() for scores in images.values()])
        for label, images in found.items()
    }


def _signed(value: float, metric: Metric) -> str:
    return f"{value:+{metric.style}}".replace("-", "−")


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"
