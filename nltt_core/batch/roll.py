"""The photos of a folder, where each one's project is, and how far each has got."""

import json
from contextlib import suppress
from pathlib import Path

from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, check_version, image_files, read_photo, write_bytes
from nltt_core.project import Project, new_project, read_project, stamp_of
from nltt_core.runs import Settings

VERSION = 1
UNTOUCHED, PROPOSED, REPAIRED, EXPORTED = STAGES = "untouched", "proposed", "repaired", "exported"
_INDEX = ".nltt-roll.json"


def project_path(photo: Path) -> Path:
    """Beside the photo. Its whole name is kept, so that a.jpg and a.tif have one each."""
    return photo.with_name(photo.name + PROJECT_SUFFIX)


def project_of(photo: Path) -> Project:
    """Its project if it has one, or else a new one."""
    if project_path(photo).exists():
        return read_project(project_path(photo))
    return new_project(photo.name, read_photo(photo), Settings())


def outdated_notes(photo: Path) -> tuple[str, ...]:
    """A warning if the photo's file is newer than its project, which holds the earlier photo."""
    path = project_path(photo)
    if not (path.exists() and photo.exists()) or photo.stat().st_mtime <= path.stat().st_mtime + 2:
        return ()
    return (
        f"{photo.name} is newer than its project, which holds the photo as it was then. "
        f"To start from the new file, delete {path.name}.",
    )


class Roll:
    """Opening one lists the folder and reads one small index. No photo is opened.

    The index notes each photo's stage with the stamp of its project, so that a project that was
    changed elsewhere counts as repaired again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.photos = image_files(self.folder)
        noted = self._read_index()
        self.stages: dict[Path, str] = {}
        for photo in self.photos:
            stamp, entry = stamp_of(project_path(photo)), noted.get(photo.name)
            stage = next((stage for stage in STAGES if entry == [stage, stamp]), None)
            self.stages[photo] = stage or (REPAIRED if stamp else UNTOUCHED)

    def _read_index(self) -> dict[str, object]:
        """Empty if there is none, or it is damaged: the projects hold all of the work."""
        try:
            stored = json.loads((self.folder / _INDEX).read_bytes())
            check_version(stored["version"], VERSION, f"The roll {self.folder.name}")
            return dict(stored["photos"])
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def set_stage(self, photo: Path, stage: str) -> None:
        """Call it after the photo's project has been written."""
        self.stages[photo] = stage
        # A read-only folder can still be reviewed and exported.
        with suppress(InputError):
            noted = self._read_index() | {photo.name: [stage, stamp_of(project_path(photo))]}
            write_bytes(
                self.folder / _INDEX, json.dumps({"version": VERSION, "photos": noted}).encode()
            )
