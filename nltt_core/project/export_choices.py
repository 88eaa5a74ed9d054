"""What an export holds, and how its file is named. Needs no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from nltt_core.errors import InputError
from nltt_core.files import DEFAULT_OPTIONS, PROJECT_SUFFIX, SaveOptions
from nltt_core.project.delivery import AS_IT_IS, Delivery

CONTENTS = {
    "picture": "The repaired picture",
    "repairs": "The repairs alone, on a transparent layer",
    "layers": "Layers for Photoshop, GIMP or Krita",
    "comparison": "Before and after, side by side",
}
LAYERED_SUFFIXES = {".psd": "Photoshop (PSD)", ".ora": "OpenRaster"}
ORIGINAL_NOTES = {
    "layers": "The layers hold the original photo, with all that was removed from it.",
    "comparison": "Before and after shows the original photo, with all that was removed from it.",
    "project": "A project holds the original photo, with all that was removed from it.",
}
"""What to tell the user, for each kind of export that holds the original by design."""


@dataclass(frozen=True)
class ExportPlan:
    folder: Path
    pattern: str = "{name}"
    """The file's name without its suffix. {name} is the photo's, and {number} counts from 001."""
    content: str = "picture"
    """A key of CONTENTS."""
    suffix: str = ""
    """Empty keeps the photo's own format, where that can hold the content."""
    options: SaveOptions = DEFAULT_OPTIONS
    delivery: Delivery = AS_IT_IS

    def __post_init__(self) -> None:
        rest = self.pattern.replace("{name}", "").replace("{number}", "")
        if not self.pattern.strip() or set(rest) & set('{}/\\:*?"<>|') or not rest.isprintable():
            raise InputError(
                f"{self.pattern!r} cannot name a file. Use letters, {{name}} and {{number}}."
            )

    @property
    def holds_original(self) -> bool:
        return self.content in ORIGINAL_NOTES or self.suffix in (*LAYERED_SUFFIXES, PROJECT_SUFFIX)

    def stem(self, photo_name: str, number: int) -> str:
        pattern = self.pattern.replace("{number}", f"{number:03}")
        # A project's file may hold any text as the name, and it must not lead to another folder.
        return pattern.replace("{name}", Path(photo_name.replace("\\", "/")).stem or "photo")
