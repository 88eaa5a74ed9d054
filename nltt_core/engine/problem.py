"""What a method gets: crops of the image on 0..255, with every masked value set to zero."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from nltt_core.arrays import PEAK, Array, Box, Floats, Mask, any_per_pixel, as_4d
from nltt_core.engine.correction import Correction
from nltt_core.engine.crop import Conversion, Crop
from nltt_core.engine.nodata import find_nodata
from nltt_core.engine.pieces import Picture, Piece
from nltt_core.engine.scale import Scale, fixed_scale, local_scale, type_scale, without_extremes
from nltt_core.engine.workers import Workers

if TYPE_CHECKING:
    from nltt_core.engine.splitting import Region

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Problem:
    """An image and the entries to fill. A method reads the image through `crop` or `raw`."""

    _picture: Picture
    missing: Mask
    """The entries to fill: H x W x (1 or channels) x (1 or frames)."""
    source_mask: Mask | None
    """H x W: where fills may copy from. None allows everywhere."""
    alpha: bool
    """Whether the last channel is opacity."""
    seed: int
    workers: Workers
    guides: tuple[Floats, ...] = ()
    """Lines that the fill should follow, each points x 2: rows and columns of the image."""
    nodata: float | None = None
    """A value that marks entries without data. They feed no fill."""
    ignored: Mask | None = None
    """Further entries without data, in the image's 4-D shape."""
    only: Box | None = None
    """If given, a method may skip parts of the mask that cannot change the fill in this box."""
    correction: Correction | None = None
    """How known entries may change. Only a method that `corrects` gets one."""
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def remember(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """The result of `work_out`, computed once per `key`. It must not depend on settings."""
        if key not in self._memory:
            self._memory[key] = work_out()
        return cast(Result, self._memory[key])

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns, channels and frames."""
        return as_4d(self._picture.image).shape

    @property
    def box(self) -> Box:
        """The whole image."""
        return Box(0, 0, *self.shape[:2])

    @property
    def pixels(self) -> Mask:
        """H x W: the pixels that miss anything."""
        return self.remember("missing pixels", lambda: any_per_pixel(self.missing))

    @property
    def bounds(self) -> Box | None:
        """The smallest box that holds every missing entry. None if nothing is missing."""
        return self.remember("bounds", lambda: Box.around(self.pixels))

    def wants(self, box: Box) -> bool:
        """Whether a region with this core must be solved. See `only`."""
        return self.only is None or box.overlap(self.only) is not None

    def after(self, pieces: tuple[Piece, ...], missing: Mask) -> "Problem":
        """What remains once `pieces` count as known. They must cover all that `missing` drops."""
        memory: dict[Hashable, Any] = {"scale": self._fixed_scale}
        return replace(
            self, _picture=self._picture.updated(pieces), missing=missing, _memory=memory
        )

    def widened(self, missing: Mask) -> "Problem":
        """With more entries missing. Equal calls share what they remember."""
        fresh: dict[Hashable, Any] = {"mask": missing}
        memory = self.remember(("widened", id(missing)), lambda: fresh)
        return replace(self, missing=missing, _memory=memory)

    def with_image(self, image: Array, missing: Mask, **changes: Any) -> "Problem":
        """A problem on another image, with this one's other fields but for `changes`."""
        picture = Picture(image)
        return replace(self, _picture=picture, missing=missing, only=None, _memory={}, **changes)

    @property
    def _fixed_scale(self) -> Scale | None:
        colours = as_4d(self._picture.image)[:, :, : self.shape[2] - self.alpha]
        return self.remember("scale", lambda: fixed_scale(colours, self.missing))

    def crop(
        self,
        box: Box | None = None,
        frames: range | None = None,
        own: Mask | None = None,
        like: Crop | None = None,
    ) -> Crop:
        """`box` and `frames`, or everything. `own` limits which entries its pieces will hold.

        With `like`, the values are on that crop's scale. Raises `Cancelled` if the run is.
        """
        check = self.workers.check
        box, frames = box or self.box, frames or range(self.shape[3])
        raw = as_4d(self._picture.render(box, frames))
        missing = _cut(self.missing, box, frames, raw.shape)
        owned = missing if own is None else missing & as_4d(own)
        check()
        scale, lacking = self._fixed_scale, None
        if scale is None or self.nodata is not None or self.ignored is not None:
            found = self._without_data(raw, missing, box, frames)
            lacking = found if found.any() else None
        if lacking is not None and (lacking | missing).all():
            # With no data in reach, the hole becomes no-data like its surroundings.
            level = float(raw[lacking][0])
            flat = Conversion(Scale(level, level, raw.dtype), self.alpha)
            blank = np.zeros(raw.shape, np.float32)
            return Crop(box, frames, blank, missing, owned, self._picture, flat, self.source_mask)
        missing = missing if lacking is None else missing | lacking
        scale = scale if like is None else like.scale
        if scale is None and self.correction:
            # Any entry may change, so all of them count, and not just those around the holes.
            colours, known = self._visible(raw, missing)
            known = without_extremes(colours, known) if self.correction.outliers else known
            scale = local_scale(colours, known, np.ones(box.shape, bool))
        scale = scale or local_scale(*self._visible(raw, missing), any_per_pixel(owned))
        check()
        raw[missing] = 0
        opaque = self.alpha and bool(
            ((raw[:, :, -1] == type_scale(raw.dtype).high) | missing[:, :, -1]).all()
        )
        conversion = Conversion(scale, self.alpha, opaque, self.nodata)
        check()
        values = conversion.to_solver(raw, missing)
        check()
        missing = np.ascontiguousarray(missing[:, :, : values.shape[2]])
        values[missing] = 0
        rest = self._picture, conversion, self.source_mask, lacking, check
        return Crop(box, frames, values, missing, owned, *rest)

    def crop_of(self, region: "Region") -> Crop:
        """A region with its surroundings. The crop's pieces hold the region's own entries alone."""
        own = region.pixels_in(region.box)[:, :, None, None]
        if region.frames != region.core_frames:
            own = own & np.isin(region.frames, region.core_frames)
        return self.crop(region.box, region.frames, own)

    def suspected(self, crop: Crop) -> Mask:
        """The known entries of a crop that may be corrected, in the shape of its values."""
        assert self.correction is not None
        area, suspected = self.correction.suspects.area, ~crop.missing
        channels = suspected.shape[2]
        if area is not None:
            shape = *crop.box.shape, self.shape[2], len(crop.frames)
            suspected &= _cut(area, crop.box, crop.frames, shape)[:, :, :channels]
        if self.alpha and channels == self.shape[2]:
            # Opacity is drawn, not measured, and a faint pixel says little about its colour.
            suspected &= crop.values[:, :, -1:] >= PEAK / 2
            suspected[:, :, -1] = False
        return suspected

    def unknown(self, box: Box | None = None, frames: range | None = None) -> Mask:
        """The entries of a crop that may feed no fill, missing or no-data, in its 4-D shape."""
        box, frames = box or self.box, frames or range(self.shape[3])
        raw = as_4d(self._picture.render(box, frames))
        missing = _cut(self.missing, box, frames, raw.shape)
        return missing | self._without_data(raw, missing, box, frames)

    def raw(self, box: Box | None = None, frames: range | None = None) -> Array:
        """A copy of a crop in the image's own axes and type, with its `unknown` entries zero."""
        values = self._picture.render(box, frames)
        as_4d(values)[self.unknown(box, frames)] = 0
        return values

    def _without_data(self, raw: Array, missing: Mask, box: Box, frames: range) -> Mask:
        """The no-data entries of a crop."""
        lacking = np.zeros(raw.shape, bool)
        if self.ignored is not None:
            lacking |= _cut(self.ignored, box, frames, raw.shape) & ~missing
        count = raw.shape[2] - self.alpha
        known = ~(missing | lacking)[:, :, :count]
        lacking[:, :, :count] |= find_nodata(raw[:, :, :count], known, self.nodata)
        if raw.shape[2] > 1 and lacking.any():
            # Methods fill holes best where whole pixels are missing, so drop the few partial ones.
            touched = lacking.any(axis=2, keepdims=True)
            if (~touched).sum() > (touched & ~lacking.all(axis=2, keepdims=True)).sum():
                return np.asarray(touched & ~missing)
        return lacking

    def _visible(self, raw: Array, missing: Mask) -> tuple[Array, Mask]:
        """The colour channels, and which of their entries are known and not fully transparent."""
        if not self.alpha:
            return raw, ~missing
        clear = (raw[:, :, -1:] == 0) & ~missing[:, :, -1:]
        return raw[:, :, :-1], ~(missing[:, :, :-1] | clear)


def _cut(mask: Mask, box: Box, frames: range, shape: tuple[int, ...]) -> Mask:
    """`box` and `frames` of a 4-D mask whose last axes may be 1, in the crop's `shape`."""
    mask = mask[box.slices]
    if mask.shape[3] > 1:
        mask = mask[..., frames.start : frames.stop]
    for axis in (2, 3):
        if mask.shape[axis] != shape[axis]:
            mask = mask.repeat(shape[axis], axis)
    return np.ascontiguousarray(mask)
