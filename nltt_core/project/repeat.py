"""The command line, and the Python, that repeat a run."""

import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from nltt_core.runs import Settings
from nltt_core.solving import Options, Value, parameters


class Files(NamedTuple):
    image: Path
    mask: Path
    output: Path
    source_mask: Path | None = None


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _changed(options: Options) -> dict[str, Value]:
    values = {item: getattr(options, item.name) for item in parameters(options)}
    return {item.name: value for item, value in values.items() if value != item.default}


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    # For PowerShell, in whose single quotes nothing is special.
    return word if re.fullmatch(r"[\w.:\\-]+", word) else "'" + word.replace("'", "''") + "'"


def as_command(files: Files, settings: Settings) -> str:
    words = ["nltt", "inpaint", files.image.absolute(), "--mask", files.mask.absolute()]
    words += ["--source-mask", files.source_mask.absolute()] if files.source_mask else []
    words += ["-o", files.output.absolute(), "--method", settings.method.name]
    for name, value in (_changed(settings.options) | _changed(settings)).items():
        words += [flag_of(name)] if value is True else [flag_of(name), repr(value)]
    return " ".join(_quoted(str(word)) for word in words)


def as_python(files: Files, settings: Settings) -> str:
    options = ", ".join(f"{name}={value!r}" for name, value in _changed(settings.options).items())
    lines = [repr(str(path.absolute())) for path in files[:3] if path]
    lines.append(f"nltt_core.{type(settings.options).__name__}({options})")
    lines += [f"source_mask={str(files.source_mask.absolute())!r}"] if files.source_mask else []
    lines += [f"{name}={value!r}" for name, value in _changed(settings).items()]
    arguments = "".join(f"    {line},\n" for line in lines)
    return f"import nltt_core\n\nnltt_core.inpaint_file(\n{arguments})\n"
