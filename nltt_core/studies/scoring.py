"""The metrics of a study: the built-in ones, and the user's own."""

from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.metrics import ergas, sam

GROUP = "nltt.metrics"


class Metric(NamedTuple):
    """One score of a result. It gets a column in results.csv, a table and a panel in the plots."""

    name: str
    title: str
    style: str
    """How its numbers are written, as `format` takes it."""
    better: str = ""
    """"higher", "lower", or empty if that is not known."""
    function: Callable[[Array, Array], Any] | None = None
    """Of the truth and the stored result. None for a field of `Measures`."""

    def of(self, truth: Array, result: Array) -> float:
        """Whatever goes wrong in the function becomes an InputError that names the metric."""
        assert self.function is not None
        try:
            # Copies, so that a function which works in place cannot change the next score.
            value = float(self.function(truth.copy(), result.copy()))
        except (Exception, SystemExit) as error:
            raise InputError(f"The metric {self.name} failed with {_cause(error)}.") from error
        if np.isnan(value):
            raise InputError(f"The metric {self.name} gave NaN.")
        return value


PSNR = Metric("psnr", "PSNR in dB", ".2f", "higher")
SSIM = Metric("ssim", "SSIM", ".4f", "higher")
TIME = Metric("seconds", "Time in seconds", ".2f", "lower")
FOR_CUBES = (
    Metric("sam", "SAM in degrees", ".2f", "lower", sam),
    Metric("ergas", "ERGAS", ".2f", "lower", ergas),
)


def own_metric(source: object, label: str, better: str) -> Metric:
    """From a function, or the name of an installed plug-in. A text is never imported or run."""
    if better not in ("", "higher", "lower"):
        raise InputError(f'A metric\'s \'better\' is "higher" or "lower", not {better!r}.')
    function = _plugin(source) if isinstance(source, str) else source
    if not callable(function):
        raise InputError(f"The metric {source!r} is no function. Give metric(truth, result).")
    name = source if isinstance(source, str) else getattr(source, "__name__", type(source).__name__)
    name = label or name.strip("<>")
    return Metric(name, name, ".4g", better, function)


def _plugin(name: str) -> object:
    installed = entry_points(group=GROUP)
    found = installed.select(name=name)
    if len(found) > 1:
        raise InputError(f"The metric {name} is registered by several packages. Keep one.")
    if not found:
        offer = (
            f"Choose from: {', '.join(sorted(installed.names))}; or install"
            if installed
            else "Install"
        )
        raise InputError(
            f"There is no metric plug-in {name!r}. {offer} a package that registers it in {GROUP}. "
            "PSNR, SSIM, SAM and ERGAS need not be named."
        )
    try:
        return found[name].load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The metric {name} failed to load with {_cause(error)}. Correct its package."
        ) from error


def _cause(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".")
