"""What refined reports of itself, how its cost grows, and the helpers that it relies on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

from nltt_core import Auto, Refined, inpaint
from nltt_core.masks import generate_mask
from nltt_core.methods.refined import scattered
from nltt_core.methods.refined.morphology import grown_by_disc, grown_by_square
from nltt_core.methods.refined.search import Search
from nltt_core.runs import Run, Settings


@given(st.integers(1, 30), st.integers(1, 30), st.integers(0, 8), st.integers(0, 99))
def test_growing_agrees_with_scipy(rows, columns, radius, seed):
    pixels = np.random.default_rng(seed).random((rows, columns)) < 0.02
    pixels[seed % rows, seed % columns] = True
    near = ndimage.distance_transform_edt(~pixels) <= radius + 0.5
    np.testing.assert_array_equal(grown_by_disc(pixels, radius + 0.5), near)
    square = ndimage.maximum_filter(pixels, 2 * radius + 1)
    np.testing.assert_array_equal(grown_by_square(pixels, radius), square)


@pytest.mark.parametrize("is_painted", [True, False])
def test_inspect_reports_what_the_solver_did(photo, scratch, is_painted, monkeypatch):
    mask = scratch if is_painted else generate_mask(photo.shape, "tube", 0.3)
    references, sigmas, match, shrink = set(), [], Search.match, scattered.shrink_groups

    def spy_on_match(search, guide, corners):
        references.update(map(tuple, corners[:, 1:].tolist()))
        return match(search, guide, corners)

    def spy_on_shrink(*arguments):
        sigmas.append(arguments[5])
        shrink(*arguments)

    run = Run(photo, mask, Settings(options=Refined()), threads=1)
    with monkeypatch.context() as spying:
        spying.setattr(Search, "match", spy_on_match)
        spying.setattr(scattered, "shrink_groups", spy_on_shrink)
        snapshots = list(run)
    inspection = run.inspect(31, 30)
    group, values = inspection.group, inspection.choice.values
    top, left, _ = group.corners[0]
    assert (top, left) in references
    own = np.s_[top : top + values["patch_size"], left : left + values["patch_size"]]
    # Pictures are rounded.
    assert np.abs(group.before[..., 0] - snapshots[0].picture.render()[own]).max() < 1
    np.testing.assert_array_equal(group.after[..., 0], snapshots[-1].picture.render()[own])
    (spectrum,) = (s for s in inspection.spectra if s.threshold)
    assert bool(sigmas) != is_painted
    sigma = 0.2 / values["beta"] if is_painted else sigmas[-1]
    assert spectrum.threshold == pytest.approx(sigma * spectrum.shape[1] ** 0.5)
    assert 0 < spectrum.rank == len(spectrum.shrunk) == (spectrum.now > spectrum.threshold).sum()
    assert spectrum.rank < len(spectrum.now)
    by_hand = inpaint(photo, mask, Refined(**values))
    np.testing.assert_array_equal(by_hand, snapshots[-1].picture.render())


@pytest.mark.parametrize("is_painted", [True, False])
def test_beta_moves_the_threshold_before_the_run_starts(photo, scratch, is_painted):
    mask = scratch if is_painted else generate_mask(photo.shape, "tube", 0.3)
    low, high = (
        Run(photo, mask, Settings(options=Auto(beta=beta))).inspect(31, 30).spectra[1]
        for beta in (0.02, 0.2)
    )
    assert low.threshold == pytest.approx(10 * high.threshold)
    assert low.rank < high.rank


@pytest.mark.parametrize(("kind", "rate"), [("text", 0.85), ("strokes", 0.85), ("tube", 0.3)])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("beta", (0.01, 0.03, 0.1, 0.3, 1)),
        ("patch_size", (2, 4, 8, 16)),
        ("group_size", (2, 6, 16, 45, 128)),
    ],
)
def test_every_part_of_a_slider_changes_the_fill(kind, rate, name, values):
    image = data.astronaut()[88:128, 190:230]
    mask = generate_mask((96, 96), kind, rate, 1)[32:72, 24:64]
    fills = np.array([inpaint(image, mask, Auto(**{name: value}))[mask] for value in values], float)
    assert np.sqrt((np.diff(fills, axis=0) ** 2).mean(axis=(1, 2))).min() > 1


def test_only_opacity_is_missing(photo, scratch):
    image = np.dstack([photo, np.where(scratch, 0, 255).astype(np.uint8)])
    mask = np.zeros(image.shape, bool)
    mask[:, :, 3] = scratch
    result = inpaint(image, mask, "refined", alpha=True)
    np.testing.assert_array_equal(result, np.dstack([photo, np.full(scratch.shape, 255)]))


def test_many_specks_share_their_steps_and_ignore_the_thread_count():
    image = np.random.default_rng(0).integers(0, 256, (1600, 2400), np.uint8)
    mask = np.zeros(image.shape, bool)
    mask[::160, ::160] = True
    snapshots = list(Run(image, mask, Settings(options=Refined()), threads=3))
    assert len(snapshots) < 102 < len(snapshots[-1].picture.pieces) == mask.sum()
    np.testing.assert_array_equal(
        snapshots[-1].picture.render(), inpaint(image, mask, "refined", threads=1)
    )
