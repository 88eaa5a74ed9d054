"""What menus, flags and studies know about a method before they run it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nltt_core.engine import Options
from nltt_core.models import Model, is_installed, weights_digest

if TYPE_CHECKING:
    from nltt_core.engine import Solver


@dataclass(frozen=True)
class Method:
    """One method: built in, installed as a plug-in, or a function that the user passed."""

    name: str
    """As typed in flags, studies and stored settings."""
    title: str
    summary: str
    options: type[Options]
    load: Callable[[], "Solver"]
    """Imports the solver, which may pull in numba and SciPy."""
    step: str
    """What one step of this method is called."""
    revision: str | None = ""
    """Changes when the method's code does. Empty if built in, and None if it cannot be told."""
    corrects: tuple[str, ...] = ()
    """Which of "outliers", "noise" and "rain" its solver takes from `Problem.correction`."""
    is_suggested: bool = True
    """Whether Suggest spends time on trying it."""
    model: Model | None = None
    """The trained model that it needs."""

    @property
    def is_ready(self) -> bool:
        """Whether it needs no model, or that model is installed."""
        return self.model is None or is_installed(self.model)

    @property
    def fingerprint(self) -> str | None:
        """Its `revision`, or its model's weights. Raises `MissingModel` if those are absent."""
        return f"{self.model.name} {weights_digest(self.model)}" if self.model else self.revision
