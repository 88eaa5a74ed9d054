"""The window, the command line and Python write the same file."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import nltt_core
from nltt_core.runs import Settings


def jpeg(photo):
    Image.fromarray(photo).save("in.jpg", quality=85, comment="kept")
    return "in.jpg"


def geotiff(photo):
    heights = 500 + photo[:, :, 0].astype(np.float32) / 8
    heights[:, :20] = -7
    tifffile.imwrite("in.tif", heights, extratags=[(42113, "s", 0, "-7", True)])
    return "in.tif"


def palette(photo):
    Image.fromarray(photo).quantize(32).save("in.png")
    return "in.png"


@pytest.mark.parametrize("make", [jpeg, geotiff, palette])
def test_every_way_gives_the_same_bytes(app, nltt, photo, make):
    name = make(photo)
    app.do("open", name)
    app.editor.set_settings(Settings(grain=0.5, seed=3))
    app.do("import_mask", "mask.png")
    app.answer("Import")
    app.do("run")
    app.do("save", f"window-{name}")
    if app.dialog:
        app.answer("Save anyway")
    fill = ("inpaint", name, "--mask", "mask.png", "--grain", 0.5, "--seed", 3)
    assert nltt(*fill, "-o", f"command-{name}", "--save-project")[0] == 0
    assert nltt("export", f"command-{name}.nltt", "-o", f"project-{name}")[0] == 0
    nltt_core.inpaint_file(name, "mask.png", f"python-{name}", grain=0.5, seed=3)
    wanted = Path(f"window-{name}").read_bytes()
    assert wanted != Path(name).read_bytes()
    for way in ("command", "project", "python"):
        assert Path(f"{way}-{name}").read_bytes() == wanted, way
