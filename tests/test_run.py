"""run.py installs once, and the lock file and the stated Pythons agree with pyproject.toml."""

import re
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.markers import default_environment
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PYTHONS = re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"]))


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """What run.py asks pip to install, in a clone of its own."""
    asked = []
    for name in ("requirements.lock", "pyproject.toml"):
        (tmp_path / name).write_text("")
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "PROGRAMS", tmp_path / "bin")
    monkeypatch.setattr(run, "_installer", lambda: ["pip"])
    monkeypatch.setattr(subprocess, "run", lambda words, **_: asked.append(words[-1]))
    return asked


def test_it_installs_again_only_for_a_new_extra_or_a_new_lock(installs, tmp_path):
    for extras in ("", "", "train", "train", ""):
        run.install(extras)
    assert installs == [".", ".[train]"]
    (tmp_path / "requirements.lock").write_text("numpy==3")
    run.install("")
    assert installs[2:] == ["."]


def test_a_failed_installation_is_tried_again(installs, monkeypatch):
    def fail(words, **_):
        installs.append(words[-1])
        raise subprocess.CalledProcessError(1, words)

    monkeypatch.setattr(subprocess, "run", fail)
    for _ in range(2):
        with pytest.raises(SystemExit, match="installation failed"):
            run.main(["nltt"])
    assert installs == [".", "."]


@pytest.mark.parametrize(
    ("system", "machine"),
    [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")],
)
def test_the_lock_meets_every_requirement(system, machine):
    lock = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    extras = PROJECT["optional-dependencies"]
    wanted = PROJECT["dependencies"] + extras["video"] + extras["heif"] + extras["cluster"]
    for python in PYTHONS:
        here = default_environment() | {"sys_platform": system, "platform_machine": machine}
        here |= {"python_version": python, "python_full_version": f"{python}.0"}

        def applying(lines, here=here):
            items = map(Requirement, lines)
            return [item for item in items if not item.marker or item.marker.evaluate(here)]

        pinned = {item.name: str(item.specifier).lstrip("=") for item in applying(lock)}
        for item in applying(wanted):
            assert pinned[canonicalize_name(item.name)] in item.specifier, (python, item)


def test_the_checks_run_on_the_oldest_and_the_newest_stated_python():
    script = (ROOT / ".ci/run").read_text("utf-8")
    assert f"oldest={PYTHONS[0]} newest={PYTHONS[-1]}" in script
    assert PROJECT["requires-python"] == f">={PYTHONS[0]}"
