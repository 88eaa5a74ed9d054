"""Each stage of the warm-up loads every kernel that it stands for."""

import subprocess
import sys

SCRIPT = """
import numpy as np
from nltt_core.numerics import compiling
from nltt_core import inpaint, warmup

image, mask = np.random.default_rng(0).integers(0, 65536, (150, 150, 3), "u2"), np.eye(150) < 0
late, load = [], compiling._ForgivingCache.load_overload


def loaded_by(fill):
    late.clear()
    fill()
    return late


def spy(cache, *arguments):
    late.append(cache._name)
    return load(cache, *arguments)


compiling._ForgivingCache.load_overload = spy
assert loaded_by(warmup._STROKES.load)
mask[60:72, 40:100] = True
assert not loaded_by(lambda: inpaint(image, mask, grain=1)), late
warmup.load_kernels()
mask[50:90, 50:90] = True
assert not loaded_by(lambda: inpaint(image, mask, grain=1)), late
clip = np.stack([image[:20, :20]] * 4, axis=3)
assert not loaded_by(lambda: inpaint(clip, clip > 30000)), late
assert not loaded_by(lambda: inpaint(image[:20, :20], np.eye(20), outliers=True, noise=9)), late
for method in ("nltt", "halrtc", "silrtc-tt"):
    assert not loaded_by(lambda: inpaint(image[:20, :20], np.eye(20), method)), late
"""


def test_no_kernel_is_left_to_compile_in_the_window():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert not result.returncode, result.stderr


SKETCH = """
import sys, threading
import numpy as np
from nltt_core.engine import Picture
from nltt_core.files import Photo
from nltt_core.project import Project
from nltt_core.warmup import sketch_of

image, mask = np.full((40, 50, 3), (9000, 500, 40000), "u2"), np.zeros((40, 50, 1, 1), bool)
damaged = image.copy()
damaged[5:30, 11:20], mask[5:30, 11:20] = 65535, True
pieces = sketch_of(Project(Photo(damaged), mask), threading.Event())
assert np.array_equal(Picture(damaged, pieces).render(), image)
assert "numba" not in sys.modules
"""


def test_the_sketch_fills_a_hole_without_numba():
    result = subprocess.run([sys.executable, "-c", SKETCH], capture_output=True, text=True)
    assert not result.returncode, result.stderr
