"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import nltt_core

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}


def examples(name):
    return re.findall(r"```(sh|python|toml)\n(.*?)```", PAGES[name].read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name)])
def test_the_examples_run(name, nltt, desk, photo, scratch):
    np.save("cube.npy", np.dstack([photo, photo // 2]))
    for folder, source in (("photos", "photo.png"), ("masks", "mask.png")):
        Path(folder).mkdir()
        shutil.copy(source, f"{folder}/a.png")
    for language, code in examples(name):
        if language == "toml":
            Path("study.toml").write_text(code)
        elif language == "python":
            exec(code, {"image": photo, "mask": scratch})
        else:
            for line in code.splitlines():
                status, _, err = nltt(*shlex.split(line)[1:])
                assert status == 0, (line, err)


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    links = re.findall(r"\]\(([^)#]+)[^)]*\)", PAGES[name].read_text("utf-8"))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []


def test_every_public_name_exists_and_is_documented():
    text = PAGES["python.md"].read_text("utf-8")
    assert all(getattr(nltt_core, name) and f"`{name}`" in text for name in nltt_core.__all__)
