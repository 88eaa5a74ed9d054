"""What `solve` yields, and the convergence history and the groups that it gives access to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from nltt_core import runs
from nltt_core.arrays import Array, Floats, Ints
from nltt_core.engine import Spectrum, Step, describe_shape
from nltt_core.errors import InputError
from nltt_core.runs import Run


class Convergence(Mapping[str, Floats]):
    """A run's figures by name, each an array with one value for each step. See `Snapshot.history`.

    In Jupyter it shows as a plot.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        rows = [{"progress": p.progress, "seconds": p.seconds, **p.figures} for p in steps]
        names = dict.fromkeys(name for row in rows for name in row)
        self._curves = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}

    def __getitem__(self, name: str) -> Floats:
        return self._curves[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        steps, seconds = len(self["seconds"]), self["seconds"][-1]
        return f"<Convergence of {steps} steps in {seconds:.2f} s: {', '.join(self)}>"

    def _repr_png_(self) -> bytes:
        from nltt_core.api.drawing import convergence_png

        return convergence_png(self)


@dataclass(frozen=True, eq=False, repr=False)
class GroupReport:
    """The group of patches at a pixel, and its spectra. See `Snapshot.inspect`.

    In Jupyter it shows as the patches beside a plot of the spectra.
    """

    patches: Floats | None
    corners: Ints | None
    note: str
    _spectra: tuple[Spectrum, ...]

    @property
    def spectra(self) -> list[Floats]:
        return [spectrum.now for spectrum in self._spectra]

    def __repr__(self) -> str:
        patches = "none" if self.patches is None else describe_shape(self.patches.shape)
        shapes = ", ".join(describe_shape(spectrum.shape) for spectrum in self._spectra) or "none"
        return f"<GroupReport: patches {patches}; spectra of {shapes}>"

    def _repr_png_(self) -> bytes | None:
        from nltt_core.api.drawing import group_png

        return group_png(self.patches, self._spectra) if self._spectra else None


class Snapshot:
    """One step of a run. It never changes, and only `solve` makes these.

    In Jupyter it shows as a picture.

    Examples
    --------
    >>> from nltt_core import NLTT, solve
    >>> image = np.add.outer(np.arange(24.0), np.arange(24.0))
    >>> *_, last = solve(image, np.eye(24, dtype=bool), NLTT(patch_size=6, group_size=8))
    >>> last  # doctest: +ELLIPSIS
    <Snapshot of nltt at 100%, step ...: 24 x 24 float64>
    >>> float(last.history["progress"][-1])
    1.0
    >>> last.inspect(12, 12)
    <GroupReport: patches 6 x 6 x 1 x 8; spectra of 6 x 48, 36 x 8, 36 x 8>
    """

    def __init__(self, run: Run, snapshot: runs.Snapshot) -> None:
        self._run, self._snapshot = run, snapshot

    @property
    def progress(self) -> float:
        """From 0 to 1. It never falls, and only the last snapshot has 1."""
        return self._snapshot.step.progress

    @property
    def image(self) -> Array:
        """The estimate so far, read-only, in the input's shape and type. Built on first use."""
        return self._image

    @cached_property
    def _image(self) -> Array:
        image = self._snapshot.picture.render()
        image.flags.writeable = False
        return image

    @property
    def sparse(self) -> Floats:
        """With `outliers`: the input less the estimate where a known entry counts as wrong so far.

        It is 0 elsewhere, and float64 in the input's shape and units.
        """
        return self._snapshot.picture.sparse_part()

    @property
    def history(self) -> Convergence:
        """The run up to this step: a mapping from a figure's name to one value for each step.

        "progress" (0 to 1) and "seconds" are always there. A method adds those that it has, such as
        "change" (relative) and "objective" (for values on 0..255), with NaN at steps that lack one.
        """
        return Convergence(self._run.history.steps[: self._snapshot.step.number + 1])

    def inspect(self, row: int, column: int, frame: int = 0) -> GroupReport:
        """The group that the method uses at a pixel, as of this step. The result has:

        - `patches`: s x s x channels x h, or s x s x channels x depth x h for video, on the
          solver's scale of 0..255. The first is the reference. None if the method has no groups.
        - `corners`: h x 3, each patch's top row, left column and first frame; or None.
        - `spectra`: for each unfolding, its singular values on that scale, largest first.
          `refined` subtracts the mean patch first, and `nltt` with `centre` the mean colour.
          A baseline gives those of the whole image.
        - `note`: what the method says about this place, which may be empty.
        """
        rows, columns, _, frames = self._run.problem.shape
        limits = ("row", row, rows), ("column", column, columns), ("frame", frame, frames)
        for name, index, count in limits:
            if not (isinstance(index, Integral) and 0 <= index < count):
                raise InputError(f"There is no {name} {index!r}. Give one from 0 to {count - 1}.")
        found = self._run.inspect(row, column, frame, snapshot=self._snapshot)
        patches, corners = (found.group.after, found.group.corners) if found.group else (None, None)
        return GroupReport(patches, corners, found.note, found.spectra)

    def __repr__(self) -> str:
        step, image = self._snapshot.step, self._run.image
        return (
            f"<Snapshot of {self._run.settings.method.name} at {int(step.progress * 100)}%, "
            f"step {step.number}: {describe_shape(image.shape)} {image.dtype}>"
        )

    def _repr_png_(self) -> bytes:
        from nltt_core.api.drawing import picture_png

        return picture_png(self.image)
