import ctypes
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QLibraryInfo

from nltt_gui import libraries

# Python itself needs these, or they come with Qt or in the package of a library that is checked.
GIVEN = re.compile(r"ld-|lib(c|m|dl|pthread|z|zstd|gcc_s|stdc\+\+|xcb)\.so|libQt|libicu|libgthread")


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("readelf"), reason="needs readelf")
@pytest.mark.parametrize("platform", ["xcb", "wayland"])
def test_every_library_that_qt_links_is_checked(platform, monkeypatch):
    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    own = {"xcb": "XcbQpa", "wayland": "WaylandClient"}[platform]
    files = [plugins.parent / f"lib/libQt6{name}.so.6" for name in ("Core", "Gui", "DBus", own)]
    listing = subprocess.check_output(["readelf", "-d", *files], text=True)
    linked = {name for name in re.findall(r"NEEDED.*\[(.*)\]", listing) if not GIVEN.match(name)}
    checked = set()
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    monkeypatch.setattr(ctypes, "CDLL", checked.add)
    libraries.what_is_missing()
    assert linked and linked <= checked
