import numpy as np
import pytest
from skimage import data

from nltt_core import NLTT, Refined, inpaint
from nltt_core.masks.generate import generate_mask
from nltt_core.masks.kinds import MASK_KINDS
from nltt_core.metrics import psnr, ssim, texture_ratio
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings
from nltt_core.studies.subjects import panned_clip


@pytest.mark.parametrize("kind", ["curves", "text", "strokes", "tube", "random"])
def test_auto_beats_biharmonic(kind):
    truth = data.astronaut()[100:260, 100:260]
    mask = generate_mask(truth.shape, kind, seed=2)
    assert (
        psnr(truth, inpaint(truth, mask), mask)
        > psnr(truth, inpaint(truth, mask, "biharmonic"), mask) + 1
    )


def test_video_gains_from_its_other_frames():
    truth = panned_clip(data.astronaut())[:48, :48, :, :20]
    mask = generate_mask(truth.shape, "random", 0.1, 0)
    alone = inpaint(truth[..., 16], mask[..., 16])
    assert psnr(truth[..., 16], inpaint(truth, mask)[..., 16]) > psnr(truth[..., 16], alone) + 3
    run = Run(truth, mask, Settings(options=NLTT(patch_size=6, group_size=5)))
    assert run.inspect(20, 20, 3).group.before.shape == (6, 6, 3, 2, 5)


def test_a_wide_hole_keeps_its_texture_beside_a_thin_one():
    truth, wide = data.gravel()[:200, :200], np.zeros((200, 200), bool)
    wide[70:126, 70:126] = True
    mask = wide.copy()
    mask[20:22] = True
    result = inpaint(truth, mask)
    assert 0.8 < texture_ratio(truth, result, wide) < 1.25
    assert texture_ratio(truth, inpaint(truth, mask, "refined"), wide) < 0.7
    assert psnr(truth, result, mask & ~wide) > 22
    assert not np.array_equal(result, inpaint(truth, mask, seed=1))


def test_fills_copy_only_from_the_source_mask():
    rng = np.random.default_rng(0)
    image = np.full((120, 400), 120, np.uint8)
    image[:, :200] = rng.integers(60, 180, (120, 200))
    mask, flat = np.zeros(image.shape, bool), np.zeros(image.shape, bool)
    mask[40:80, 40:80] = flat[:, 300:] = True
    inner = np.s_[46:74, 46:74]
    assert (
        inpaint(image, mask, source_mask=flat)[inner].std()
        < 6
        < 20
        < inpaint(image, mask)[inner].std()
    )


def test_auto_fills_thin_damage_and_scattered_loss_with_refined(photo, scratch):
    for mask in (scratch, generate_mask(photo.shape, "tube", 0.3)):
        np.testing.assert_array_equal(inpaint(photo, mask), inpaint(photo, mask, Refined()))


def test_beta_means_the_same_at_any_depth(photo, scratch):
    deep = inpaint(photo.astype(np.uint16) * 257, scratch)
    assert np.abs(deep / 257 - inpaint(photo, scratch)).max() < 1.5


def test_colour_under_transparent_pixels_never_leaks(photo, scratch):
    image = np.dstack([photo, np.full(scratch.shape, 255, np.uint8)])
    image[:30, :, 3] = 0
    other = image.copy()
    other[:30, :, :3] = (0, 255, 0)
    results = [inpaint(pixels, scratch, alpha=True)[scratch] for pixels in (image, other)]
    np.testing.assert_array_equal(*results)


def test_cost_follows_the_mask():
    image, mask = np.zeros((2000, 3000), np.uint8), np.zeros((2000, 3000), bool)
    mask[:3, :3] = mask[-3:, -3:] = True
    assert (
        sum(piece.box.area for piece in Run(image, mask, Settings()).last().picture.pieces) < 10_000
    )


def test_tiles_leave_no_join():
    truth = np.tile(data.camera()[100:164, 200:264], (1, 44))
    mask = np.tile(generate_mask((64, 64), "tube", 0.3), (1, 44))
    last = Run(truth, mask, Settings()).last().picture
    assert len(last.pieces) > 1
    # Image and mask repeat, so a join would stand out from the same column of the other repeats.
    error = np.abs(last.render().astype(float) - truth).mean(axis=0).reshape(44, 64)[1:-1]
    assert (error - np.median(error, axis=0)).max() < 0.5 * error.mean()


@pytest.mark.parametrize("kind", MASK_KINDS)
def test_generated_masks_are_seeded_and_keep_their_rate(kind):
    first, again, other = (generate_mask((256, 256, 3), kind, 0.8, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first.mean() == pytest.approx(0.2, abs=0.03)


def test_scores_are_the_mean_of_the_bands(photo):
    from skimage.metrics import peak_signal_noise_ratio, structural_similarity

    noisy = np.clip(
        photo + np.random.default_rng(0).normal(0, (2, 9, 20), photo.shape), 0, 255
    ).astype(np.uint8)
    pairs = [(photo[:, :, c], noisy[:, :, c]) for c in range(3)]
    standard = {"gaussian_weights": True, "use_sample_covariance": False}
    assert psnr(photo, noisy) == pytest.approx(
        np.mean([peak_signal_noise_ratio(*p) for p in pairs])
    )
    assert ssim(photo, noisy) == pytest.approx(
        np.mean([structural_similarity(*p, **standard) for p in pairs])
    )
