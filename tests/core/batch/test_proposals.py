import threading

import numpy as np
import pytest

from nltt_core import InputError
from nltt_core.batch import with_repairs_like
from nltt_core.files import Photo, Traits, turned
from nltt_core.project import Area, Inpaint, Repair, new_project
from nltt_core.runs import Settings


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_sensor_dust_is_repaired_however_the_camera_was_held(orientation):
    sensor, quick = np.full((40, 60), 150, np.uint8), Settings().changed(method="biharmonic")
    sensor[5:8, 10:15] = 0
    model, other = (
        Photo(turned(sensor, turn), Traits(colour="grey", orientation=turn))
        for turn in (6, orientation)
    )
    dust = Repair(Area.of(model.pixels == 0), Inpaint.using(quick))
    project = with_repairs_like(new_project("", other, quick), [dust], model, threading.Event())
    assert project.exported().pixels.min() == 150
    assert project.unaccepted == [1]


def test_a_photos_mask_is_not_repeated_on_every_page_of_a_document():
    model = Photo(np.zeros((9, 9), np.uint8), Traits(colour="grey"))
    letter = Photo(np.zeros((9, 9, 1, 2), np.uint8), Traits(colour="grey", document=True))
    dust = Repair(Area.of(np.eye(9, dtype=bool)), Inpaint.using(Settings()))
    with pytest.raises(InputError, match="2 pages"):
        with_repairs_like(new_project("", letter, Settings()), [dust], model, threading.Event())
