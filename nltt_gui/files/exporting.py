"""Handing the picture over: exporting it, the export dialog, and the clipboard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from nltt_core.arrays import as_4d
from nltt_core.display import Screen
from nltt_core.files import DEFAULT_OPTIONS, SaveOptions, make_folder
from nltt_core.project import (
    AS_IT_IS,
    Delivery,
    Export,
    ExportPlan,
    planned_path,
    prepared_export,
    result_name,
)
from nltt_gui.commands import Commands
from nltt_gui.files.export_dialog import ExportDialog
from nltt_gui.files.filters import save_filter
from nltt_gui.files.saving import Saving
from nltt_gui.plots import as_qimage
from nltt_gui.widgets import prompts

Scopes = dict[str, Callable[[ExportPlan, bool], object]]


class Exporting(QObject):
    exported = Signal(object)
    """With the open project whose export has been written."""

    def __init__(self, commands: Commands, saving: Saving) -> None:
        super().__init__(commands.window)
        self._window, self._services, self._saving = commands.window, commands.services, saving
        self._editor = commands.services.editor
        self.further_scopes: Callable[[], Scopes] = dict
        """The sets of photos that the dialog offers besides the open one."""
        add = partial(commands.add, "File")
        tip = "Write the picture as it is shown, asking only for a file name"
        add("save", "Export a&s…", self._save_result, "Ctrl+Shift+E", tip)
        tip = "Export the picture, its repairs, layers, or before and after"
        add("export", "&Export…", self._ask_for_plan, "Ctrl+E", tip, picture="save")
        text = "Save bands or frames to a fol&der…"
        add("save_folder", text, self._save_folder, when=self._has_planes)
        add("copy_result", "&Copy result", partial(self._when_final, "copy", self._copy), "Ctrl+C")

    def _has_planes(self) -> bool:
        photo = self._editor.open_project.photo
        return photo.pixels.ndim == 4 or (photo.pixels.ndim == 3 and photo.traits.colour == "bands")

    def _when_final(self, verb: str, then: Callable[[], object]) -> None:
        """Call `then` once all that is masked is filled, and all that is proposed is accepted."""

        margin = self._services.layers.margin_filler

        def first(act: Callable[[], object]) -> None:
            act()
            self._when_final(verb, then)

        def check() -> None:
            self._editor.end_stroke()
            if self._editor.open_project.has_unfilled_mask:
                text = "Part of the mask is not filled, so the picture still shows what it covers."
                fill = partial(first, self._services.repairing.run)
                prompts.ask(self._window, text, {f"Fill and {verb}": fill})
            elif self._editor.open_project.unaccepted:
                text = "The picture has proposed repairs, which you have not accepted."
                accept = partial(first, self._editor.accept_proposal)
                prompts.ask(self._window, text, {f"Accept and {verb}": accept})
            elif margin.tasks.busy:
                margin.when_filled(partial(self._when_final, verb, then))
            else:
                then()

        self._saving.when_filled(check)

    def _save_result(self) -> None:
        project = self._editor.open_project
        proposal = (project.folder or Path.cwd()) / result_name(project.photo, project.name)
        if path := prompts.pick_target(
            self._window, "Export as", proposal, save_filter(project.photo)
        ):
            self._when_final("save", partial(self.export, path))

    def _save_folder(self) -> None:
        if path := prompts.pick_folder(self._window, "Save bands or frames"):
            text = f"{path.name} is not empty. Files of the same names will be replaced."
            self._when_final("save", partial(self.export, path, text * any(path.iterdir())))

    def _ask_for_plan(self) -> None:
        opened = self._editor.open_project
        project, scopes = opened.project_maker()(), self.further_scopes()
        photos = list(opened.roll.stages) if opened.roll else []
        number = photos.index(opened.source) + 1 if opened.source in photos else 1

        def export_this(plan: ExportPlan, _: bool) -> None:
            path = planned_path(project, plan, number)
            is_original = path.resolve() == (opened.source or home / opened.name).resolve()
            what = "is the original photo" if is_original else "exists"
            warning = f"{path.name} {what}, and will be replaced." * path.exists()
            export = partial(
                self.export, path, warning, plan.content, plan.options, plan.delivery, True
            )
            self._when_final("export", export)

        home, preferences = opened.folder or Path.cwd(), self._services.preferences
        ExportDialog(
            self._window, project, home, preferences, {"This photo": export_this, **scopes}
        )

    def export(
        self,
        path: Path,
        warning: str = "",
        content: str = "picture",
        options: SaveOptions = DEFAULT_OPTIONS,
        delivery: Delivery = AS_IT_IS,
        makes_folder: bool = False,
    ) -> None:
        """Write the open project. The user confirms `warning`, and whatever the file would lack."""
        editor, tasks, project = self._editor, self._saving.tasks, self._editor.open_project
        make_project = project.project_maker()

        def confirm(export: Export) -> None:
            if note := " ".join([warning, *export.warnings]).strip():
                prompts.ask(self._window, note, {"Save anyway": partial(start, export)})
            else:
                start(export)

        def start(export: Export) -> None:
            tasks.submit(lambda _: write(export), written, editor.report)

        def write(export: Export) -> tuple[str, ...]:
            if makes_folder:
                make_folder(path.parent)
            return export.write() or ()

        def written(notes: tuple[str, ...]) -> None:
            editor.told.emit(f"Exported {path.name}.")
            if notes:
                editor.refused.emit(" ".join(notes))
            self.exported.emit(project)

        tasks.submit(
            lambda _: prepared_export(make_project(), path, content, options, delivery),
            confirm,
            editor.report,
        )

    def _copy(self) -> None:
        project, frame, band = (
            self._editor.open_project,
            self._editor.frame,
            self._editor.band,
        )
        make_project = project.project_maker()
        is_levelled = project.retouching.adjustments.has_levels

        def render(_: object) -> QImage:
            pixels = as_4d(make_project().exported().pixels)[..., frame]
            screen = Screen(project.photo, is_levelled) if is_levelled else project.screen
            return as_qimage(screen.rgba(pixels, band))

        def copy(image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            self._editor.told.emit("Copied, as 8-bit sRGB and without metadata.")

        self._saving.tasks.submit(render, copy, self._editor.report)
