"""Uses an installed NL-TT Studio as a newcomer would. Run it outside the checkout."""

import os
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication

from nltt_core.samples import load_sample
from nltt_gui.app.window import Window

os.environ["NLTT_HOME"] = str(Path("home").absolute())
programs = Path(sys.executable).parent
for package, name in (("nltt_core", "py.typed"), ("nltt_gui", "resources/nltt-studio.desktop")):
    assert "site-packages" in str(files(package)) and (files(package) / name).is_file(), name
for program in ("nltt", "nltt-gui"):
    subprocess.run([programs / program, "--version"], check=True)

image, mask = load_sample("cat")
Image.fromarray(image * ~mask[:, :, None]).save("photo.png")
Image.fromarray(mask).save("mask.png")
subprocess.run(
    [programs / "nltt", "inpaint", "photo.png", "--mask", "mask.png", "-o", "out.png"], check=True
)
assert np.abs(np.asarray(Image.open("out.png"), int) - image)[mask].mean() < 8

sky = np.full((64, 64, 3), 180, np.uint8)
sky[30:33, 40:44] = 20
Image.fromarray(sky).save("dusty.png")
subprocess.run([programs / "nltt", "detect", "dusty.png", "-o", "found.png"], check=True)
assert np.asarray(Image.open("found.png"))[30:33, 40:44].all()

application, window = QApplication([]), Window()
window.show()
assert not window.windowIcon().pixmap(32).isNull()
window.commands["sample_cat"].trigger()
deadline = time.monotonic() + 60
while window.services.editor.project is None:
    assert time.monotonic() < deadline, "the sample did not open"
    application.processEvents()
window.commands["lesson"].trigger()
assert "Damage" in window.lesson.title.text()
window.close_now()
print("The installed program works.")
