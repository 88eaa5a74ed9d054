"""What each method reports for the views is checked against what its run really gives."""

import numpy as np
import pytest
from skimage import data

from nltt_core.engine import parameters
from nltt_core.runs import Run, Settings

IMAGE = data.astronaut()[150:246, 180:276]
AT = 48, 48


def _mask(kind):
    mask = np.zeros(IMAGE.shape[:2], bool)
    if kind == "scattered":
        mask = np.random.default_rng(0).random(mask.shape) < 0.6
    reach = {"scratch": (1, 16), "stroke": (5, 16), "wide": (20, 20), "scattered": (0, 0)}[kind]
    mask[tuple(slice(at - r, at + r + 1) for at, r in zip(AT, reach, strict=True))] = True
    return mask


def _run(kind, **values):
    return Run(IMAGE, _mask(kind), Settings().changed(**values), replay_bytes=10**8)


def _patches(picture, group):
    pixels, (rows, columns) = picture.render().astype(float), group.before.shape[:2]
    return np.stack([pixels[y : y + rows, x : x + columns] for y, x, _ in group.corners], axis=-1)


def _assert_same_values(reported, shown):
    """A picture is rounded, and held to the range of the known values."""
    assert np.mean(np.abs(reported.clip(0, 255) - shown) <= 0.51) > 0.995


NLTT = {"method": "nltt", "patch_size": 8, "group_size": 8, "max_iterations": 12, "beta": 0.02}
WITH_GROUPS = [
    ("scratch", {}),
    ("scattered", {}),
    ("wide", {}),
    ("stroke", {"method": "refined", "patch_size": 12, "group_size": 16}),
    ("wide", {"method": "exemplar"}),
    ("scratch", NLTT),
]


@pytest.mark.parametrize(("kind", "values"), WITH_GROUPS, ids=str)
def test_a_group_starts_from_the_runs_first_estimate(kind, values):
    run = _run(kind, **values)
    last = run.last()
    inspection, first = run.inspect(*AT), run.history.snapshots[1]
    group = inspection.group
    assert inspection.start == first.step.label == "first estimate"
    _assert_same_values(group.before[group.missing], _patches(first.picture, group)[group.missing])
    if values is not NLTT:
        _assert_same_values(group.after, _patches(last.picture, group))


@pytest.mark.parametrize(("kind", "values"), [WITH_GROUPS[i] for i in (2, 4)], ids=str)
def test_methods_without_a_threshold_mark_none_and_say_so(kind, values):
    run = _run(kind, **values)
    run.last()
    inspection = run.inspect(*AT)
    assert inspection.note
    assert {(item.threshold, item.rank) for item in inspection.spectra} == {(None, None)}


def test_nltt_reports_its_threshold_its_rank_and_the_step_on_show():
    run = _run("scratch", **NLTT, zero_start=True, centre=False)
    run.last()
    early, late = run.inspect(*AT, step=3), run.inspect(*AT)
    assert late.start == "zeros"
    assert not late.group.before[late.group.missing].any()
    assert early.spectra[1].now[1] > late.spectra[1].now[1]
    for spectrum in late.spectra:
        values = np.linalg.svd(late.group.after.reshape(spectrum.shape), compute_uv=False)
        np.testing.assert_allclose(spectrum.now, values, atol=1e-3 * values[0])
        assert spectrum.threshold == pytest.approx(1 / NLTT["beta"])
        assert spectrum.rank == (values > spectrum.threshold).sum()
        np.testing.assert_allclose(spectrum.shrunk, spectrum.now[: spectrum.rank] - 50)


@pytest.mark.parametrize("method", ["halrtc", "tsvd", "silrtc-tt", "tmac-tt"])
def test_baselines_report_the_start_that_they_use(method):
    image, mask = IMAGE[:32, :32], _mask("scattered")[:32, :32]
    run = Run(image, mask, Settings().changed(method=method, max_iterations=40), replay_bytes=10**8)
    result = run.finish()
    inspection = run.inspect(16, 16)
    from_zeros = method in ("halrtc", "tsvd")
    assert inspection.group is None
    assert inspection.start == ("zeros" if from_zeros else "first estimate")
    start = image * ~mask[:, :, None] if from_zeros else run.history.snapshots[1].picture.render()
    if method != "tsvd":
        # Every unfolding has the Frobenius norm of the image that it was made from.
        for spectrum in inspection.spectra:
            norms = np.linalg.norm(spectrum.before), np.linalg.norm(spectrum.now)
            wanted = (
                np.linalg.norm(start.astype(float)),
                np.linalg.norm(result.astype(float)),
            )
            assert norms == pytest.approx(wanted, rel=0.05)


@pytest.mark.parametrize("kind", ["scratch", "stroke", "scattered", "wide"])
def test_setting_autos_choice_by_hand_gives_the_same_pixels(kind):
    run = _run(kind)
    choice = run.inspect(*AT).choice
    assert choice.method == ("exemplar" if kind == "wide" else "refined")
    by_hand = _run(kind, method=choice.method, **choice.values)
    np.testing.assert_array_equal(by_hand.finish(), run.finish())


@pytest.mark.parametrize("kind", ["scratch", "wide"])
def test_a_setting_is_reported_as_unused_exactly_when_it_changes_nothing(kind):
    run = _run(kind)
    choice, usual = run.inspect(*AT).choice, run.finish()
    others = {"patch_size": 5, "group_size": 5, "beta": 0.01, "seed": 1}
    same = {n for n, v in others.items() if np.array_equal(_run(kind, **{n: v}).finish(), usual)}
    unused = set(choice.unused) | (set() if choice.uses_seed else {"seed"})
    assert same == unused & others.keys()
    assert set(choice.unused) <= {item.name for item in parameters(run.settings.options)}
    assert bool(choice.reason) == bool(choice.unused)
