"""Everything that belongs to one open image."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from nltt_core.arrays import Box, Mask, as_4d
from nltt_core.display import Screen
from nltt_core.files import Photo
from nltt_core.project import Project, Scene, write_project
from nltt_core.runs import Record, Settings
from nltt_gui.model.undo import Fills, Packed, UndoStack

MASK, WANTED, AVOIDED = "mask", "wanted", "avoided"


@dataclass(eq=False)
class Work:
    name: str
    photo: Photo
    screen: Screen
    layers: dict[str, Mask]
    """Each H x W x (1 or channels) x (1 or frames)."""
    settings: Settings
    fills: Fills = field(default_factory=Fills)
    history: list[Record] = field(default_factory=list)
    is_clean: bool = False
    undo: UndoStack = field(default_factory=UndoStack)
    source: Path | None = None
    """The file from which a command would read the same pixels."""
    folder: Path | None = None
    project_path: Path | None = None
    revision: int = 0
    saved_revision: int = 0
    mask_is_filled: bool = False
    """Whether the fill on show is that of the mask as it stands, which is then not drawn."""

    @classmethod
    def from_project(cls, project: Project) -> Self:
        """Reads the whole image, so keep it off the GUI thread."""
        sources = {WANTED: project.wanted, AVOIDED: project.avoided}
        layers = {MASK: project.mask.copy()} | {
            name: as_4d(np.zeros(project.mask.shape[:2], bool) if bits is None else bits.copy())
            for name, bits in sources.items()
        }
        return cls(
            project.name,
            project.photo,
            Screen(project.photo),
            layers,
            project.settings,
            Fills(project.accepted, project.fill),
            list(project.history),
            project.is_clean,
            mask_is_filled=project.fill is not None,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns, channels and frames."""
        return as_4d(self.photo.pixels).shape

    @property
    def box(self) -> Box:
        return Box(0, 0, *self.shape[:2])

    @property
    def mask(self) -> Mask:
        return self.layers[MASK]

    @property
    def is_saved(self) -> bool:
        return self.revision == self.saved_revision

    def scene_maker(self) -> Callable[[], Scene]:
        """Gives the scene as it is now, on any thread. Copying a scan's masks here would stall."""
        used = (name for name, bits in self.layers.items() if name == MASK or bits.any())
        packed = {name: Packed(self.layers[name], compress=False) for name in used}
        photo, accepted, is_clean = self.photo, self.fills.accepted, self.is_clean

        def make() -> Scene:
            wanted, avoided = (
                packed[name].unpacked()[:, :, 0, 0] if name in packed else None
                for name in (WANTED, AVOIDED)
            )
            return Scene(photo, packed[MASK].unpacked(), accepted, wanted, avoided, is_clean)

        return make

    def project_writer(self, path: Path) -> Callable[[], None]:
        """Writes the work as it is now, on any thread."""
        make_scene, name, settings = self.scene_maker(), self.name, self.settings
        fills, history = self.fills, tuple(self.history)

        def write() -> None:
            scene = make_scene()
            inputs = scene.photo, scene.mask, settings, scene.wanted, scene.avoided
            write_project(Project(name, *inputs, *fills, history, scene.is_clean), path)

        return write
