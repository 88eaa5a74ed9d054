import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from nltt_core.masks import generate_mask, grow_mask, thresholded
from nltt_core.runs import Run, Settings
from tests.core.masks.drawn import laid_over, lettering, opened, rmse, sky

SMOOTH = Settings().changed(method="biharmonic")


@pytest.fixture(scope="module")
def words():
    opacity = lettering(sky().shape, 36)
    return laid_over(sky(), opacity, (255, 255, 255)), opacity > 0.5


@pytest.mark.parametrize("name", ["mask.png", "feathered.png"])
def test_a_tight_mask_stays_exact_and_its_rim_is_reported(nltt, shared_data, tmp_path, name):
    folder, output = shared_data / "cases/tight-mask", tmp_path / "out.png"
    status, _, told = nltt("inpaint", folder / "in.png", "--mask", folder / name, "-o", output)
    assert status == 0 and "soft rim" in told
    mask, result = thresholded(opened(folder / name)), opened(output)
    assert (result == opened(folder / "in.png"))[~mask].all()
    # The disc, lower down, hides the top of a pole, which no fill can know.
    assert rmse(result[:64], opened(folder / "truth.png")[:64], mask[:64]) < 2


@pytest.mark.parametrize("changes", [{}, {"wrap": True}, {"grain": 1}, {"only_known_values": True}])
def test_a_rim_feeds_no_fill_whatever_lies_under_the_mask(words, changes):
    image, mask = words
    runs = [
        Run(shown, mask, SMOOTH.changed(**changes), replay_bytes=2**20)
        for shown in (image, image * ~mask[:, :, None])
    ]
    first, second = (run.finish() for run in runs)
    np.testing.assert_array_equal(first, second)
    assert rmse(first, sky(), mask) < 5 and (first == image)[~mask].all()
    assert runs[0].again(SMOOTH).warnings == runs[1].warnings != ()


def test_a_mask_that_covers_the_rim_gets_no_report(words):
    image, mask = words
    assert not Run(image, grow_mask(mask, "auto", image), SMOOTH).warnings


@pytest.mark.parametrize("kind", ["random", "tube", "text", "curves", "blocks", "grid", "strokes"])
def test_a_mask_on_clean_pixels_gets_no_report(kind):
    photo = data.astronaut()[:256, :256]
    clip = np.stack([photo[shift : shift + 96, :96] for shift in range(6)], axis=3)
    masks = [generate_mask((96, 96), kind, seed=frame) for frame in range(6)]
    assert not Run(photo, generate_mask(photo.shape, kind), SMOOTH).warnings
    assert not Run(clip, np.stack(masks, axis=2)[:, :, None], SMOOTH).warnings


@pytest.mark.parametrize("width", [3, 6, 12])
def test_a_mask_on_the_hills_of_smooth_data_gets_no_report(width):
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(128, 128)), width)
    row, column = np.unravel_index(field[20:-20, 20:-20].argmax(), (88, 88))
    mask = np.zeros(field.shape, bool)
    mask[row + 20 - width : row + 21 + width, column + 20 - width : column + 21 + width] = True
    assert not Run(field, mask, SMOOTH).warnings


def test_a_plate_is_not_copied_from_the_frame_that_the_mask_missed(nltt, shared_data, tmp_path):
    folder, output = shared_data / "cases/video-missed-frame", tmp_path / "out.npy"
    status, _, told = nltt(
        "inpaint", folder / "in.npy", "--mask", folder / "mask.npy", "-o", output
    )
    assert status == 0 and "frame 6 of 6" in told
    clip, result = np.load(folder / "in.npy"), np.load(output)
    assert (result[..., 5] == clip[..., 5]).all()
    assert result[..., :5].min(axis=2).max() < 200 < clip[..., 5].min(axis=2).max()


def clip_with_box(lefts, masked):
    """A white box at `lefts`, or none at None, and its mask in the frames `masked`."""
    clip = np.repeat(np.uint8(sky(40, 120))[..., None], len(lefts), axis=3)
    mask = np.zeros((40, 120, 1, len(lefts)), bool)
    for frame, left in enumerate(lefts):
        if left is not None:
            clip[12:26, left : left + 24, :, frame] = 255
            mask[10:28, max(left - 2, 0) : left + 26, :, frame] = frame in masked
    return clip, mask


@pytest.mark.parametrize(
    ("lefts", "masked", "named"),
    [
        (range(10, 28, 3), {0, 1, 3, 4, 5}, "frame 3 of 6"),
        ([40] * 7, {2, 3, 4, 5}, "frames 1 to 2, 7 of 7"),
        ([None] * 8 + [40] * 6, {8, 9, 10, 12, 13}, "frame 12 of 14"),
    ],
)
def test_missed_frames_are_named_and_are_no_source(lefts, masked, named):
    clip, mask = clip_with_box(lefts, masked)
    run = Run(clip, mask, Settings())
    result = run.finish()
    assert named in run.warnings[0]
    assert result[..., sorted(masked)].max() < 150
    assert (result == clip)[~np.broadcast_to(mask, clip.shape)].all()


@pytest.mark.parametrize(
    "lefts",
    [range(10, 28, 3), [10, 10, 10, 10, 50, 90], [None, None, 40, 40, None, None]],
    ids=["moving", "jumping", "brief"],
)
def test_frames_that_show_the_background_stay_a_source(lefts):
    assert not Run(*clip_with_box(lefts, range(6)), SMOOTH).warnings


def test_nans_in_most_frames_are_filled_from_the_rest():
    clip, mask = clip_with_box([40] * 4, range(3))
    assert not Run(np.where(mask, np.nan, clip), None, SMOOTH).warnings
