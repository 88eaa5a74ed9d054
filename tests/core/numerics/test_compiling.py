"""The cache of compiled kernels, used by new processes as after an update or a crash."""

import os
import subprocess
import sys

INNER = """
from nltt_core.numerics.compiling import subroutine

@subroutine
def inner():
    return {}
"""
OUTER = """
from inner import inner
from nltt_core.numerics.compiling import kernel

@kernel
def outer():
    return inner()

print(outer(), len(outer.stats.cache_hits))
"""


def test_the_cache_follows_other_files_and_survives_damage(tmp_path):
    def run():
        """The kernel's result, and whether it came from the cache."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", str(tmp_path / "outer.py")]
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))
    assert run() == ["1", "0"]
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run() == ["2", "0"]
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 100)):
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(path.read_bytes()[:kept])
        assert run() == ["2", "0"]
    assert run() == ["2", "1"]
