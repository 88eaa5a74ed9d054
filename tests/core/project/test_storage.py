import io
import json
import shutil
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nltt_core import NLTT, InputError
from nltt_core.arrays import Box
from nltt_core.files import encoded
from nltt_core.files.formats import FORMATS
from nltt_core.project import Adjustments, Clone, CopySource, Levels, Repairer, Stack, presets
from nltt_core.project.storage import read_project, write_project
from nltt_core.project.stored import archive
from nltt_core.runs.settings import Settings

SAMPLES = Path(__file__).parent / "samples"
SAMPLE = SAMPLES / "version-1.nltt"


def assert_is_the_sample(project):
    assert (project.name, project.is_clean) == ("ramp é.png", True)
    np.testing.assert_array_equal(
        project.photo.pixels, np.arange(576, dtype=np.uint16).reshape(12, 16, 3) * 100, strict=True
    )
    assert (project.photo.traits.dpi, project.photo.traits.comment) == ((600, 600), b"note")
    assert np.argwhere(project.mask)[:, :2].tolist() == [[5, 6], [5, 7]]
    assert (project.copy_from.sum(), project.never_from.sum()) == (48, 16)
    assert project.settings == Settings(
        options=NLTT(patch_size=4, beta=0.02, centre=False), grain=0.5, seed=3
    )
    shown = project.exported().pixels
    assert shown[5, 6:8].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert shown[0, 0].tolist() == [7, 8, 9]
    assert [(r.seconds, r.curve, r.scores) for r in project.history] == [
        (1.5, (0.1, 0.01), {"psnr": 30.5})
    ]


def rewritten(path, change, sample=SAMPLE):
    with zipfile.ZipFile(sample) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return path


def with_manifest(path, edit, sample=SAMPLE):
    def change(name, data):
        if name != "project.json":
            return data
        manifest = json.loads(data)
        edit(manifest)
        return json.dumps(manifest)

    return rewritten(path, change, sample)


def opens_or_is_refused(path):
    with suppress(InputError):
        project = read_project(path)
        project.exported()
        encoded(project.photo, FORMATS["NumPy"])
        write_project(project, path)
        return True
    return False


def test_version_1_opens_whole_and_saves_again(tmp_path):
    assert_is_the_sample(read_project(SAMPLE))
    write_project(read_project(SAMPLE), tmp_path / "again.nltt")
    assert_is_the_sample(read_project(tmp_path / "again.nltt"))


def test_a_version_1_clip_opens_with_its_picture_mask_and_history():
    project, saved = (
        read_project(SAMPLES / "version-1-clip.nltt"),
        np.load(SAMPLES / "version-1-clip-shown.npz"),
    )
    np.testing.assert_array_equal(project.exported().pixels, saved["shown"], strict=True)
    np.testing.assert_array_equal(project.mask, saved["mask"], strict=True)
    assert [record.settings.seed for record in project.history] == [5, 0]
    assert {repair.operation.settings.seed for repair in project.stack} == {5, 0}
    assert project.stack.stale == set()


def test_version_2_opens_whole():
    project = read_project(SAMPLES / "version-2.nltt")
    _, guided, clone, heal, restore = project.stack
    assert project.composite.render().sum() == 16341745
    assert (guided.operation.guides, project.stack.stale) == ((((1, 2), (9, 8.5)),), {3, 4})
    assert clone.operation == Clone(CopySource((8, 2), (2, 9), True, 30, 2))
    assert (clone.opacity, heal.feather, restore.visible) == (0.5, 1, False)
    assert project.adjustments == Adjustments(2, Box(1, 1, 11, 15), levels=Levels(0.1, 0.9, 1.2))
    assert project.reviewed.all()
    # The fingerprints in the file still agree with those of today.
    assert Stack().with_repairs(project.stack.repairs).stale == project.stack.stale


def test_version_3_opens_whole():
    project = read_project(SAMPLES / "version-3.nltt")
    assert (project.photo.traits.document, project.unaccepted) == (True, [2])
    assert (project.settings.options.centre, project.stack.stale) == (True, set())
    assert project.photo.pixels.sum(axis=(0, 1, 2)).tolist() == [113000, 113000]
    assert project.exported().pixels.sum(axis=(0, 1, 2)).tolist() == [113655, 113416]


def test_a_method_that_is_gone_keeps_its_pixels_its_settings_and_its_runs(tmp_path):
    def rename(manifest):
        for owner in (manifest, manifest["fill"], *manifest["history"]):
            owner["settings"] |= {"method": "gone", "knob": 3}

    project = read_project(with_manifest(tmp_path / "a.nltt", rename))
    assert ["gone" in note for note in project.notes] == [True, True]
    write_project(project, tmp_path / "a.nltt")
    project = read_project(tmp_path / "a.nltt")
    np.testing.assert_array_equal(project.exported().pixels, read_project(SAMPLE).exported().pixels)
    assert project.stack[2].operation.describe() == "Fill: gone (not installed)"
    assert [run.values["knob"] for run in project.foreign_history] == [3]
    stale = replace(project.stack, stale=frozenset({2}))
    assert (stale.stale, list(Repairer(project).on(stale).updated())) == ({2}, [])


def test_a_newer_project_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"new\.nltt.*version 99, from a newer"):
        read_project(with_manifest(tmp_path / "new.nltt", lambda m: m.update(version=99)))


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(archive, "MOST_UNPACKED", 100)
    with pytest.raises(InputError, match="unpacks to"):
        read_project(SAMPLE)


def test_an_array_cannot_claim_more_than_it_holds(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "u1", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    assert not opens_or_is_refused(
        rewritten(tmp_path / "a", lambda n, d: header.getvalue() if n == "image.npy" else d)
    )


@settings(max_examples=300)
@given(st.data())
def test_fuzzed_projects_end_in_a_project_or_a_clear_error(tmp_path, data):
    def flip(content):
        content = bytearray(content)
        for _ in range(data.draw(st.integers(1, 4))):
            content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
        return bytes(content)

    def replace_a_value(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if node[key] and isinstance(node[key], dict | list) and data.draw(st.integers(0, 4)):
            replace_a_value(node[key])
        else:
            node[key] = data.draw(
                st.sampled_from([None, -1, 0, 10**12, 0.5, "x", [], [[]], {}, True])
            )

    path, way = tmp_path / "fuzzed.nltt", data.draw(st.sampled_from(["file", "member", "manifest"]))
    sample = data.draw(st.sampled_from([SAMPLE, *(SAMPLES / f"version-{n}.nltt" for n in (2, 3))]))
    if way == "file":
        path.write_bytes(flip(sample.read_bytes()))
    elif way == "member":
        victim = data.draw(st.sampled_from(zipfile.ZipFile(sample).namelist()))
        rewritten(path, lambda name, content: flip(content) if name == victim else content, sample)
    else:
        with_manifest(path, replace_a_value, sample)
    if opens_or_is_refused(path):
        assert opens_or_is_refused(path)


def test_a_version_1_preset_opens(user_home):
    (user_home / "config/presets").mkdir(parents=True)
    shutil.copy(SAMPLES / "preset-version-1.json", user_home / "config/presets/old.json")
    assert presets.load_preset("old") == Settings().changed(patch_size=10, grain=1.0)


@pytest.mark.parametrize("name", ["../up", "a/b", "Größe 1", "con:*"])
def test_a_presets_name_is_only_a_name(user_home, name):
    presets.save_preset(name, Settings(seed=4))
    assert presets.preset_names() == ["paper", "improved", name]
    assert presets.load_preset(name).seed == 4
    assert [path.parent.name for path in user_home.rglob("*.json")] == ["presets"]
