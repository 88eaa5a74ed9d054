"""The finder on real scans, clean photos and the small cases."""

import threading

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from benchmarks.common import in_grey, rgb
from benchmarks.damage import dusted
from nltt_core import inpaint
from nltt_core.detection import DamageSearch, find_damage, network, select_marks, survey_photo
from nltt_core.engine import Workers
from nltt_core.errors import Cancelled
from nltt_core.files import Photo, read_photo
from nltt_core.metrics import psnr


def found(image, unattended=False, threads=1, **settings):
    search = DamageSearch(**settings)
    return find_damage(Photo(image), search, unattended=unattended, threads=threads).mask


def change(first, second):
    return np.abs(first.astype(int) - second).max(axis=2)


@pytest.mark.parametrize("tone", [np.asarray, in_grey])
def test_dust_is_found_and_a_clean_photo_is_left(shared_data, tone):
    clean = tone(rgb(shared_data / "photos/kodim19.png"))[:384]
    damaged = dusted(clean, seed=7)
    mask = found(damaged)
    assert mask[change(damaged, clean) > 40].mean() > 0.85
    assert psnr(clean, inpaint(damaged, mask)) > psnr(clean, damaged) + 8
    assert found(clean).mean() < 0.002


def test_a_real_slide_comes_closer_to_its_restorers_version(shared_data):
    scan, restored = (rgb(shared_data / f"film/slide{end}.jpg") for end in ("", "_restored"))
    mask = found(scan, unattended=True)
    assert mask[change(scan, restored) > 20].mean() > 0.5
    assert psnr(restored, inpaint(scan, mask)) > psnr(restored, scan) + 1.5


def test_most_of_a_tangled_hair_is_marked_without_pinholes(shared_data):
    scan = rgb(shared_data / "film/slide.jpg")
    tangle = np.s_[15:35, 220:256]
    mask = found(scan)[tangle]
    assert mask[scan[tangle][:, :, 1] < 150].mean() > 0.85
    assert not (ndimage.minimum_filter(mask, footprint=1 - np.pad([[1]], 1)) & ~mask).any()


def test_tramlines_are_found_and_lettering_is_left(shared_data):
    mask = found(rgb(shared_data / "film/box.jpg")[640:, 500:1250])
    assert mask[200:380, 670:695].any(axis=1).mean() > 0.9
    assert not mask[130:170, 40:250].any()


@pytest.mark.parametrize("zoom", [1, 5])
def test_cracks_are_found_at_any_scale_and_the_face_is_left(shared_data, zoom):
    print_ = Image.open(shared_data / "damaged/old_b.png").convert("RGB")
    mask = found(np.asarray(print_.resize((256 * zoom,) * 2)), unattended=True)[::zoom, ::zoom]
    assert mask[110:180, 42:48].any(axis=1).mean() > 0.9
    assert not mask[98:150, 95:158].any(), "eyes, nose and mouth"
    assert not mask[92:125, 166:184].any(), "the ear"


def test_a_dark_crack_is_found_and_the_face_is_left(shared_data):
    mask = found(rgb(shared_data / "damaged/lincoln.jpg"))
    assert mask[5:85, :90].any(axis=1).all() and mask[115:150, 280:365].any(axis=0).mean() > 0.9
    assert not mask[135:285, 120:225].any()


def test_creases_are_found_and_the_girl_is_left(shared_data):
    mask = found(rgb(shared_data / "damaged/old_c.png"))
    assert mask[15:30, 40:75].any(axis=1).all() and mask[135:160, 222:245].any(axis=0).all()
    assert not mask[110:, 90:200].any()


def test_a_filled_crack_leaves_no_grey_ghost(shared_data):
    print_ = rgb(shared_data / "damaged/old_a.png")
    survey, crack = survey_photo(Photo(print_), Workers(1)), np.s_[225:290, 390:465]
    mask = select_marks(survey, DamageSearch()).mask()[crack]
    filled = inpaint(print_[crack], mask)[mask]
    assert survey.is_cracked
    assert np.percentile(filled[:, 2], 99) < 40, "the curtain has next to no blue"


def test_cracks_can_be_left_out(shared_data):
    print_ = rgb(shared_data / "damaged/old_b.png")
    assert found(print_, kind="dust").sum() < found(print_, kind="cracks").sum() / 2


def test_stars_are_left():
    assert found(data.hubble_deep_field()[500:800, 500:900]).mean() < 0.002


def test_lamps_are_left(shared_data):
    assert found(rgb(shared_data / "cases/night-lights/in.png"), unattended=True).mean() < 0.002


@pytest.mark.parametrize("name", ["in", "specks"])
def test_soft_dust_is_found_with_its_rim(shared_data, name):
    sky = rgb(shared_data / f"cases/soft-dust/{name}.png")
    clear = np.median(sky, axis=1, keepdims=True)
    mask = found(sky, unattended=True)
    assert ndimage.label(mask)[1] == 3
    assert np.abs(ndimage.uniform_filter(inpaint(sky, mask) - clear, (3, 3, 1))).max() < 6


def test_stuck_pixels_are_found_in_any_channel(shared_data):
    truth = rgb(shared_data / "cases/hot-pixels/truth-mask.png")[:, :, 0] > 0
    mask = found(rgb(shared_data / "cases/hot-pixels/in.png"))
    assert mask[truth].all()
    assert (mask & ~ndimage.binary_dilation(truth, iterations=3)).sum() < 10


@pytest.mark.parametrize("name", ["unspecified.tif", "pages.tif"])
def test_the_infrared_channel_gives_the_mask(shared_data, name):
    photo = read_photo(shared_data / "cases/infrared-rgbi" / name)
    truth = photo.infrared < 25_000
    mask, notes = find_damage(photo, unattended=True)
    assert truth.any() and mask[truth].all() and not notes
    assert not (mask & ~ndimage.binary_dilation(truth, iterations=2)).any()


def test_infrared_is_used_unless_it_is_refused_blank_or_shows_the_picture():
    picture, infrared = data.camera()[::4, ::4], np.full((128, 128), 50_000, np.uint16)
    plain = found(picture)
    for useless in (infrared, picture.astype(np.uint16) * 200):
        mask, notes = find_damage(Photo(picture, infrared=useless))
        assert (mask == plain).all() and "infrared channel" in notes[0]
    infrared[10:13, 100:103] = 30_000
    photo = Photo(picture, infrared=infrared)
    assert find_damage(photo).mask[10:13, 100:103].all()
    assert (find_damage(photo, DamageSearch(infrared=False)).mask == plain).all()


def test_depth_and_threads_change_nothing_and_tiles_leave_no_seams(monkeypatch):
    damaged = dusted(data.coffee()[:200], seed=1)
    whole = found(damaged)
    np.testing.assert_array_equal(found(damaged.astype(np.uint16) * 257), whole)
    monkeypatch.setattr(network, "_TILE", 256)
    tiled = found(damaged)
    np.testing.assert_array_equal(found(damaged, threads=2), tiled)
    assert (tiled != whole).sum() < 0.05 * whole.sum()


def test_each_frame_has_its_own_marks():
    video = np.full((64, 64, 3, 2), 180, np.uint8)
    video[30:33, 40:44, :, 1] = 20
    mask = found(video)
    assert mask.shape == (64, 64, 1, 2)
    assert mask[30:33, 40:44, 0, 1].all() and not mask[..., 0].any()


def test_progress_rises_to_one_and_cancel_stops_the_search():
    photo, shares, cancel = Photo(np.zeros((40, 1400), np.uint8)), [], threading.Event()
    survey_photo(photo, Workers(1), progress=shares.append)
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(Cancelled):
        survey_photo(photo, Workers(1, cancel), progress=lambda share: cancel.set())


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 2), (9, 9)])
def test_tiny_pictures(shape):
    assert found(np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)).shape == shape


def marked_by_command(nltt, case, tmp_path):
    assert nltt("detect", case / "in.png", "-o", tmp_path / "found.png")[0] == 0
    return rgb(tmp_path / "found.png")[:, :, 0] > 0, rgb(case / "truth-mask.png")[:, :, 0] > 0


def test_a_lone_faint_scratch_is_followed_across_the_picture(nltt, shared_data, tmp_path):
    mask, truth = marked_by_command(nltt, shared_data / "cases/faint-scratch", tmp_path)
    assert mask[truth].mean() > 0.9
    assert (mask & ~truth).mean() < 0.002


def test_specks_on_a_printed_screen_are_found(nltt, shared_data, tmp_path):
    case = shared_data / "cases/halftone-dust"
    mask, truth = marked_by_command(nltt, case, tmp_path)
    labels, count = ndimage.label(truth)
    assert (ndimage.mean(mask, labels, range(1, count + 1)) > 0.8).sum() >= 12
    assert (mask & ~truth).mean() < 0.003
    assert not found(rgb(case / "truth.png")).any()
