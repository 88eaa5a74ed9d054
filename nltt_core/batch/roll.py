"""The photos of a folder, each one's project, and how far each has got.

A project belongs to the photo whose pixels it holds, whatever either is called. The folder's index
remembers the checksum of each file by its size and time, so a file is read once, and a renamed one
not again. The index only finds the project: `Roll.open` compares the pixels themselves.
"""

import re
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nltt_core.batch.beside import free_project_path, project_path, with_metadata_of
from nltt_core.batch.index import FileRecord, FolderIndex
from nltt_core.batch.likeness import is_result_of, is_same_picture, pixel_checksum
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, SUFFIXES, explaining_write, image_files, read_photo
from nltt_core.project import (
    Adjustments,
    Project,
    new_project,
    read_project,
    stamp_of,
    write_project,
)
from nltt_core.runs import Settings

STAGES = "untouched", "unfilled", "proposed", "checked", "repaired", "exported", "replaced"
UNTOUCHED, UNFILLED, PROPOSED, CHECKED, REPAIRED, EXPORTED, REPLACED = STAGES

_PROJECT_NAME = re.compile(rf"[^.].*?(?P<kind>\.\w+)(\.\d+)?{re.escape(PROJECT_SUFFIX)}")


class Roll:
    """Any thread may call its methods, which read files. Its attributes are replaced whole."""

    def __init__(self, folder: Path, reading: Callable[[Path], object] = lambda _: None) -> None:
        """Renames each project after its photo. `reading` is told of each file that is read."""
        self.folder = folder.absolute()
        self.stages: dict[Path, str] = {}
        """For each photo, in order."""
        self.stamps: dict[Path, str] = {}
        """For each photo. It changes with the file."""
        self.projects: dict[Path, Path] = {}
        """For each photo that has one."""
        self.project_stamps: dict[Path, str] = {}
        """For each photo that has a project. It changes with that file."""
        self.orphans: list[Path] = []
        """The projects whose photo is not in the folder."""
        self._index, self._lock = FolderIndex.of_roll(self.folder), threading.RLock()
        self._entries: dict[Path, FileRecord] = {}
        self._reading = reading
        self.refresh()
        self._reading = lambda _: None
        # In a read-only folder the projects keep their names, and are found all the same.
        with suppress(OSError):
            self._rename_projects()
        self.refresh()

    # One photo

    def path_for(self, photo: Path) -> Path:
        """Where its project is, or will be. That is never the place of another photo's."""
        return self.projects.get(photo) or free_project_path(photo)

    def open(self, photo: Path, settings: Settings) -> tuple[Project, Path, str]:
        """Its project or else a new one, that project's path, and the path's `stamp_of`."""
        found = read_photo(photo)
        with self._lock:
            self._notice_changes(photo)
            if (path := self.projects.get(photo)) is None:
                return new_project(photo.name, found, settings), free_project_path(photo), ""
            stamp, project = stamp_of(path), replace(self._read(path), name=photo.name)
            if is_same_picture(found, project.photo):
                project = with_metadata_of(project, found)
            elif not self._entries[photo].source:
                # A file has changed, and kept its size and time.
                self._learn(photo, picture=pixel_checksum(found))
                self._learn(path, picture=pixel_checksum(project.photo))
                self._record()
                self.refresh(thorough=True)
                return self.open(photo, settings)
            return project, path, stamp

    def save(self, photo: Path, project: Project, path: Path, looks_the_same: bool = False) -> None:
        """Write a project that began with `open(photo)`.

        With `looks_the_same`, only its settings or the like have changed, so an export still holds.
        """
        with self._lock:
            stage = stage_of(project)
            if looks_the_same and self.stages.get(photo) == EXPORTED:
                stage = EXPORTED
            write_project(project, path)
            picture = pixel_checksum(project.photo)
            if photo in self._entries and not self._entries[photo].picture:
                self._learn(photo, picture=picture)
            self._entries[path] = FileRecord(
                path.name, picture=picture, stamp=stamp_of(path), stage=stage
            )
            self._record()
            self.refresh()

    def mark_exported(self, photo: Path) -> None:
        """It counts as exported until its project or its name changes."""
        with self._lock:
            self._notice_changes(photo)
            if photo in self.stages:
                self._learn(self.projects.get(photo, photo), stage=EXPORTED)
                self._record()
                self.refresh()

    def set_earlier_aside(self, photo: Path) -> None:
        """Rename the project of the file that a REPLACED photo has replaced."""
        with self._lock:
            self.refresh()
            if self.stages.get(photo) == REPLACED:
                with explaining_write(project_path(photo)):
                    project_path(photo).rename(free_project_path(photo))
                self.refresh()

    def _notice_changes(self, photo: Path) -> None:
        for path in (photo, self.projects.get(photo, project_path(photo))):
            noted = self._entries[path].stamp if path in self._entries else ""
            if noted.split()[:2] != stamp_of(path).split():
                self.refresh()
                return

    # The whole folder

    def refresh(self, thorough: bool = False) -> None:
        """List the folder again. A file is read only if it is new, and a project needs it.

        With `thorough`, known files too are searched for the photo of a project that has none.
        """
        with self._lock:
            photos, paths = image_files(self.folder), _project_files(self.folder)
            new = self._recall([*photos, *paths]) | set(paths if thorough else ())
            projects = self._matched(photos, paths, new)
            self.orphans = sorted(set(paths) - set(projects.values()))
            self.projects = projects
            self.project_stamps = {p: self._entries[path].stamp for p, path in projects.items()}
            self.stamps = {photo: self._entries[photo].stamp for photo in photos}
            self.stages = {photo: self._stage(photo) for photo in photos}
            self._record()

    def _stage(self, photo: Path) -> str:
        path = self.projects.get(photo)
        # New work on a rescan does not settle what becomes of the earlier repairs.
        is_same_name = path is None or path.name.startswith(f"{photo.name}.")
        if is_same_name and project_path(photo) in self.orphans:
            return REPLACED
        stage = self._entries[path or photo].stage
        if stage == EXPORTED and not is_same_name:
            return REPAIRED
        return stage or (REPAIRED if path else UNTOUCHED)

    def _recall(self, files: Sequence[Path]) -> set[Path]:
        """Take each file's entry from the index. Returns the files that it did not know."""
        by_stamp, new = {entry.stamp: entry for entry in self._index}, set[Path]()
        self._entries = {}
        for file, stamp in _stamps(files).items():
            if (entry := by_stamp.get(stamp)) is None:
                new.add(file)
                stages = (e.stage for e in self._index.entries_for(file) if _carries_over(e, stamp))
                entry = FileRecord(file.name, stage=next(stages, ""))
            # What was exported bears the old name.
            is_outdated = entry.stage == EXPORTED and entry.name != file.name
            stage = entry.stage if entry.stage in STAGES and not is_outdated else ""
            self._entries[file] = replace(entry, name=file.name, stamp=stamp, stage=stage)
        return new

    def _matched(self, photos: list[Path], paths: list[Path], new: set[Path]) -> dict[Path, Path]:
        """Each photo's project: by name if that is true, and otherwise by content."""
        projects, listed = dict[Path, Path](), set(paths)
        for photo in photos:
            if (path := project_path(photo)) in listed and (
                # A project that cannot be read stays with its name, so that opening it says why.
                self._picture(path) in ("", self._picture(photo))
                or (new & {photo, path} and self._is_result(photo, path))
            ):
                projects[photo] = path
        left = listed - set(projects.values())
        for path in sorted(left, key=lambda path: (-path.stat().st_mtime_ns, path)):
            picture, free = self._picture(path), [p for p in photos if p not in projects]
            known = [photo for photo in free if self._entries[photo].picture == picture]
            for photo in (known or [p for p in free if new & {p, path}]) if picture else ():
                if self._picture(photo) == picture:
                    projects[photo] = path
                    break
        return projects

    def _picture(self, file: Path) -> str:
        """The checksum of a photo's pixels, or of those in a project. Empty if it is unreadable."""
        if not self._entries[file].picture:
            self._reading(file)
            with suppress(InputError):
                if file.suffix == PROJECT_SUFFIX:
                    project = self._read(file)
                    is_exported = self._entries[file].stage == EXPORTED
                    stage = EXPORTED if is_exported else stage_of(project)
                    self._learn(file, picture=pixel_checksum(project.photo), stage=stage)
                else:
                    self._learn(file, picture=pixel_checksum(read_photo(file)))
        return self._entries[file].picture

    def _is_result(self, photo: Path, path: Path) -> bool:
        with suppress(InputError):
            project = read_project(path)
            if is_result_of(read_photo(photo), project):
                self._learn(photo, picture=self._picture(path), source=path.name)
                return True
        return False

    def _read(self, path: Path) -> Project:
        project = read_project(path)
        if self._entries[path].stage == PROPOSED and not project.proposed:
            # Version 1 kept this in the index alone.
            return replace(project, proposed=tuple(project.stack.places))
        return project

    def _learn(self, file: Path, **facts: str) -> None:
        self._entries[file] = replace(self._entries[file], **facts)  # type: ignore[arg-type]

    def _record(self) -> None:
        entries = list(self._entries.values())
        if entries != list(self._index):
            self._index.replace(entries)
            # A folder that was only looked at is left as it is.
            if any(entry.stage for entry in entries):
                self._index.save()

    def _rename_projects(self) -> None:
        """One at a time, and never onto a file, so that a stop at any moment loses nothing."""
        places = dict(self.projects)
        for photo in (photo for photo in self.projects if self.stages[photo] != REPLACED):
            path, wanted = places[photo], project_path(photo)
            if path != wanted and wanted in {*self.orphans, *places.values()} and wanted.exists():
                aside = wanted.rename(free_project_path(photo))
                places.update({other: aside for other, at in places.items() if at == wanted})
            if not wanted.exists():
                places[photo] = path.rename(wanted)


def stage_of(project: Project) -> str:
    """The stage that follows from a project alone."""
    if project.unaccepted:
        return PROPOSED
    if project.has_unfilled_mask:
        return UNFILLED
    if any(repair.visible for repair in project.stack) or project.adjustments != Adjustments():
        return REPAIRED
    # It is not untouched, so that a rejected proposal is not made again.
    return CHECKED if project.stack.last_number else UNTOUCHED


def _carries_over(entry: FileRecord, stamp: str) -> bool:
    """Whether the stage of an entry holds for a file of that name with another stamp."""
    if entry.stage == PROPOSED:
        # Copying a folder changes the times. It accepts nothing.
        return entry.stamp.split()[:1] == stamp.split()[:1]
    # Version 1 gave photos no stamp, and projects no inode.
    return entry.stamp.split() in ([], stamp.split()[:2]) and not entry.picture


def _project_files(folder: Path) -> list[Path]:
    """Those that are named after a photo. A copy under any other name is no part of the roll."""
    found = ((path, _PROJECT_NAME.fullmatch(path.name)) for path in sorted(folder.iterdir()))
    return [path for path, name in found if name and name["kind"].lower() in SUFFIXES]


def _stamps(files: Sequence[Path]) -> dict[Path, str]:
    """Size and time. Unpacked scans can share both, and then the inode tells them apart."""
    stamps = {file: stamp_of(file) for file in files}
    counts = Counter(stamps.values())
    return {
        file: f"{stamp} {file.stat().st_ino}" if stamp and counts[stamp] > 1 else stamp
        for file, stamp in stamps.items()
    }
