"""Writes api.md from the public docstrings. Run it as: python run.py python -m docs.make_api"""

import dataclasses
import inspect
import re
from pathlib import Path

import nltt_core

PAGE = Path(__file__).with_name("api.md")
HEAD = """# API reference

Every public name of `nltt_core`. [Python](python.md) introduces them. This page is written from the
docstrings by `python run.py python -m docs.make_api`.
"""


def _signature(item):
    signature = inspect.signature(item)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(bare))


def _markdown(docstring):
    """A docstring in NumPy's style, as Markdown."""
    text = re.sub(r"^(\w[\w ]*)\n-{3,}$", r"**\1**\n", docstring, flags=re.MULTILINE)
    paragraphs = []
    for paragraph in text.split("\n\n"):
        if paragraph.startswith(">>>"):
            paragraph = "```pycon\n" + re.sub(r"  # doctest.*", "", paragraph) + "\n```"
        else:
            paragraph = re.sub(r"^(\w[\w, *]*) : ", r"- `\1`: ", paragraph, flags=re.MULTILINE)
        paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


def _fields(options):
    rows = [
        f"| `{field.name}` | `{field.default!r}` | {field.metadata['help']} |"
        for field in dataclasses.fields(options)
        if "help" in field.metadata
    ]
    return ["\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows])] if rows else []


def _section(name, item, level):
    parts = [f"{'#' * level} `{name}`"]
    if inspect.isroutine(item):
        parts.append(f"`{name}{_signature(item)}`")
    parts.append(_markdown(inspect.getdoc(item) or ""))
    if dataclasses.is_dataclass(item):
        parts += _fields(item)
    for member in vars(item) if inspect.isclass(item) else ():
        value = getattr(item, member, None)
        if member[0] != "_" and (inspect.isroutine(value) or inspect.isdatadescriptor(value)):
            parts += _section(f"{name}.{member}", value, level + 1)
    return parts


def reference():
    names = sorted(nltt_core.__all__, key=lambda name: (name[0].isupper(), name))
    parts = [part for name in names for part in _section(name, getattr(nltt_core, name), 2)]
    return HEAD + "\n" + "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
