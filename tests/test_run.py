"""run.py installs what the asked command needs, and nothing else."""

import pytest

import run
from nltt_core.files import SUFFIXES


@pytest.mark.parametrize(
    ("command", "needs"),
    [
        ("nltt inpaint a.png --detect -o b.png", []),
        ("nltt inpaint a.MP4 --mask m.png -o b.mp4", ["video"]),
        ("nltt inpaint phone --detect -o out --scheduler=x", ["heif", "cluster"]),
        ("nltt study study.toml -o out", ["video"]),
        ("python -m pytest", ["test", "peers"]),
        ("ruff check .", ["lint"]),
    ],
)
def test_needs_follow_the_command(tmp_path, monkeypatch, command, needs):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "phone").mkdir()
    (tmp_path / "phone/a.heic").touch()
    (tmp_path / "study.toml").write_text('images = ["clip.mkv"]')
    assert run.needs_of(command.split()) == needs


def test_every_part_exists_and_every_video_suffix_is_known():
    assert all(run.requirements_of(part) for parts in run.NEEDS.values() for part in parts)
    assert set(run.requirements_of("video")) < set(run.requirements_of("test"))
    assert set(run.SUFFIXES["video"]) == {
        s for s, kind in SUFFIXES.items() if kind.codec == "video"
    }
