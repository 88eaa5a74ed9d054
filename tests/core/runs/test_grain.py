import numpy as np
import pytest
from scipy import ndimage

from nltt_core import inpaint


def film(size, channels=3):
    noise = np.random.default_rng(0).normal(size=(110, 200, channels))
    noise = ndimage.gaussian_filter(noise, (size, size, 0))
    return noise / noise.std()


def picture(noise):
    levels = np.linspace((90, 80, 70), (170, 160, 130), 200) + noise
    return np.rint(levels).astype(np.uint8)


def stroke(width):
    mask = np.zeros((110, 200), bool)
    mask[40 : 40 + width, 20:180] = True
    return mask


def octaves(image):
    once, twice = (ndimage.gaussian_filter(image.astype(float), (s, s, 0)) for s in (1, 2))
    return image - once, once - twice


@pytest.mark.parametrize(("width", "size"), [(5, 0), (12, 0), (12, 0.8), (18, 1.2), (30, 0)])
def test_grain_matches_the_film_in_both_octaves(width, size):
    image, mask = picture(7 * film(size)), stroke(width)
    for octave in octaves(inpaint(image, mask, grain=1)):
        assert 0.8 < octave[mask].std() / octave[~mask].std() < 1.2
    plain = octaves(inpaint(image, mask))[0]
    assert width > 20 or plain[mask].std() < 0.75 * plain[~mask].std()


def test_a_calm_place_beside_a_rough_one_stays_calm():
    is_rough = np.arange(200) // 40 % 2 == 1
    image, mask = picture(film(0) * np.where(is_rough, 14, 1.5)[:, None]), stroke(10)
    true, ours = octaves(image)[0], octaves(inpaint(image, mask, grain=1))[0]
    calm = mask & ~ndimage.maximum_filter1d(is_rough, 13)
    assert 0.7 < ours[calm].std() / true[calm].std() < 1.3
    assert ours[mask & is_rough].std() > 0.7 * true[mask & is_rough].std()


@pytest.mark.parametrize("channels", [1, 3])
def test_grain_is_grey_on_grey_grain_and_coloured_on_coloured(channels):
    image, mask = picture(7 * film(0, channels)), stroke(10)
    true, ours = (octaves(i)[0][mask] for i in (image, inpaint(image, mask, grain=1)))
    assert ours.std() > 0.8 * true.std()
    assert np.corrcoef(ours.T)[0, 2] == pytest.approx(np.corrcoef(true.T)[0, 2], abs=0.15)


def test_scattered_loss_gets_grain_too():
    image = picture(7 * film(0))[:48, :48]
    mask = np.random.default_rng(1).random((48, 48)) < 0.5
    finest = octaves(inpaint(image, mask, grain=1))[0]
    assert 0.8 < finest[mask].std() / finest[~mask].std() < 1.2
