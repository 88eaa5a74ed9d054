"""What the window's timeline holds, whatever the method."""

import numpy as np
import pytest

from nltt_core.arrays import Box
from nltt_core.engine import Picture, Piece, Step, parameters
from nltt_core.methods import METHODS
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, REPLAY_BYTES, Run, Settings
from nltt_core.runs.history import History, Snapshot


@pytest.mark.parametrize("holes", [1, 3])
@pytest.mark.parametrize("method", METHODS)
def test_a_timeline_opens_the_same_way_and_changes_no_pixel(photo, method, holes, lama):
    image = np.tile(photo[:24, :40], (1, 5 * holes - 4, 1))
    mask = np.zeros(image.shape[:2], bool)
    for hole in range(holes):
        mask[10:13, 200 * hole + 10 : 200 * hole + 16] = True
    truth, image = image, np.where(mask[:, :, None], 0, image)
    settings = Settings(grain=1).changed(method=method)
    if "max_iterations" in [item.name for item in parameters(settings.options)]:
        settings = settings.changed(max_iterations=4)
    run, plain = Run(image, mask, settings, replay_bytes=REPLAY_BYTES), Run(image, mask, settings)
    np.testing.assert_array_equal(run.finish(), plain.finish())
    damaged, estimate, *own, last = run.history.snapshots
    assert (damaged.step.label, estimate.step.label) == (DAMAGED_PICTURE, FIRST_ESTIMATE)
    np.testing.assert_array_equal(damaged.picture.render(), image)
    assert np.abs(estimate.picture.render() - truth.astype(int))[mask].mean() < 20
    assert own and not any(FIRST_ESTIMATE in snapshot.step.label for snapshot in own)
    assert len(last.picture.pieces) == len(plain.history.snapshots[-1].picture.pieces)


def test_replay_keeps_every_point_but_bounded_pictures():
    history, where = History(budget=20_000), np.ones((10, 100, 1, 1), bool)
    for step in range(3000):
        piece = Piece(Box(0, 0, 10, 100), range(1), where, np.zeros(1000, np.uint8))
        history.append(Snapshot(Step((), 0, number=step), Picture(where, (piece,))), 1000)
    assert len(history.steps) == 3000
    assert 5 < len(history.snapshots) <= 23
    assert [history.snapshots[index].step.number for index in (0, 1, -1)] == [0, 1, 2999]
