"""A save that fails or is interrupted leaves the old file, or the old folder, whole."""

import io
import os
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nltt_core import InputError
from nltt_core.files import (
    Photo,
    SaveOptions,
    Traits,
    atomic,
    discard_partial_files,
    read_photo,
    replacing,
    write_animation,
    write_bytes,
    write_mask,
    write_photo,
)
from nltt_core.project import new_project, write_project
from nltt_core.project.presets import save_preset
from nltt_core.project.stored.archive import Archive
from nltt_core.project.stored.photo import get_photo, put_photo
from nltt_core.runs import Settings

NOISE = np.random.default_rng(0).integers(0, 256, (96, 96, 3, 3), np.uint8)
STILL, CLIP = Photo(NOISE[..., 0], Traits(colour="rgb")), Photo(NOISE, Traits(colour="rgb"))


@contextmanager
def disk_full_at(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def write_with_pillow(path):
    with replacing(path) as stream:
        Image.fromarray(STILL.pixels).save(stream, "BMP")


def write_and_swallow(path):
    with replacing(path) as stream, suppress(OSError):
        stream.write(bytes(50_000))


WRITERS = {
    **{
        f"a.{end}": lambda path: write_photo(STILL, path)
        for end in ["jpg", "png", "tif", "webp", "bmp", "gif", "npy", "mat"]
    },
    **{f"a.{end}": lambda path: write_photo(CLIP, path) for end in ["mkv", "avi", "mp4"]},
    "lossy.tif": lambda path: write_photo(STILL, path, SaveOptions(quality=90)),
    "hdf5.mat": lambda path: write_photo(Photo(NOISE, Traits(hdf5=True)), path),
    "mask.png": lambda path: write_mask(NOISE[:, :, 0, 0] > 99, path, (96, 96)),
    "run.gif": lambda path: write_animation(np.moveaxis(NOISE, 3, 0), path),
    "a.nltt": lambda path: write_project(new_project("a", STILL, Settings()), path),
    "a.json": lambda path: write_bytes(path, bytes(20_000)),
    "by-pillow.bmp": write_with_pillow,
    "swallowed.bin": write_and_swallow,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_gives_a_message_and_leaves_the_old_file(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    size = path.stat().st_size
    path.write_bytes(b"old")
    for limit in {size - 1, size - 7, max(size - 4096, 9), max(size - 9000, 9), size // 2, 0}:
        with disk_full_at(limit), pytest.raises(InputError, match=r"^Cannot write .*disk\.$"):
            WRITERS[name](path)
        assert snapshot(tmp_path) == {path: b"old"}


def test_a_full_disk_leaves_the_old_preset(user_home):
    save_preset("Mine", Settings(seed=1))
    before = snapshot(user_home)
    with disk_full_at(20), pytest.raises(InputError, match="Cannot write"):
        save_preset("Mine", Settings(seed=2))
    assert snapshot(user_home) == before


def test_a_full_disk_leaves_a_studys_old_files(nltt, desk):
    study = 'images = ["photo.png"]\nseeds = {}\n[[masks]]\nkind = "tube"\nrates = [0.1]\n'
    study += '[[methods]]\nname = "biharmonic"\n'
    Path("s.toml").write_text(study.format([0]))
    assert nltt("study", "s.toml", "-o", "out")[0] == 0
    before = snapshot(desk / "out")
    Path("s.toml").write_text(study.format([0, 1]))
    with disk_full_at(20):
        status, _, err = nltt("study", "s.toml", "-o", "out")
    assert status != 0
    assert "Cannot write" in err
    assert snapshot(desk / "out") == before


def test_the_rename_is_retried_and_then_the_folder_is_synced(tmp_path, monkeypatch):
    events, rename = [], Path.replace

    def busy_twice(source, target):
        events.append("rename")
        if events.count("rename") < 3:
            raise PermissionError(13, "In use")
        return rename(source, target)

    monkeypatch.setattr(atomic, "_RENAME_PAUSES", (0, 0, 0))
    monkeypatch.setattr(Path, "replace", busy_twice)
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append("sync"))
    write_bytes(tmp_path / "a", b"new")
    assert events == ["sync", "rename", "rename", "rename", "sync"][: 4 + (os.name != "nt")]
    assert (tmp_path / "a").read_bytes() == b"new"


@pytest.fixture
def frames(tmp_path):
    """A folder of frames, and its files before and after CLIP is written into it."""
    write_photo(CLIP, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    after = snapshot(tmp_path)
    write_photo(Photo(NOISE // 2), tmp_path)
    return snapshot(tmp_path), after


@pytest.mark.parametrize("by_signal", [False, True])
@pytest.mark.parametrize("step", range(6))
def test_an_interrupted_folder_is_all_old_or_all_new(
    tmp_path, frames, monkeypatch, step, by_signal
):
    calls, at_exit = [], []

    def interrupting(action):
        def act(*arguments):
            action(*arguments)
            calls.append(action)
            if len(calls) == step + 1:
                if by_signal:
                    discard_partial_files()
                    at_exit.append(snapshot(tmp_path))
                raise KeyboardInterrupt

        return act

    monkeypatch.setattr(os, "fsync", interrupting(os.fsync))
    monkeypatch.setattr(Path, "replace", interrupting(Path.replace))
    with pytest.raises(KeyboardInterrupt):
        write_photo(CLIP, tmp_path)
    assert [snapshot(tmp_path), *at_exit] == [frames[step >= 3]] * (1 + by_signal)


def test_a_kill_at_any_rename_leaves_each_frame_under_its_name(tmp_path, frames, monkeypatch):
    (before, after), rename, moments = frames, Path.replace, []

    def watched(source, target):
        rename(source, target)
        moments.append(snapshot(tmp_path))

    monkeypatch.setattr(Path, "replace", watched)
    write_photo(CLIP, tmp_path)
    assert len(moments) == 3
    for files in moments:
        assert all(files[path] in (before[path], after[path]) for path in before)
        hidden = {data for path, data in files.items() if path not in before}
        assert not hidden & set(before.values())


def test_a_frame_that_cannot_be_replaced_is_named(tmp_path, frames, monkeypatch):
    rename = Path.replace

    def locked(source, target):
        if target.name == "2.png":
            raise PermissionError(13, "In use")
        rename(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"2\.png: In use\. 1 of 3 files"):
        write_photo(CLIP, tmp_path)
    assert snapshot(tmp_path) == frames[0] | {tmp_path / "1.png": frames[1][tmp_path / "1.png"]}


def test_an_encoders_failure_is_not_blamed_on_the_disk(tmp_path):
    with pytest.raises(OSError, match="encoder error"), replacing(tmp_path / "a"):
        raise OSError("encoder error -2")
    assert not snapshot(tmp_path)


def test_a_full_disk_leaves_no_new_folder_and_no_mixed_frames(tmp_path):
    growing = Photo(NOISE * np.uint8([0, 0, 1]))
    write_photo(Photo(NOISE * 0 + 5), tmp_path / "old")
    before = snapshot(tmp_path)
    for name in ("old", "new"):
        with disk_full_at(9000), pytest.raises(InputError, match="Cannot write"):
            write_photo(growing, tmp_path / name)
    assert snapshot(tmp_path) == before


def test_frames_left_from_a_longer_result_are_named(tmp_path):
    assert write_photo(CLIP, tmp_path) == ()
    assert "3.png" in write_photo(Photo(NOISE[..., :2]), tmp_path)[0]


def test_each_file_of_a_folder_keeps_its_own_metadata_also_through_a_project(tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(3):
        Image.fromarray(NOISE[..., index]).save(
            tmp_path / f"in/{index}.jpg", comment=f"Take {index}"
        )
    with zipfile.ZipFile(io.BytesIO(), "w") as file:
        archive = Archive(file)
        archive.put_json("photo", put_photo(archive, read_photo(tmp_path / "in")))
        photo = get_photo(archive, archive.json("photo"))
    write_photo(replace(photo, pixels=photo.pixels.copy()), tmp_path / "out")
    for index in range(3):
        assert (tmp_path / f"out/{index}.jpg").read_bytes() == (
            tmp_path / f"in/{index}.jpg"
        ).read_bytes()
