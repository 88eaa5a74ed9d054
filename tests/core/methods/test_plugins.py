"""Users' own methods: plain functions, and plug-ins that are really installed."""

import csv
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nltt_core import NLTT, InputError, inpaint, psnr, solve
from nltt_core.engine import parameters
from nltt_core.errors import Cancelled
from nltt_core.methods import BUILT_IN, METHODS, method_named, plugin_failures, plugins
from nltt_core.methods.user import RESERVED_NAMES
from nltt_core.project.presets import load_preset, save_preset
from nltt_core.project.repeat import RunFiles, _arguments
from nltt_core.runs import Run, Settings
from nltt_core.studies.definition import read_study

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "nltt-shrink"
# The example of the last release, which must keep working.
RELEASED = Path(__file__).resolve().parent / "released" / "nltt-diffusion"
OTHERS = """
import threading
from dataclasses import dataclass
import numpy as np

started, release = threading.Event(), threading.Event()

def grey(image, missing):
    return np.full_like(image, 128)

def crashes(image, missing):
    return 1 / 0

def hangs(image, missing):
    started.set()
    release.wait(30)
    raise AssertionError("The cancel waited for the plug-in.")

@dataclass
class Level:
    threads: int = 1
    double: bool = True
    seed: int = 0
    word: str = ""
    noise: float = 0.0
    label: str = "no option"

    def __call__(self, image, missing):
        level = self.threads * (1 + self.double) + self.seed + len(self.word) + self.noise
        return np.full_like(image, level)
"""
ENTRIES = """[nltt.methods]
grey = others:grey
crashes = others:crashes
hangs = others:hangs
level = others:Level
broken = absent_module:fill
auto = others:grey
"""
STUDY = """images = ["photo.png"]
methods = [{ name = "diffusion", steps = [2, 4] }, "grey"]
masks = [{ kind = "tube" }]
"""


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A folder with the examples, built and installed with no network, and with other plug-ins."""
    pytest.importorskip("uv")
    folder = tmp_path_factory.mktemp("site")
    offline = ["--offline", "--no-index", "--no-cache", "--no-deps", "--no-build-isolation"]
    target = ["--python", sys.executable, "--target", folder, EXAMPLE, RELEASED]
    subprocess.run([sys.executable, "-m", "uv", "pip", "install", *offline, *target], check=True)
    (folder / "others.py").write_text(OTHERS)
    (record := folder / "others-2.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: others\nVersion: 2.0\n")
    (record / "entry_points.txt").write_text(ENTRIES)
    return folder


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    plugins.forget()
    yield site
    plugins.forget()


def test_a_function_sees_no_hidden_value_and_changes_no_known_one(photo, scratch):
    seen = {}

    def method(image, missing):
        seen.update(image=image.copy(), missing=missing.copy())
        missing[:] = False
        return image * 0.0 + [-5, 99.6, 300]

    result = inpaint(photo, scratch, method)
    assert (seen["image"].dtype, seen["missing"].shape) == (photo.dtype, photo.shape)
    np.testing.assert_array_equal(seen["image"], photo * ~scratch[:, :, None])
    # Like every method's, the fill stays within the known range of each channel.
    fill = [photo[~scratch, 0].min(), 100, photo[~scratch, 2].max()]
    np.testing.assert_array_equal(result, np.where(scratch[:, :, None], fill, photo))


def test_a_function_works_in_the_images_own_units():
    image = np.array([[1e-9, np.nan, 3e-9]])
    assert inpaint(image, None, lambda image, missing: image + 7e-9 / 3)[0, 1] == 7e-9 / 3


def test_a_band_that_is_lost_whole_has_no_range_to_stay_within():
    image = np.dstack([np.eye(2), np.full((2, 2), np.nan)])
    assert (inpaint(image, None, lambda image, missing: image - 5)[:, :, 1] == -5).all()


def test_a_generator_gives_a_snapshot_for_each_estimate(photo, scratch):
    def method(image, missing):
        for level in (50, 100, 200):
            image[missing] = level
            yield image, level / 250, {"objective": 1 / level}

    snapshots = list(solve(photo, scratch, method))
    assert [(s.progress, s.image[31, 30, 0]) for s in snapshots] == [
        (0.2, 50),
        (0.4, 100),
        (0.8, 200),
        (1, 200),
    ]
    assert snapshots[-1].history["change"][1:3].tolist() == [1, 1]
    assert snapshots[-1].history["objective"][:3].tolist() == [0.02, 0.01, 0.005]


def with_option(name, **metadata):
    option = (name, float, field(default=1, metadata=metadata))
    return make_dataclass("Mine", [option], namespace={"__call__": lambda self, a, b: a})


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (lambda image, missing: image[:, :, 0], r"shape \(64, 80\) for an image of shape"),
        (lambda image, missing: np.where(missing, np.nan, image), "NaN or infinity at 558 of"),
        (lambda image, missing: None, "returned None"),
        (lambda image, missing: image * 1j, "complex"),
        (lambda image, missing: (image, image), "returned a tuple"),
        (lambda image, missing: iter(()), "yielded nothing"),
        (lambda image, missing: (image, 1, 0.5), "names with numbers"),
        (lambda image, missing: (image, 1, {"seconds": 3}), "none of: progress, seconds"),
        (with_option("size", choices=["a"]), "list of text, like its default"),
        (lambda image: image, "other arguments"),
        (NLTT, r"NLTT\(\)"),
        (7, "not a method"),
        (with_option("grain"), "cannot be named"),
        (with_option("size", maximum=3), "unknown metadata 'maximum'"),
        (with_option("size", low=2, high=3), "from 2 to 3"),
    ],
)
def test_a_mistake_in_a_method_is_named(photo, scratch, method, cause):
    with pytest.raises(InputError, match=cause):
        inpaint(photo, scratch, method)


def test_a_functions_own_exception_reaches_the_caller(photo, scratch):
    with pytest.raises(ZeroDivisionError):
        inpaint(photo, scratch, lambda image, missing: 1 / 0)


def test_an_object_keeps_its_own_values(photo, scratch):
    @dataclass
    class Flat:
        level: int = 100

        def __call__(self, image, missing):
            return image * 0 + self.level

    assert [inpaint(photo, scratch, m)[31, 30, 0] for m in (Flat, Flat(90))] == [100, 90]


def test_no_option_can_hide_a_setting():
    assert {parameter.name for parameter in parameters(Settings)} <= RESERVED_NAMES | {"seed"}


def test_plugins_are_listed_and_the_broken_ones_named(installed):
    assert list(METHODS)[len(BUILT_IN) :] == [
        "crashes",
        "diffusion",
        "grey",
        "hangs",
        "level",
        "shrink",
    ]
    assert METHODS["diffusion"].summary.startswith("Blurs")
    assert [(p.name, p.high) for p in parameters(METHODS["diffusion"].options)] == [
        ("steps", 500),
        ("sigma", 50),
    ]
    assert (list(plugin_failures()), METHODS["auto"]) == (["auto", "broken"], BUILT_IN["auto"])
    with pytest.raises(InputError, match=r"plug-in broken failed.*absent_module.*others"):
        method_named("broken")


def test_the_command_line_takes_a_plugins_options(installed, nltt, desk, photo, scratch):
    from nltt_diffusion import Diffusion

    def fill(words):
        common = ["inpaint", "photo.png", "--mask", "mask.png", "-o", "out.png", "--overwrite"]
        status, _, err = nltt(*common, *words.split())
        return status, err, None if status else np.asarray(Image.open("out.png"))

    status, err, result = fill("--method diffusion --steps 3 --sigma 2")
    assert (status, "plug-in broken failed" in err) == (0, True)
    np.testing.assert_array_equal(result, inpaint(photo, scratch, Diffusion(3, 2)))
    assert fill("--method level --level-threads 50 --no-double --seed 5")[2][31, 30, 0] == 55
    assert fill("--method level --word abc --own-noise 50")[2][31, 30, 0] == 55
    assert nltt("preset", "save", "mine", "--method", "diffusion", "--steps", "3")[0] == 0
    np.testing.assert_array_equal(fill("--preset mine --sigma 2")[2], result)
    for words, status, cause in [
        ("--method diffusion --steps 0", 2, "from 1 to 500"),
        ("--method biharmonic --steps 3", 2, "no setting 'steps'"),
        ("--method shrink --rule firm", 2, "one of 'hard', 'soft', not 'firm'"),
        ("--method broken", 2, "absent_module"),
        ("--method crashes", 1, "plug-in crashes failed with ZeroDivisionError"),
    ]:
        assert (fill(words)[0], cause in fill(words)[1]) == (status, True), words
    assert "--steps N" in nltt("inpaint", "--help")[1]


def test_the_example_is_a_prior_on_groups_in_30_lines(installed, photo):
    code = (EXAMPLE / "nltt_shrink.py").read_text("utf-8")
    assert len(code.splitlines()) <= 30
    assert code in (EXAMPLE.parents[1] / "docs" / "plugins.md").read_text("utf-8")
    pattern = np.tile(photo[20:28, 30:38], (4, 5, 1))
    mask = np.random.default_rng(0).random(pattern.shape) < 0.3
    *_, last = solve(pattern, mask, method_named("shrink").options(steps=4))
    assert psnr(pattern, last.image) > psnr(pattern, inpaint(pattern, mask, "biharmonic")) + 5
    assert last.history["objective"][3] < last.history["objective"][0]


def test_text_survives_a_preset_a_study_and_the_command_that_repeats_a_run(installed, nltt, desk):
    settings = Settings.from_dict({"method": "level", "threads": 40, "word": "-a 'b'"})
    save_preset("worded", settings)
    assert load_preset("worded") == settings
    files = RunFiles(Path("photo.png"), Path("mask.png"), Path("out.png"))
    assert nltt(*_arguments(files, settings))[0] == 0
    assert np.asarray(Image.open("out.png"))[31, 30, 0] == 86
    methods = '{ name = "level", threads = 40, word = ["", "a/b $c_"] }'
    Path("s.toml").write_text(STUDY.replace('{ name = "diffusion", steps = [2, 4] }', methods))
    cases = read_study(Path("s.toml")).cases
    assert [case.variant.settings.options.word for case in cases[:2]] == ["", "a/b $c_"]


def test_the_main_help_imports_no_plugin(installed):
    command = [sys.executable, "-X", "importtime", "-m", "nltt_core.cli.main", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "nltt_core.methods.plugins" in done.stderr
    assert not [name for name in ("numpy", "others", "importlib.metadata") if name in done.stderr]


def test_a_cancel_does_not_wait_for_a_plugin(installed, photo, scratch):
    import others

    settings = Settings.from_dict({"method": "hangs"})
    with pytest.raises(Cancelled):
        Run(photo, scratch, settings, cancel=others.started).finish()
    assert others.started.is_set()
    others.release.set()


def test_settings_arrive_where_the_plugin_is_absent_and_say_so(installed, photo, scratch):
    settings = Settings.from_dict({"method": "diffusion", "steps": 3})
    sent = pickle.dumps(settings)
    assert pickle.loads(sent) == settings
    sys.path.remove(str(installed))
    plugins.forget()
    passed_on = pickle.loads(pickle.dumps(pickle.loads(sent)))
    assert passed_on.to_dict() == settings.to_dict()
    with pytest.raises(InputError, match="diffusion is not installed on this machine"):
        Run(photo, scratch, passed_on)


def scores(folder):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return {row["label"]: float(row["psnr"]) for row in csv.DictReader(file)}


def test_a_study_runs_plugins_on_dask_and_again_when_their_code_changes(installed, nltt, desk):
    distributed = pytest.importorskip("distributed")
    Path("s.toml").write_text(STUDY)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        status, _, err = nltt(
            "study", "s.toml", "-o", "out", "--scheduler", cluster.scheduler_address
        )
    assert (status, "plug-in broken failed" in err) == (0, True), err
    far = scores("out")
    assert far["diffusion steps=4"] > far["diffusion steps=2"] > far["grey"]
    assert "nltt-diffusion 1.0" in Path("out/results.csv").read_text("utf-8")

    (installed / "others.py").write_text(OTHERS + "\n# Edited.\n")
    plugins.forget()
    assert "3 cases: 2 done before" in nltt("study", "s.toml", "-o", "out")[2]
    assert scores("out") == far
