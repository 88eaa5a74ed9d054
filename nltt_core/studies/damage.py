"""What a study does to a clean image before a method sees it."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.batch import Carried, read_mask
from nltt_core.errors import InputError
from nltt_core.files import Photo
from nltt_core.masks import corrupt, generate_mask


@dataclass(frozen=True)
class Damage:
    """Missing entries from up to three sources, which add up, and wrong values among the rest."""

    kind: str | None = None
    rate: float | None = None
    """The share that a mask of this `kind` leaves known."""
    file: Carried | None = field(default=None, repr=False)
    bands: tuple[int, ...] = ()
    """Those that are lost whole, counted from 1."""
    noise: float = 0
    """A standard deviation, in the image's units."""
    outliers: float = 0
    """The share of the entries that get random values."""

    @property
    def mask_name(self) -> str:
        bands = f"bands {', '.join(map(str, self.bands))}" if self.bands else None
        return " + ".join(filter(None, [self.kind, self.file and self.file.name, bands])) or "none"

    @property
    def amounts(self) -> dict[str, float]:
        """The numbers that a study can vary. A mask without a `kind` has no rate."""
        rate = {} if self.rate is None else {"rate": self.rate}
        return {**rate, "noise": self.noise, "outliers": self.outliers}

    def describe(self, without: str = "") -> str:
        """Its name in tables, titles and file names, perhaps `without` one of the `amounts`.

        >>> Damage("tube", 0.3, noise=15).describe(), Damage(outliers=0.1).describe()
        ('tube 0.3, noise 15', 'outliers 0.1')
        """
        shown = {name: value for name, value in self.amounts.items() if value and name != without}
        rate = shown.pop("rate", None)
        mask = replace(self, kind=f"{self.kind} {rate}").mask_name if rate else self.mask_name
        words = [mask] if self.mask_name != "none" or not shown else []
        return ", ".join(words + [f"{name} {value}" for name, value in shown.items()])

    def fingerprint(self) -> str:
        """A text that changes whenever the mask file does. Empty if there is none."""
        return hashlib.sha256(self.file.data).hexdigest() if self.file else ""

    def mask(self, pixels: Array, seed: int) -> Mask:
        """4-D, and True where entries are missing. The last two axes may be 1."""
        missing = np.zeros((*pixels.shape[:2], 1, 1), bool)
        if self.kind:
            missing = missing | as_4d(generate_mask(pixels.shape, self.kind, self.rate, seed))
        if self.file:
            missing = missing | as_4d(read_mask(self.file, pixels)[0])
        if self.bands:
            count = as_4d(pixels).shape[2]
            if max(self.bands) > count:
                raise InputError(f"There is no band {max(self.bands)}. Choose from 1 to {count}.")
            missing = missing | np.isin(np.arange(1, count + 1), self.bands)[:, None]
        return missing

    def applied(self, photo: Photo, seed: int) -> tuple[Array, Mask]:
        """All that a method is given: the damaged pixels, with 0 where missing, and the `mask`."""
        if self.noise or self.outliers:
            amounts = {"noise": self.noise, "outliers": self.outliers}
            pixels = corrupt(photo.pixels, **amounts, alpha=photo.traits.alpha, seed=seed)  # type: ignore[arg-type]
        else:
            pixels = photo.pixels.copy()
        missing = self.mask(pixels, seed)
        np.copyto(as_4d(pixels), 0, "unsafe", missing)
        return pixels, missing
