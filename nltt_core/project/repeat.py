"""The command line, and the Python, that repeat a run. Importing this needs no NumPy."""

import hashlib
import os
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nltt_core.engine import Options, Value, parameters
from nltt_core.folders import state_folder
from nltt_core.methods import BUILT_IN
from nltt_core.runs import Settings

if TYPE_CHECKING:
    from nltt_core.project.model import Project


class RunFiles(NamedTuple):
    image: Path
    mask: Path
    output: Path
    source_mask: Path | None = None


def flag_of(name: str) -> str:
    """The command line's flag for a setting: --patch-size for patch_size."""
    return "--" + name.replace("_", "-")


def _changed(options: Options) -> dict[str, Value]:
    values = {item: getattr(options, item.name) for item in parameters(options)}
    return {item.name: value for item, value in values.items() if value != item.default}


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    # For PowerShell, in whose single quotes nothing is special.
    return word if re.fullmatch(r"[\w.:\\-]+", word) else "'" + word.replace("'", "''") + "'"


def _arguments(files: RunFiles, settings: Settings) -> list[str]:
    words = ["inpaint", files.image.absolute(), "--mask", files.mask.absolute()]
    words += ["--source-mask", files.source_mask.absolute()] if files.source_mask else []
    method = settings.method.name
    words += ["-o", files.output.absolute(), "--method", method]
    # A plug-in's flag is certain to be free only with the plug-in's name in front.
    prefix = "" if method in BUILT_IN else f"{method}-"
    for start, options in ((prefix, settings.options), ("", settings)):
        for name, value in _changed(options).items():
            flag = f"--{'no-' * (value is False)}{start}{name.replace('_', '-')}"
            # A value that starts with a hyphen would be read as a flag.
            pair = [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
            words += [flag] if isinstance(value, bool) else pair
    return [str(word) for word in words]


def as_command(files: RunFiles, settings: Settings) -> str:
    """One line for this platform's shell, with every file name quoted."""
    return " ".join(map(_quoted, ["nltt", *_arguments(files, settings)]))


def as_python(files: RunFiles, settings: Settings) -> str:
    """A script that calls `inpaint_file`, or for a plug-in, runs the command."""
    if settings.method.name not in BUILT_IN:
        command = ["nltt", *_arguments(files, settings)]
        return f"import subprocess\n\nsubprocess.run({command!r}, check=True)\n"
    options = ", ".join(f"{name}={value!r}" for name, value in _changed(settings.options).items())
    lines = [repr(str(path.absolute())) for path in files[:3] if path]
    lines.append(f"nltt_core.{type(settings.options).__name__}({options})")
    lines += [f"source_mask={str(files.source_mask.absolute())!r}"] if files.source_mask else []
    lines += [f"{name}={value!r}" for name, value in _changed(settings).items()]
    arguments = "".join(f"    {line},\n" for line in lines)
    return f"import nltt_core\n\nnltt_core.inpaint_file(\n{arguments})\n"


def store_inputs(project: "Project", name: str, source: Path | None) -> RunFiles:
    """Save the masks of a project's next fill, which exist only in the window, for a command.

    `source` is the file that the photo can be read from again as it is, if there is one.
    """
    import numpy as np

    from nltt_core.files import Photo, make_folder, with_pixels, write_mask, write_photo
    from nltt_core.project.exports import exact_suffix, result_name

    photo, mask, source_mask = project.photo, project.mask, project.source_mask
    image, digest = None if project.stack else source, hashlib.sha256()
    for array in (mask, source_mask, None if image else project.image):
        digest.update(b"" if array is None else array.tobytes())
    make_folder(folder := state_folder() / "repeat" / digest.hexdigest()[:12])
    if image is None:
        flat = photo.traits.flat_frames and not photo.traits.document
        image = folder / f"image{'.npy' if flat else exact_suffix(photo)}"
        write_photo(
            Photo(project.image) if flat else with_pixels(photo, project.image.copy()), image
        )
    if photo.traits.document:
        # The command refuses a flat mask, which does not say which pages it is for.
        mask = np.broadcast_to(mask, (*mask.shape[:3], photo.frame_count))
    mask_file = folder / ("mask.png" if mask.shape[2:] == (1, 1) else "mask.npy")
    write_mask(mask, mask_file, photo.pixels.shape)
    source_file = None
    if source_mask is not None:
        write_mask(source_mask, source_file := folder / "source.png", photo.pixels.shape)
    output = (source.parent if source else Path.cwd()) / result_name(photo, name)
    return RunFiles(image, mask_file, output, source_file)
