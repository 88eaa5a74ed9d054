import os
import shutil
from pathlib import Path

import pytest

from nltt_core import InputError
from nltt_core.batch import Roll, project_of, project_path
from nltt_core.project import write_project


def test_stages_are_remembered_until_the_project_changes_elsewhere(desk):
    mask, photo = Roll(desk).photos
    write_project(project_of(photo), project_path(photo))
    assert Roll(desk).stages == {mask: "untouched", photo: "repaired"}
    Roll(desk).set_stage(photo, "exported")
    assert Roll(desk).stages[photo] == "exported"
    os.utime(project_path(photo), (0, 0))
    assert Roll(desk).stages[photo] == "repaired"


def test_a_version_1_index_opens_a_damaged_one_is_ignored_and_a_newer_one_is_refused(desk):
    index = Path(".nltt-roll.json")
    shutil.copy(Path(__file__).parent / "roll-version-1.json", index)
    assert list(Roll(desk).stages.values()) == ["untouched", "exported"]
    index.write_text('{"version": 1, "photos": 3}')
    assert set(Roll(desk).stages.values()) == {"untouched"}
    index.write_text('{"version": 2}')
    with pytest.raises(InputError, match="newer"):
        Roll(desk)
