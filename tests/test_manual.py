"""The manual's examples run, and its links lead somewhere. CONTRIBUTING.md gives the rules."""

import importlib.util
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import nltt_core
from docs import make_api
from nltt_core.files import Photo, SaveOptions, write_photo

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in (*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")))
}
RUN, NOT_CODE = ("python", "sh", "toml"), ("text", "latex", "json", "ini")


def blocks(name, *languages):
    """Each fenced block's language and text, also in a list."""
    found = re.findall(r"^( *)```(\w*)\n(.*?)^\1```", PAGES[name].read_text("utf-8"), re.S | re.M)
    return [
        (language, re.sub(f"(?m)^{indent}", "", text))
        for indent, language, text in found
        if language in languages or not languages
    ]


def commands(text):
    """Each command's words, and the status that its comment promises."""
    for line in text.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            status = re.search(r"# exits with (\d+)", line)
            yield words, int(status[1]) if status else 0


@pytest.fixture
def inputs(desk, photo):
    np.save("cube.npy", np.dstack([photo, photo // 2]))
    Image.fromarray(photo).save("photo.jpg")
    for folder, source in (("photos", "photo.png"), ("masks", "mask.png")):
        Path(folder).mkdir()
        shutil.copy(source, f"{folder}/a.png")


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, *RUN)])
def test_the_examples_run(name, nltt, inputs, photo, scratch):
    for language, code in blocks(name, *RUN):
        if "clip.mp4" in code:
            frames = np.stack([np.roll(photo, shift, axis=1) for shift in range(6)], axis=3)
            write_photo(Photo(frames), Path("clip.mp4"), SaveOptions(quality=70))
        if language == "toml":
            Path("study.toml").write_text(code, "utf-8")
        elif language == "python":
            exec(code, {"image": photo, "mask": scratch})
        else:
            for words, promised in commands(code):
                assert words[0] == "nltt", f"{words} belongs in a console block"
                status, _, err = nltt(*words[1:])
                assert status == promised, (words, err)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "console")])
def test_the_commands_that_cannot_run_here_name_what_exists(name, nltt):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for _, text in blocks(name, "console"):
        for module in re.findall(r"python -m ([\w.]+)", text):
            assert importlib.util.find_spec(module), module
        for extras in re.findall(r"(?:\.\[|--with )([\w,]+)", text):
            assert set(extras.split(",")) <= set(project["optional-dependencies"])
        for words, _ in commands(text):
            ours = [
                word for word in words if re.match(r"(run\.py|\.ci|examples|studies|tests)\b", word)
            ]
            assert [word for word in ours if not (ROOT / word).exists()] == []
            # A plug-in that the block installs brings flags of its own.
            if words[0] == "nltt" and "pip install" not in text:
                status, usage, _ = nltt(words[1], "--help")
                flags = {word.split("=")[0] for word in words if word.startswith("--")}
                assert status == 0 and flags <= set(re.findall(r"--[\w-]+", usage)), words


@pytest.mark.parametrize("name", PAGES)
def test_every_block_says_its_language(name):
    allowed = (*RUN, *NOT_CODE, "console", *["pycon"] * (name == "docs/api.md"))
    assert [text for language, text in blocks(name) if language not in allowed] == []


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    links = re.findall(r"\]\(([^)#]+)[^)]*\)", PAGES[name].read_text("utf-8"))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []


def test_every_public_name_exists_and_is_documented():
    text = PAGES["docs/python.md"].read_text("utf-8")
    assert all(getattr(nltt_core, name) and f"`{name}`" in text for name in nltt_core.__all__)


def test_the_api_reference_is_current():
    """Its examples run as doctests."""
    remedy = "Run: python run.py python -m docs.make_api"
    assert make_api.PAGE.read_text("utf-8") == make_api.reference(), remedy
