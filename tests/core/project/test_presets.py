"""Presets that users stored or edited by hand."""

import json
from pathlib import Path

import pytest

from nltt_core import NLTT
from nltt_core.errors import InputError
from nltt_core.project import presets
from nltt_core.project.stored.archive import settings_values
from nltt_core.runs import Settings

PAPER_IN_VERSION_2 = (Path(__file__).parent / "samples/preset-version-2.json").read_text()


@pytest.fixture
def store(user_home):
    def write(name, text, encoding="utf-8"):
        (user_home / "config/presets").mkdir(parents=True, exist_ok=True)
        (user_home / f"config/presets/{name}.json").write_text(text, encoding)

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_2_preset_keeps_the_model_that_it_was_saved_with(store, encoding):
    store("mine", PAPER_IN_VERSION_2, encoding)
    assert presets.load_preset("mine").options == NLTT.paper()


def test_a_saved_preset_outranks_a_later_built_in_one_of_its_name(store):
    store("improved", PAPER_IN_VERSION_2)
    assert presets.load_preset("improved").options == NLTT.paper()
    presets.delete_preset("improved")
    assert presets.load_preset("improved").options == NLTT(reweight=True, share=True)


@pytest.mark.parametrize("options", [NLTT(), NLTT(centre=False, share=True)])
def test_the_switches_are_stored(options):
    presets.save_preset("mine", Settings(options=options))
    assert presets.load_preset("mine").options == options


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n"version": 3,\n"settings": {"grain": 1,}\n}', "Line 3"),
        (json.dumps({"settings": {}}), '"version"'),
        (json.dumps([3]), '"version"'),
        (json.dumps({"version": 3, "settings": [1]}), '"settings"'),
        (json.dumps({"version": 3, "settings": {"grian": 1}}), "'grian'"),
        (json.dumps({"version": 3, "settings": {"patch_size": "8"}}), "patch_size"),
        (json.dumps({"version": 99, "settings": {}}), "version 99"),
    ],
)
def test_a_bad_preset_names_its_line_or_key(store, text, words):
    store("mine", text)
    with pytest.raises(InputError, match=words) as refusal:
        presets.load_preset("mine")
    assert "mine.json" in str(refusal.value)


def test_a_plug_ins_stored_option_is_not_taken_for_a_newer_setting():
    assert settings_values({"method": "mine", "noise": 2}) == {"method": "mine", "own_noise": 2}
    stored = Settings(noise=2).to_dict()
    assert settings_values(stored) == stored
