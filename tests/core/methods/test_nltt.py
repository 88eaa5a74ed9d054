"""The paper's method against the paper's equations, and what it shows while it runs."""

import threading
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest
from skimage import data

from nltt_core import NLTT, inpaint, solve
from nltt_core.arrays import Box
from nltt_core.errors import Cancelled
from nltt_core.methods.nltt import aggregate, complete, solver
from nltt_core.numerics import first_estimate
from nltt_core.numerics.tensor import admm
from nltt_core.runs import REPLAY_BYTES, Run, Settings

SMALL = NLTT(patch_size=8, group_size=10)


def run_of(image, mask, options=SMALL, **more):
    return Run(image, mask, Settings(options=options), **more)


def scattered(shape, lost, seed=0):
    return np.random.default_rng(seed).random(shape) < lost


def psnr(image, truth, mask):
    return 10 * np.log10(255**2 / np.mean((image - truth.astype(float))[mask] ** 2))


@pytest.mark.parametrize("centre", [False, True])
def test_the_whole_method_equals_a_literal_transcription(photo, centre):
    image, s, h = photo[20:39, 20:39].copy(), 7, 6
    mask = scattered(image.shape, 0.4, 2)
    image[0, 0], image[0, 1], mask[0, :2] = 0, 255, False
    options = NLTT(patch_size=s, group_size=h, zero_start=True, tolerance=1e-7, max_iterations=20)
    options = replace(options, centre=centre)
    damaged = (image * ~mask).astype(float)
    guide = first_estimate(damaged[..., None].astype("f4"), mask[..., None])[..., 0]
    cubes = [np.s_[y : y + s, x : x + s] for y in range(19 - s + 1) for x in range(19 - s + 1)]
    sums, counts = np.zeros(image.shape), np.zeros(image.shape)
    for own in (np.s_[y : y + s, x : x + s] for y in (0, 6, 12) for x in (0, 6, 12)):
        nearest = sorted(cubes, key=lambda cube: np.sum((guide[cube] - guide[own]) ** 2))[:h]
        start, missing = (np.stack([a[c] for c in nearest], -1) for a in (damaged, mask))
        colour = centre * np.mean([guide[cube] for cube in nearest], axis=(0, 1, 2))[:, None]
        *_, last = islice(admm.iterate(start - colour, missing, 0.01), 20)
        for cube, values in zip(nearest, np.moveaxis(last.x + colour, -1, 0), strict=True):
            sums[cube] += values
            counts[cube] += 1
    expected = np.clip(sums / counts, 0, 255)
    np.testing.assert_allclose(inpaint(image, mask, options), expected, atol=0.55)


def test_the_picture_emerges_from_zeros_in_all_four_corners():
    truth = data.astronaut()[40:168, 160:288]
    mask = scattered(truth.shape, 0.75)
    options = NLTT(zero_start=True)
    images = [snapshot.image for snapshot in islice(solve(truth, mask, options), 16)]
    np.testing.assert_array_equal(images[0], truth * ~mask)
    errors = [
        ((image - truth.astype(float)) ** 2).reshape(2, 64, 2, 64, 3).mean(axis=(1, 3, 4))
        for image in images
    ]
    assert sum((after < before).all() for before, after in pairwise(errors)) >= 15


def test_tiles_and_threads_change_no_pixel(photo, monkeypatch):
    image, mask = np.tile(photo[:32, :40], (1, 8, 1)), np.zeros((32, 320), bool)
    mask[:, :24] = mask[:, -16:] = True
    mask &= scattered(mask.shape, 0.5)
    together = inpaint(image, mask, SMALL, threads=1)
    monkeypatch.setattr(solver, "TILE_BYTES", 250_000)
    run = run_of(image, mask, threads=3)
    np.testing.assert_array_equal(run.finish(), together)
    assert len({point.label.partition(",")[2] for point in run.history.steps}) > 3


def test_separate_holes_advance_in_the_same_steps(photo):
    image, mask = np.tile(photo[:32, :40], (1, 12, 1)), np.zeros((32, 480), bool)
    mask[10:14, 10:14] = mask[10:14, 450:454] = True
    options = NLTT(patch_size=8, group_size=10, zero_start=True)
    for before, after in pairwise(s.image for s in islice(solve(image, mask, options), 3)):
        assert (after != before)[:, :20].any() and (after != before)[:, 440:].any()


def test_a_preview_of_one_box_has_the_pixels_of_the_whole_run(photo):
    mask, box = scattered((22, 80), 0.3), Box(4, 4, 12, 12)
    whole = run_of(photo[:22], mask)
    preview = whole.again(whole.settings, only=box).finish()
    expected = whole.finish()
    np.testing.assert_array_equal(preview[box.slices], expected[box.slices])
    assert (preview != expected).any()


@pytest.mark.parametrize("speck", [True, False])
def test_every_beta_and_the_plain_iteration_reach_the_same_minimum(photo, speck):
    image, mask = photo[12:34, 22:44], scattered((22, 22), 0 if speck else 0.3)
    mask[14:17, 14:17] = True

    def fill(**options):
        return inpaint(image, mask, NLTT(patch_size=8, group_size=12, **options)).astype(int)

    usual = fill()
    for other in (fill(beta=0.003), fill(beta=0.1), fill(zero_start=True, tolerance=2e-4)):
        assert np.abs(other - usual)[mask].mean() < 0.5
    assert np.abs(fill(max_iterations=1) - usual)[mask].mean() > 0.5


def test_a_nearly_black_group_stops_early_and_is_still_filled(photo):
    image, mask = photo[:24, :24] // 40, scattered((24, 24), 0.5)
    run = run_of(image, mask)
    assert np.abs(run.finish() - image.astype(int))[mask].mean() < 1
    assert run.history.steps[-2].figures["iterations"] < 150


def test_the_papers_stopping_rule_ends_at_once_on_a_speck_and_ours_does_not(photo):
    mask, counts = np.zeros(photo.shape[:2], bool), []
    mask[25, 25] = True
    for options in (NLTT(paper_stopping=True, tolerance=5e-3), NLTT(tolerance=5e-3)):
        run = run_of(photo, mask, options)
        run.finish()
        counts.append(run.history.steps[-2].figures["iterations"])
    assert counts[0] == 1 < counts[1]


@pytest.mark.parametrize(
    "options", [SMALL, replace(SMALL, zero_start=True), replace(SMALL, reweight=True)]
)
@pytest.mark.parametrize("tile_bytes", [solver.TILE_BYTES, 60_000])
def test_inspect_gives_the_solvers_own_state_at_every_step(photo, monkeypatch, options, tile_bytes):
    mask, seen = np.zeros(photo.shape[:2], bool), {}
    mask[30:33, 10:40] = True
    monkeypatch.setattr(solver, "TILE_BYTES", tile_bytes)
    run, add = run_of(photo, mask, options, replay_bytes=REPLAY_BYTES), aggregate.Aggregate.add

    def spy(self, index, group):
        corner = tuple(self.grouped.crop.in_image(group.corners)[0])
        seen[corner] = group.values
        add(self, index, group)

    monkeypatch.setattr(aggregate.Aggregate, "add", spy)
    by_step = [dict(seen) for _ in run]
    for step in (*range(1, len(by_step), max(len(by_step) // 6, 1)), len(by_step) - 1):
        inspection = run.inspect(31, 31, step=step)
        group = inspection.group
        own = by_step[step].get(tuple(group.corners[0]), group.before)
        np.testing.assert_array_equal(group.after, own)
    assert (group.after != group.before).any()
    assert (not group.before[group.missing].any()) == options.zero_start
    assert inspection.start == ("zeros" if options.zero_start else "first estimate")
    assert "skips" in run.inspect(5, 70).note


def test_cancel_is_heard_between_two_unfoldings(photo, monkeypatch):
    cancel, calls, svt = threading.Event(), [], complete.svt

    def cancelling(*arguments, **more):
        calls.append(cancel.set())
        return svt(*arguments, **more)

    monkeypatch.setattr(complete, "svt", cancelling)
    options = NLTT(patch_size=32, group_size=128)
    with pytest.raises(Cancelled):
        run_of(photo, scattered(photo.shape, 0.8), options, cancel=cancel, threads=1).finish()
    assert len(calls) == 1


def test_a_hole_wider_than_the_patch_gets_a_note_that_is_true(photo):
    mask = np.zeros(photo.shape[:2], bool)
    mask[20:26, 30:50] = True
    assert run_of(photo, mask).notes == ()
    assert run_of(photo, scattered(photo.shape, 0.9)).notes == ()
    mask[20:35, 30:50] = True
    assert "without texture" in run_of(photo, mask).notes[0]
    run = run_of(photo, mask, replace(SMALL, centre=False))
    (note,) = run.notes
    assert all(words in note for words in ("15 pixels", "s = 8", "dark", "Auto"))
    assert run.finish()[mask].mean() < photo[mask].mean() - 30


def test_a_24_pixel_hole_is_about_as_good_as_interpolation():
    mask = np.zeros((64, 64), bool)
    mask[20:44, 20:44] = True
    photos = data.astronaut(), data.chelsea(), data.coffee()
    truths = [photo[top : top + 64, 200:264] for photo in photos for top in (60, 160)]
    losses = [
        psnr(inpaint(truth, mask, "biharmonic"), truth, mask)
        - psnr(inpaint(truth, mask, NLTT(group_size=16)), truth, mask)
        for truth in truths
    ]
    assert np.mean(losses) < 1


def test_the_three_switches_gain_2_db_on_scattered_damage():
    truth = data.astronaut()[70:118, 190:238]
    mask = scattered(truth.shape, 0.8)
    plain, reweighted, improved = (
        psnr(inpaint(truth, mask, NLTT(**switches)), truth, mask)
        for switches in ({"centre": False}, {"reweight": True}, {"reweight": True, "share": True})
    )
    assert plain < reweighted < improved
    assert improved > plain + 2


@pytest.mark.parametrize("reweight", [False, True])
def test_sharing_stops_by_itself_and_threads_change_no_pixel(photo, reweight):
    image, options = photo[20:44, 20:44], replace(SMALL, share=True, reweight=reweight)
    mask = scattered(image.shape, 0.7)
    run = run_of(image, mask, options, threads=3)
    np.testing.assert_array_equal(run.finish(), inpaint(image, mask, options, threads=1))
    assert run.history.steps[-2].figures["iterations"] < 100
    assert (
        inpaint(image, mask, replace(options, share=False))
        != run.history.snapshots[-1].picture.render()
    ).any()


def test_each_switch_shows_in_the_spectra(photo):
    image = photo[20:44, 20:44]
    mask = scattered(image.shape, 0.7)

    def spectrum(**switches):
        run = run_of(image, mask, replace(SMALL, **switches))
        run.finish()
        return run.inspect(12, 12).spectra[1]

    plain, centred, reweighted = spectrum(centre=False), spectrum(), spectrum(reweight=True)
    assert centred.now[0] < plain.now[0] / 2
    assert centred.now[0] - centred.shrunk[0] == pytest.approx(100)
    assert reweighted.threshold == pytest.approx(40)
    assert reweighted.now[0] - reweighted.shrunk[0] < 10
    assert not np.allclose(spectrum(share=True).now, centred.now, rtol=0.01)
