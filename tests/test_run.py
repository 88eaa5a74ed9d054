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


def test_a_part_is_installed_once_and_a_missing_wheel_does_not_stop_it(
    tmp_path, monkeypatch, capsys
):
    calls = []
    monkeypatch.setattr(run, "PROGRAMS", tmp_path / "bin")
    monkeypatch.setattr(run, "_installer", lambda: ["pip"])
    monkeypatch.setattr(
        "subprocess.call", lambda words, cwd: calls.append(words) or "opencv" in words[-1]
    )
    run.install("peers")
    run.install("peers")
    assert [words[-1] for words in calls] == run.requirements_of("peers")
    assert "Going on without opencv" in capsys.readouterr().err
    assert "-e ." not in (tmp_path / "pins.txt").read_text()
