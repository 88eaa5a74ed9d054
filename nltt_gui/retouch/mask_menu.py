"""The Mask menu."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.batch import coloured
from nltt_core.engine import checked_mask
from nltt_core.files import read_photo, shaped_like, strength_of, write_mask
from nltt_core.masks import MASK_KINDS, editing, generate_mask, reading
from nltt_gui.commands import Commands
from nltt_gui.files import OPEN_FILTER
from nltt_gui.files.saving import beside
from nltt_gui.model import COPY_FROM, MASK, NEVER_FROM, OpenProject, Tasks
from nltt_gui.retouch.mask_import import MaskImport
from nltt_gui.retouch.widening import move_edge
from nltt_gui.widgets import chooser, described, prompts, slider, spinner

_PREVIEW_SIDE = 600


class MaskCommands(QObject):
    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.window)
        self._commands, self._window, self.tasks = commands, commands.window, Tasks(self)
        self._services, self._editor = commands.services, commands.services.editor
        self._editor.replaced.connect(self.tasks.cancel)
        self._apply = apply = commands.services.mask_jobs.apply
        add = partial(commands.add, "Mask")
        services = commands.services
        add("grow", "&Grow", partial(move_edge, services, "growing", editing.grown), "Ctrl+]")
        add(
            "shrink", "&Shrink", partial(move_edge, services, "shrinking", editing.shrunk), "Ctrl+["
        )
        # In Reshape, the user would expect these to act on the repair.
        on_mask = partial(add, when=lambda: not services.toolbox.settings.reshapes)
        on_mask("invert", "&Invert", partial(apply, "inverting", np.invert), "Ctrl+I")
        on_mask("clear", "&Clear", partial(apply, "clearing", _empty), "Ctrl+Shift+A Del")
        add("clear_sources", "Clear the source mar&ks", self._clear_sources)
        commands.separate("Mask")
        add("from_colour", "Take from a c&olour…", self._from_colour)
        add(
            "fill_transparent",
            "Fill the &transparent areas",
            self._fill_transparent,
            when=self._has_alpha,
        )
        add("generate", "&Damage on purpose…", self._generate, "Ctrl+G")
        tip = "For a clean image with a mask of your own: runs are then scored against the image"
        clean = add(
            "clean",
            "The image is c&lean: score fills",
            self._editor.set_clean,
            tip=tip,
            checked=False,
        )
        for signal in (self._editor.replaced, self._editor.edited):
            signal.connect(
                lambda: clean.setChecked(
                    bool(self._editor.project and self._editor.project.is_clean)
                )
            )
        commands.separate("Mask")
        add("import_mask", "I&mport…", self._pick, "Ctrl+M")
        add("export_mask", "&Export…", self._export, "Ctrl+Shift+M")
        commands.separate("Mask")

    def _has_alpha(self) -> bool:
        return self._editor.open_project.photo.traits.alpha

    def _clear_sources(self) -> None:
        for layer in (COPY_FROM, NEVER_FROM):
            self._editor.set_layer("clearing", _empty(self._editor.open_project.mask), layer)

    def _fill_transparent(self) -> None:
        self._editor.set_layer("masking", self._editor.open_project.photo.transparent())
        self._services.repairing.run()

    def _from_colour(self) -> None:
        photo = self._editor.open_project.photo
        intro = "Adds strokes that were drawn on the photo itself."
        form = prompts.Form(self._window, "Mask from a colour", "Add", intro)
        name = described(
            QLineEdit("red"), "Colour", "A name such as red, or a code such as #ff0000."
        )
        tolerance = slider(
            "Tolerance", "How far a pixel may differ.", 0, 160, reading.COLOUR_TOLERANCE
        )
        form.add(name, tolerance)

        def take() -> None:
            find = partial(coloured, photo, reading.parse_colour(name.text()), tolerance.value())
            self._apply("masking a colour", lambda mask: mask | as_4d(find()))

        form.offer(partial(self._commands.attempt, take))

    def _generate(self) -> None:
        intro = "Hides parts of a clean image, so that each fill can be scored against it."
        form = prompts.Form(self._window, "Damage on purpose", "Damage", intro)
        kind = chooser(
            "Kind", "The shape of the damage.", {k: v.title for k, v in MASK_KINDS.items()}
        )
        rate = QDoubleSpinBox(minimum=0.01, maximum=0.99, singleStep=0.05)
        seed = spinner("Seed", "The same seed gives the same mask.", 0, 2**31 - 1, 0)
        form.add(kind, described(rate, "Share kept", "The rate: how much stays known."), seed)
        kind.currentIndexChanged.connect(
            lambda: rate.setValue(MASK_KINDS[kind.currentData()].default_rate)
        )
        kind.setCurrentIndex(kind.findData("text"))

        def take() -> None:
            shape = self._editor.open_project.photo.pixels.shape
            make = partial(generate_mask, shape, kind.currentData(), rate.value(), seed.value())
            if (project := self._editor.open_project).is_clean:
                # The fills of the last damage would count against the scores of this one.
                self._editor.delete_repairs(list(project.stack.places))
            self._apply("damaging", lambda _: as_4d(make()))
            self._editor.set_clean(True)

        form.offer(take)

    def _pick(self) -> None:
        if path := prompts.pick_file(
            self._window, "Import a mask", self._editor.open_project.folder, OPEN_FILTER
        ):
            self.import_mask(path)

    def import_mask(self, path: Path, ask: bool = True) -> None:
        """Without `ask`, a mask that fits and leaves most of the picture is taken at once."""
        project, frame = self._editor.open_project, self._editor.frame

        def offer(answer: tuple[Array, Array, Array, str]) -> None:
            strength, small, picture, note = answer

            def take(threshold: float, invert: bool, page: int | None) -> None:
                def change(mask: Mask) -> Mask:
                    imported = reading.thresholded(strength, threshold, invert)
                    if page is None:
                        return imported
                    return np.where(np.arange(project.shape[3]) == page, imported, mask)

                self._apply("importing", change)

            is_flat = strength.shape[2:] == (1, 1)
            page = frame if project.photo.traits.document and strength.shape[3] == 1 else None
            is_doubtful = is_flat and reading.thresholded(small).mean() > 0.5
            if ask or note or is_doubtful or page is not None:
                MaskImport(self._window, picture, small, note, page, take)
            else:
                take(reading.DEFAULT_THRESHOLD, False, None)

        self.tasks.replace(lambda _: _read(project, path, frame), offer, self._editor.report)

    def _export(self) -> None:
        """What is painted, and the areas of the visible repairs."""
        project = self._editor.open_project
        stack, make_mask, shape = (
            project.stack,
            project.layer_maker(MASK),
            project.photo.pixels.shape,
        )
        planes = {project.mask.shape[2:], *(repair.area.planes for repair in stack)}
        proposal = beside(project, "_mask.png" if planes == {(1, 1)} else "_mask.npy")
        filters = "PNG (*.png);;NumPy (*.npy)"
        if path := prompts.pick_target(self._window, "Export the mask", proposal, filters):
            self.tasks.submit(
                lambda _: write_mask(make_mask() | stack.mask(shape), path, shape),
                lambda _: self._editor.told.emit(f"Exported the mask as {path.name}."),
                self._editor.report,
            )


def _empty(mask: Mask) -> Mask:
    return np.zeros((*mask.shape[:2], 1, 1), bool)


def _read(project: OpenProject, path: Path, frame: int) -> tuple[Array, Array, Array, str]:
    """The mask's strength at the image's size, small copies of it and the image, and a note."""
    pixels, strength, note = project.photo.pixels, strength_of(read_photo(path)), ""
    if strength.ndim == 2 and strength.shape != pixels.shape[:2]:
        sizes = [f"{array.shape[1]} × {array.shape[0]}" for array in (strength, pixels)]
        note = f"{path.name} is {sizes[0]} pixels, and the image is {sizes[1]}."
        strength = reading.scaled(strength, pixels.shape)
    strength = shaped_like(strength, pixels)
    checked_mask(pixels, strength)
    step = max(pixels.shape[:2]) // _PREVIEW_SIDE + 1
    picture = project.screen.rgba(as_4d(pixels)[::step, ::step, :, frame])
    return as_4d(strength), as_4d(strength)[::step, ::step], picture, note
