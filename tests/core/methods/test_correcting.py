"""Outliers and noise, planted in made pictures whose clean form is known."""

import numpy as np
import pytest
from PIL import Image

from nltt_core import InputError, complete, corrupt, inpaint, psnr, solve
from nltt_core.arrays import as_4d
from nltt_core.cli.main import main
from nltt_core.engine import Suspects
from nltt_core.files import Photo
from nltt_core.methods.refined import solver
from nltt_core.methods.refined.noise import measured_noise
from nltt_core.project import Correct, Inpaint, Project, Repairer, read_project, write_project
from nltt_core.runs import Run, Settings


def scene(side=40, channels=3):
    rows, columns = np.mgrid[:side, :side]
    shapes = np.stack([np.sin(rows / 3 + columns / 5), np.tanh(columns - rows / 2 - side / 4)], 2)
    colours = np.linspace((35, 10), (20, 40), channels).T
    return np.rint(125 + shapes @ colours).astype(np.uint8)


def scattered(shape, share=0.7):
    return np.random.default_rng(7).random(shape) < share


def with_spikes(clean, height):
    places = np.zeros(clean.shape, bool)
    places[3::9, 4::7] = True
    return np.where(places, clean + height, clean).astype(clean.dtype), places


@pytest.mark.parametrize("whole_pixels", [False, True])
def test_wrong_entries_cost_little_more_than_masking_them(whole_pixels):
    clean = scene()
    missing = scattered(clean.shape[: 3 - whole_pixels]).reshape(40, 40, -1)
    bad = corrupt(clean, outliers=0.1, whole_pixels=whole_pixels)
    assert psnr(clean, inpaint(bad, missing)) < 26
    masked = psnr(clean, inpaint(bad, missing | (bad != clean)))
    assert psnr(clean, inpaint(bad, missing, outliers=True)) > min(masked - 4, 38)


@pytest.mark.parametrize(
    ("dtype", "gain", "channels"), [("u1", 1, 1), ("u2", 257, 3), ("f8", 1e-7, 3), ("i2", -9, 2)]
)
def test_only_wrong_entries_change_and_they_are_the_sparse_part(dtype, gain, channels):
    clean = (scene(32, channels).astype(float) * gain).astype(dtype)
    bad, places = with_spikes(clean, 55 * gain)
    *_, last = solve(bad, outliers=True)
    assert np.array_equal(last.image != bad, places)
    assert np.array_equal(last.sparse != 0, places)
    assert np.allclose(last.sparse[places] / gain, 55, atol=5)


def test_a_clean_picture_keeps_every_bit():
    assert np.array_equal(inpaint(scene(), outliers=True), scene())


@pytest.mark.parametrize("level", [15, "auto"])
def test_noise_goes_with_an_empty_mask(level):
    noisy = corrupt(scene(), noise=15)
    assert psnr(scene(), inpaint(noisy, noise=level)) > psnr(scene(), noisy) + 7


def test_noise_is_in_the_units_of_the_image():
    noisy = corrupt(scene(32).astype(float), noise=15)
    assert np.allclose(inpaint(noisy * 1e5, noise=15e5) / 1e5, inpaint(noisy, noise=15), atol=0.5)


def test_noise_is_measured_for_each_band_despite_gaps_and_outliers():
    levels = np.array([5, 10, 20])
    noisy = scene(96) + np.random.default_rng(0).normal(0, levels, (96, 96, 3))
    run = Run(corrupt(noisy, outliers=0.03), scattered(noisy.shape, 0.4), Settings())
    assert np.allclose(measured_noise(run.problem, outliers=True), levels, rtol=0.25)


def test_a_cube_loses_dead_lines_stripes_and_noise_at_once():
    clean = scene(40, 8)
    bad = clean + np.random.default_rng(0).normal(0, np.linspace(2, 10, 8), clean.shape)
    bad[:, 7, 2] += 25
    bad[30, :, 5] -= 20
    bad[:, 20:22, 6] = 0
    errors = inpaint(bad, outliers=True, noise="auto") - clean
    for part in (errors, errors[:, 7, 2], errors[30, :, 5], errors[:, 20:22, 6]):
        assert np.sqrt(np.mean(part**2)) < 4


def test_opacity_and_no_data_stay():
    bad = with_spikes(scene(32), 55)[0]
    opacity = np.where(np.arange(32)[:, None] < 6, 0, 255) * np.ones((32, 32))
    image = np.dstack([bad, opacity]).astype(np.uint8)
    result = inpaint(image, alpha=True, outliers=True, noise=2)
    assert np.array_equal(result[:6], image[:6])
    assert np.array_equal(result[..., 3], opacity)
    assert np.abs(result[8:, :, :3] - scene(32)[8:].astype(int)).max() < 15
    heights = bad[..., 0].astype(np.float32)
    heights[:5] = -9999
    result = inpaint(heights, outliers=True, noise=2)
    assert (result[:5] == -9999).all()
    assert np.abs(result[5:] - scene(32)[5:, :, 0]).max() < 15


def test_an_enormous_value_does_not_hide_the_others():
    clean = scene(32, 1).astype(np.float32)
    bad = with_spikes(clean, 55)[0]
    bad[5::6, 2::5] = 1e9
    assert np.abs(inpaint(bad, outliers=True) - clean).max() < 10


def test_tiles_cover_the_picture_alike_for_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(solver, "_TILE", 64)
    clean = scene(70)[:24]
    bad = corrupt(clean, noise=8, outliers=0.03)
    one, two = (inpaint(bad, outliers=True, noise=8, threads=count) for count in (1, 2))
    assert np.array_equal(one, two)
    assert psnr(clean, one) > 35


def test_suspects_limit_the_place_and_the_sign():
    clean, area = scene(32), np.zeros((32, 32, 1, 1), bool)
    bad, area[:16] = clean.copy(), True
    bad[8, 8], bad[8, 20], bad[24, 8] = 255, 0, 255
    result = Run(bad, None, Settings(outliers=True), suspects=Suspects(area, sign=1)).finish()
    assert np.argwhere((result != bad).any(axis=2)).tolist() == [[8, 8]]


@pytest.mark.parametrize("more", [{"wrap": True}, {"bayer": True}, {"grain": 1}])
def test_other_settings_work_with_outliers(more):
    clean = scene(32, 1)[..., 0]
    bad, places = with_spikes(clean, 55)
    *_, last = solve(bad, outliers=True, **more)
    assert (last.sparse[places] > 40).all()
    assert last.inspect(16, 16).patches is not None


def test_a_project_keeps_the_corrected_pixels_as_a_repair_that_can_be_rerun(tmp_path):
    clean, hole = scene(), np.zeros((40, 40), bool)
    bad, places = with_spikes(clean, 55)
    bad[15:19, 13:17], hole[15:19, 13:17] = 0, True
    project = Project(Photo(bad), as_4d(hole), settings=Settings(outliers=True))
    write_project(Repairer(project).with_mask_filled(), tmp_path / "a.nltt")
    project = read_project(tmp_path / "a.nltt")
    assert [type(repair.operation) for repair in project.stack] == [Correct, Inpaint]
    assert np.array_equal(project.stack.mask(bad.shape)[..., 0, 0], places[..., 0] | hole)
    assert not project.stack.stale
    again = project.stack.with_repairs(Repairer(project).filled(project.stack.repairs[:1]))
    for stack in (project.stack, again):
        assert np.abs(Repairer(project).on(stack).project.image - clean.astype(int)).max() < 8


def test_the_command_needs_no_mask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(corrupt(scene(32), noise=10, outliers=0.05)).save("bad.png")
    assert main(["inpaint", "bad.png", "-o", "out.png", "--outliers", "--noise", "auto"]) == 0
    assert psnr(scene(32), np.asarray(Image.open("out.png"))) > 33


@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 3), (3, 2, 6), (12, 12, 1, 3)])
def test_tiny_and_flat_pictures_stay(shape):
    flat = np.full(shape, 90, np.uint8)
    assert np.abs(inpaint(flat, outliers=True, noise="auto") - flat.astype(int)).max() == 0
    assert np.array_equal(inpaint(flat / 7, outliers=True, noise=1), flat / 7)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match=r"nltt .* Choose one of: auto, refined"):
        inpaint(scene(), method="nltt", outliers=True)
    for level in (-1, "high", None, float("nan")):
        with pytest.raises(InputError, match='or "auto"'):
            inpaint(scene(), noise=level)


def test_any_tensor_loses_its_outliers_and_its_noise():
    rng = np.random.default_rng(0)
    cores = (rng.normal(size=shape) for shape in [(14, 2), (2, 14, 2), (2, 14)])
    clean = np.einsum("ia,ajb,bk->ijk", *cores)
    missing, bad = scattered(clean.shape, 0.3), corrupt(clean, outliers=0.05)
    result = complete(bad, missing, outliers=True)
    assert np.std(result - clean) < 0.02 * clean.std()
    assert np.mean((result != bad)[~missing & (bad == clean)]) < 0.02
    assert np.std(complete(corrupt(clean, noise=0.3), noise="auto") - clean) < 0.18


def test_a_refusal_offers_only_methods_that_can_do_all_that_is_asked():
    with pytest.raises(InputError, match=r"Choose one of: auto, refined;"):
        inpaint(np.ones((8, 8)), None, "nltt", outliers=True, noise=1)
