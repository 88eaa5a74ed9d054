"""Step 1: stack each reference patch with the patches most like it."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Ints
from nltt_core.engine import Crop, Problem, Region, regions_of
from nltt_core.methods.biharmonic import iterate_biharmonic
from nltt_core.methods.options import NLTT
from nltt_core.numerics import first_estimate
from nltt_core.numerics.groups import (
    Patch,
    candidate_costs,
    grid_corners,
    make_guide,
    match,
    patch_means,
    to_planes,
)

# How far matches are sought, in pixels and frames. The whole image gives no better groups.
REACH, FRAME_REACH = 20, 2
PATCH_DEPTH = 2
_WIDE_HOLE = 13
_REGION_SIDE, _REGION_FRAMES = 384, 12


class GroupedCrop:
    """A crop of the image, with its reference patches and the means to match them."""

    def __init__(self, crop: Crop, estimate: Floats, options: NLTT) -> None:
        self.crop, self.options, self.estimate = crop, options, estimate
        self.start = crop.values if options.zero_start else estimate
        self.known_share = 1 - float(crop.missing.mean())
        # The paper does not say how to match patches with holes. We use the first estimate.
        planes, share = to_planes(estimate), crop.missing_share
        self.patch = patch = Patch(PATCH_DEPTH, *[options.patch_size] * 2).fitted(planes)
        costs = candidate_costs(share, crop.forbidden, patch, 0)
        self.guide = make_guide(planes, np.ones_like(share), costs, patch)
        # References overlap by one pixel. Those that miss nothing need no group.
        strides = patch.depth, max(patch.rows - 1, 1), max(patch.columns - 1, 1)
        self.references = grid_corners(patch_means(crop.owned_pixels, patch) > 0, strides, (0,) * 3)
        sides = patch.rows, patch.columns, estimate.shape[2], patch.depth
        offsets = np.ravel_multi_index(tuple(np.indices(sides)), estimate.shape)
        self.offsets = offsets if patch.depth > 1 else offsets[..., 0]
        """s x s x channels, and x depth for video: each entry's flat position from a corner."""

    def matches(self, reference: Ints) -> Ints:
        """h x 3: the frame, row and column of the patches nearest to `reference`, itself first."""
        one = np.array([reference], np.int64)
        corners, counts, _ = match(self.guide, one, REACH, FRAME_REACH, self.options.group_size)
        return np.asarray(corners[0, : counts[0]])

    def keep_groups_that_reach(self, box: Box) -> None:
        """Drop the references whose groups change nothing in a box of the image."""

        def reaches(reference: Ints) -> bool:
            corners = self.crop.in_image(self.matches(reference))[:, :2]
            inside = (corners < box[2:]) & (corners + self.patch[1:] > box[:2])
            return bool(inside.all(axis=1).any())

        self.references = self.references[[reaches(corner) for corner in self.references]]

    def centre_of(self, index: int) -> tuple[int, int]:
        """The image's row and column at the middle of a reference patch."""
        row, column, _ = self.crop.in_image(self.references[index : index + 1])[0].tolist()
        return row + self.patch.rows // 2, column + self.patch.columns // 2

    def positions(self, corners: Ints) -> Ints:
        """The flat position of each corner in the crop."""
        frames, rows, columns = corners.T
        return np.asarray(np.ravel_multi_index((rows, columns, 0, frames), self.start.shape))

    def entries(self, corners: Ints) -> Ints:
        """s x s x channels x h: the flat position in the crop of each entry of a group."""
        return np.asarray(self.offsets[..., None] + self.positions(corners))


def regions_for(problem: Problem, options: NLTT) -> list[Region]:
    """The regions of the mask, each with enough surroundings to match in."""
    margin = REACH + options.patch_size
    return regions_of(problem, margin, _REGION_SIDE, _REGION_FRAMES, FRAME_REACH)


def grouped_region(problem: Problem, options: NLTT, region: Region) -> GroupedCrop:
    """A region's crop with its references. Its first estimate is computed once per problem."""
    crop = problem.crop_of(region)
    estimate = crop.values.copy()
    estimate[crop.missing] = problem.remember(
        ("first estimate", region, options.centre),
        lambda: estimate_of(crop, options, problem.workers.check)[crop.missing],
    )
    grouped = GroupedCrop(crop, estimate, options)
    if problem.only:
        grouped.keep_groups_that_reach(problem.only)
    return grouped


def estimate_of(crop: Crop, options: NLTT, check: Callable[[], None]) -> Floats:
    """The first estimate. With `centre` it is biharmonic in wide holes.

    There the mean colours decide the fill, and the usual estimate would leave a flat square.
    """
    estimate = first_estimate(crop.values, crop.missing, check)
    for frame in range(estimate.shape[3] if options.centre else 0):
        lost = crop.missing[..., frame].all(axis=2)
        wide = ndimage.maximum_filter(ndimage.minimum_filter(lost, _WIDE_HOLE), _WIDE_HOLE)
        if (box := Box.around(wide)) and not wide.all():
            near = box.grown(2, wide.shape).slices
            for plane in np.moveaxis(estimate[..., frame][near], 2, 0):
                plane[:] = iterate_biharmonic(plane, wide[near], check)
    return estimate
