import errno
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import nltt_core
from benchmarks.damage import dusted
from nltt_core.project.repeat import RunFiles, as_command, as_python
from nltt_core.runs.settings import Settings

ROOT = Path(__file__).resolve().parents[3]
FILL = ("inpaint", "photo.png", "--mask", "mask.png", "-o", "out.png")


def pixels(path):
    return np.asarray(Image.open(path))


def python(*words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, *words],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_the_command_gives_the_same_pixels_as_python(nltt, desk, photo, scratch):
    status, out, _ = nltt(
        *FILL, "--method", "nltt", "--patch-size", 6, "--group-size", 8, "--beta", 0.02, "--json"
    )
    assert (status, json.loads(out)["filled_pixels"]) == (0, scratch.sum())
    expected = nltt_core.inpaint(
        photo, scratch, nltt_core.NLTT(patch_size=6, group_size=8, beta=0.02)
    )
    np.testing.assert_array_equal(pixels("out.png"), expected)


def test_mask_inpaint_and_score_on_an_array(nltt, desk, photo):
    cube = np.dstack([photo, photo[:, :, :1]]).astype(np.float32)
    np.save("cube.npy", cube)
    assert nltt("mask", "cube.npy", "--kind", "random", "--rate", 0.5, "-o", "m.npy")[0] == 0
    np.save("holes.npy", np.where(np.load("m.npy"), np.nan, cube))
    assert nltt("inpaint", "holes.npy", "-o", "out.npy")[0] == 0
    assert (np.load("out.npy").shape, np.load("out.npy").dtype) == (cube.shape, cube.dtype)
    scores = json.loads(nltt("score", "cube.npy", "out.npy", "--mask", "m.npy", "--json")[1])
    assert scores["psnr"] > 35
    assert 0.9 < scores["ssim"] < 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("inpaint", "absent.png", *FILL[2:]), "absent.png: No such file"),
        (("inpaint", "text.png", *FILL[2:]), "not an image"),
        ((*FILL, "--mask", "small.png"), "8 x 4 pixels but the image is 80 x 64"),
        ((*FILL, "--mask", "white.png"), "--invert-mask"),
        ((*FILL, "--patch-size", 99), "from 2 to 32"),
        ((*FILL, "--beta", "nan"), "from 0.01 to 1"),
        ((*FILL, "--method", "magic"), "Choose one of"),
        ((*FILL, "--method", "biharmonic", "--beta", 1), "no setting 'beta'"),
        ((*FILL, "--threads", 0), "from 1 to"),
        ((*FILL, "-o", "photo.png"), "--overwrite"),
        ((*FILL, "-o", "nowhere/out.png"), "Create the folder"),
        ((*FILL, "-o", "x" * 300 + ".png"), "Choose a"),
        ((*FILL, "-o", "out.xcf"), "End the name with"),
        (("inpaint", "photo.png", "-o", "out.png"), "Give --mask"),
        (("mask", "photo.png", "--kind", "random", "-o", "out.png"), "only .npy"),
        (("score", "photo.png", "small.png"), "same size"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(nltt, desk, words, message):
    Path("text.png").write_text("hello")
    Image.new("L", (8, 4)).save("small.png")
    Image.new("L", (80, 64), 255).save("white.png")
    before = sorted(desk.iterdir())
    status, out, err = nltt(*words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(desk.iterdir()) == before


def test_an_empty_mask_and_a_mostly_white_one_get_a_note(nltt, desk, photo, scratch):
    Image.fromarray(~scratch).save("mask.png")
    assert "add --invert-mask" in nltt(*FILL, "--method", "biharmonic")[2]
    Image.new("L", (80, 64)).save("mask.png")
    assert "unchanged" in nltt(*FILL, "--overwrite")[2]
    np.testing.assert_array_equal(pixels("out.png"), photo)


def test_masks_from_a_colour_from_transparency_and_from_the_detector(nltt, desk, photo, scratch):
    Image.fromarray(np.where(scratch[:, :, None], np.uint8([0, 255, 0]), photo)).save("drawn.png")
    Image.fromarray(np.dstack([photo * ~scratch[:, :, None], ~scratch * np.uint8(255)])).save(
        "cut.png"
    )
    Image.fromarray(dusted(photo // 2 + 60, 3)).save("dusty.png")
    for name, truth, *flags in (
        ("drawn", photo, "--mask-colour", "lime"),
        ("cut", photo, "--mask-transparent"),
        ("dusty", photo // 2 + 60, "--detect"),
    ):
        assert nltt("inpaint", f"{name}.png", *flags, "-o", f"{name}2.png")[0] == 0
        before, after = (
            np.square(pixels(f"{name}{n}.png")[:, :, :3] - truth.astype(float)).mean()
            for n in ("", 2)
        )
        assert after < before / 10
    assert pixels("cut2.png")[:, :, 3].min() == 255
    assert nltt("detect", "dusty.png", "-o", "found.png")[0] == 0
    assert 0 < (pixels("found.png") > 0).mean() < 0.05


def test_a_full_disk_leaves_the_old_file_whole(nltt, desk, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.png").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = nltt(*FILL, "--overwrite")
    assert (status, Path("out.png").read_bytes(), len(list(desk.iterdir()))) == (2, b"old", 3)
    assert "Free some space" in err


def test_a_failure_in_the_solver_is_logged_without_a_traceback(nltt, desk, monkeypatch, user_home):
    monkeypatch.setattr("nltt_core.methods.auto.solve", lambda *_: 1 / 0)
    status, _, err = nltt(*FILL)
    assert (status, err.count("\n"), Path("out.png").exists()) == (1, 1, False)
    assert "Traceback" in (user_home / "state/errors.log").read_text()


def test_help_needs_no_numpy_and_nothing_needs_qt(desk):
    code = (
        "import sys; from nltt_core.cli.main import main, _parser; _parser().format_help();"
        f"assert 'numpy' not in sys.modules; assert main({list(FILL)}) == 0;"
        "assert 'PySide6' not in sys.modules"
    )
    with python("-c", code) as process:
        assert (process.communicate()[1], process.returncode) == ("", 0)


def test_presets_are_saved_used_and_overridden(nltt, desk):
    assert nltt("preset", "save", "fine", "--patch-size", 6, "--grain", 0.5)[0] == 0
    assert "fine: auto, s 6, grain 0.5" in nltt("preset", "list")[1]
    used = json.loads(nltt(*FILL, "--preset", "fine", "--grain", 0, "--json")[1])
    assert (used["patch_size"], used["grain"]) == (6, 0)
    assert nltt("preset", "delete", "fine")[0] == 0
    assert nltt(*FILL, "--preset", "fine")[0] == 2


@pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell's quoting")
def test_copied_commands_repeat_the_run_whatever_the_names(nltt, desk, photo, scratch):
    image = Path("photo.png").rename('-it\'s $(a) "b".png')
    settings = Settings(grain=0.5, seed=2).changed(
        method="nltt", patch_size=5, zero_start=True, max_iterations=9
    )
    assert (
        nltt(
            *shlex.split(as_command(RunFiles(image, Path("mask.png"), Path("a b.png")), settings))[
                1:
            ]
        )[0]
        == 0
    )
    exec(as_python(RunFiles(image, Path("mask.png"), Path("c.png")), settings), {})
    for name in ("a b.png", "c.png"):
        np.testing.assert_array_equal(
            pixels(name), nltt_core.inpaint(photo, scratch, settings.options, grain=0.5, seed=2)
        )


def test_a_batch_goes_past_bad_files_and_resumes(nltt, desk, photo, scratch):
    for folder in ("in", "masks"):
        Path(folder).mkdir()
    for name in ("a.PNG", "b.tif", "lonely.png"):
        Image.fromarray(photo).save(f"in/{name}")
    Image.fromarray(photo).save("in/really png.jpg", "PNG")
    Path("in/broken.png").write_text("no")
    for name in ("a", "b_mask", "broken", "really png"):
        Image.fromarray(scratch).save(f"masks/{name}.png")
    status, _, err = nltt("inpaint", "in", "--mask", "masks", "-o", "out")
    assert status == 2
    assert "3 repaired, 2 failed" in err
    assert "no mask for lonely.png" in err
    for path in Path("out").iterdir():
        np.testing.assert_array_equal(pixels(path), nltt_core.inpaint(photo, scratch))
    Path("in/broken.png").unlink()
    written = Path("out/a.PNG").stat().st_mtime_ns
    status, _, err = nltt("inpaint", "in", "--mask", "mask.png", "-o", "out")
    assert (status, Path("out/a.PNG").stat().st_mtime_ns) == (0, written)
    assert "1 repaired, 3 skipped" in err
    assert "replace the originals" in nltt("inpaint", "in", "--detect", "-o", "in")[2]


def test_a_folder_of_bands_comes_back_as_one(nltt, desk, photo):
    Path("bands").mkdir()
    for number in (1, 2, 10):
        Image.fromarray(photo[:, :, 0] // number).save(f"bands/b{number}.png")
    assert nltt("inpaint", "bands", "--stack", "--mask", "mask.png", "-o", "out")[0] == 0
    assert nltt("inpaint", "bands", "--stack", "--mask", "mask.png", "-o", "out.npy")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy")[:, :, 2], pixels("out/b10.png"))


@pytest.mark.parametrize("name", ["Плёнка " * 8 + "ёж", "修" * 60, "+a/b"])
def test_presets_take_any_name(nltt, name):
    assert nltt("preset", "save", name, "--wrap")[0] == 0
    assert f"{name}: auto, wrap" in nltt("preset", "list")[1]
    assert nltt("preset", "delete", name)[0] == 0
    assert name not in nltt("preset", "list")[1]


def test_a_console_without_greek_letters_gets_escapes(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    with python("-m", "nltt_core.cli.main", "preset", "list") as process:
        out, err = process.communicate()
    assert ("\\u03b2" in out, err, process.returncode) == (True, "", 0)


def test_a_grown_mask_covers_a_soft_rim(nltt, desk):
    distance = np.hypot(*(np.indices((64, 80)) - 32))
    opacity = np.clip((9 - distance) / 4, 0, 1)
    Image.fromarray((100 + 150 * opacity).astype(np.uint8)).save("photo.png")
    Image.fromarray(opacity > 0.5).save("mask.png")
    worst = []
    for amount in (0, 3, "auto"):
        assert nltt(*FILL, "--overwrite", "--grow", amount)[0] == 0
        worst.append(int(pixels("out.png").max()) - 100)
    assert worst[0] > 50
    assert max(worst[1:]) <= 5
    assert "auto, or a whole number" in nltt(*FILL, "--grow", -1)[2]


def test_declared_no_data_is_filled_on_request(nltt, desk, scratch):
    tag = (42113, "s", 0, "-1", True)
    tifffile.imwrite("in.tif", np.where(scratch, -1, 5).astype(np.int16), extratags=[tag])
    assert "--mask-nodata" in nltt("inpaint", "in.tif", "-o", "out.tif")[2]
    assert nltt("inpaint", "in.tif", "--mask-nodata", "-o", "out.tif")[0] == 0
    assert (tifffile.imread("out.tif") == 5).all()
