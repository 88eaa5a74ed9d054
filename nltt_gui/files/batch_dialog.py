"""Repairing a whole folder."""

import threading
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QProgressBar, QWidget

from nltt_core.batch import Batch, BatchPlan, MaskRecipe, Outputs, Result, summary
from nltt_core.detection import DEFAULT_SENSITIVITY, DamageSearch
from nltt_core.errors import InputError
from nltt_core.files import CORNERS
from nltt_core.project import load_preset, preset_names
from nltt_core.runs import Settings
from nltt_gui.files.filters import OPEN_FILTER
from nltt_gui.model import Tasks
from nltt_gui.widgets import button, chooser, described, prompts, row, slider

_REPLACE = "Replace results that exist"
_MASKS = {
    "detect": "Find the damage in each image",
    "folder": "A folder of masks, matched by name",
    "file": "One mask for all",
}


class BatchDialog(prompts.Form):
    def __init__(self, parent: QWidget, settings: Settings) -> None:
        intro = (
            "Each result keeps its name and format. Start again after a stop to go on from there."
        )
        super().__init__(parent, "Repair a folder", "Start", intro)
        self._settings, self.tasks = settings, Tasks(self)
        self.results: list[Result] = []
        self.images = self._path_row("Images", "The folder of images to repair.")
        self.kind = chooser("Masks", "What to fill in each image.", _MASKS)
        self.add(self.kind)
        self.masks = self._path_row("Mask from", "A mask, or a folder with one for each image.")
        tip = "For a logo or a date: the corner that the mask shares with images of any size."
        corners = {corner: f"At the {corner.replace('-', ' ')} corner" for corner in CORNERS}
        self.anchor = chooser("Mask lies", tip, {"": "Over an image of its own size", **corners})
        self.add(self.anchor)
        tip = "Higher finds fainter damage, and more of the picture's own detail."
        self.sensitivity = slider("Sensitivity", tip, 0, 100, round(100 * DEFAULT_SENSITIVITY))
        presets = {"": f"Current: {settings.describe()}", **{name: name for name in preset_names()}}
        self.preset = chooser("Settings", "The window's settings, or a preset.", presets)
        self.add(self.sensitivity, self.preset)
        self.output = self._path_row("Results", "The folder for the results.")
        tip = "Otherwise a result is replaced only if a batch made it and it is out of date."
        self.overwrite = described(QCheckBox(_REPLACE), "Replace", tip)
        tip = "Saves what was filled as NAME_mask.png, to check or correct later."
        self.save_masks = described(QCheckBox("Save each mask beside its result"), "Masks too", tip)
        tip = "Saves a project with every repair, to review and change here."
        self.save_projects = described(
            QCheckBox("Save a project beside each result (holds the original)"), "Projects too", tip
        )
        self.progress = described(QProgressBar(format="%v of %m"), "Progress", "Images done.")
        self.log = described(
            QPlainTextEdit(readOnly=True), "Report", "What happened to each image."
        )
        self.log.setTabChangesFocus(True)
        self.rows.addRow("", self.save_masks)
        self.rows.addRow("", self.save_projects)
        self.rows.addRow("", self.overwrite)
        self.rows.addRow(self.progress)
        self.rows.addRow(self.log)
        self.buttons.buttons()[-1].setText("Close")
        self.kind.currentIndexChanged.connect(self._show_state)
        self.tasks.busy_changed.connect(self._show_state)
        self.finished.connect(self.tasks.cancel)
        self._show_state()
        self.setMinimumWidth(520)
        self.open()

    def _path_row(self, name: str, tip: str) -> QLineEdit:
        field = described(QLineEdit(), name, tip)

        def browse() -> None:
            one_file = field is self.masks and self.kind.currentData() == "file"
            if (
                path := prompts.pick_file(self, name, None, OPEN_FILTER)
                if one_file
                else prompts.pick_folder(self, name)
            ):
                field.setText(str(path))

        field.setProperty("line", self.rows.rowCount())
        self.rows.addRow(name, row(field, button("Choose…", tip, browse)))
        return field

    def _show_state(self) -> None:
        detecting = self.kind.currentData() == "detect"
        self.rows.setRowVisible(self.masks.property("line"), not detecting)
        self.rows.setRowVisible(self.anchor, not detecting)
        self.rows.setRowVisible(self.sensitivity, detecting)
        self.confirm.setText("Stop" if self.tasks.busy else "Start")

    def _batch(self) -> Batch:
        detecting = self.kind.currentData() == "detect"
        for field in (self.images, self.output, *([] if detecting else [self.masks])):
            if not field.text().strip():
                raise InputError(f"“{field.accessibleName()}” is empty. Choose it first.")
        images, masks, output = (
            Path(f.text()).expanduser() for f in (self.images, self.masks, self.output)
        )
        if images.resolve() == output.resolve():
            raise InputError("The results would replace the originals. Choose another folder.")
        masking = (
            MaskRecipe(search=DamageSearch(sensitivity=self.sensitivity.value() / 100))
            if detecting
            else MaskRecipe(masks, anchor=self.anchor.currentData() or None)
        )
        settings = load_preset(name) if (name := self.preset.currentData()) else self._settings
        saving = Outputs(mask=self.save_masks.isChecked(), project=self.save_projects.isChecked())
        return Batch([images], output, masking, settings, self.overwrite.isChecked(), saving=saving)

    def accept(self) -> None:
        if self.tasks.busy:
            self.tasks.cancel()
            self.log.appendPlainText(f"Stopped. {self._summary()}")
            return
        self.results = []
        try:
            batch = self._batch()
        except InputError as error:
            self._failed(error)
            return
        self.progress.reset()

        def work(cancel: threading.Event) -> Iterator[BatchPlan | Result]:
            yield (plan := batch.plan(cancel))
            yield from batch.run(plan, cancel=cancel)

        self.tasks.stream(
            work,
            self._add,
            lambda: self.log.appendPlainText(self._summary()),
            self._failed,
        )

    def _add(self, result: BatchPlan | Result) -> None:
        if isinstance(result, BatchPlan):
            self.progress.setRange(0, len(result.items))
            self.progress.setValue(0)
            for sentence in result.describe_passed_over():
                self.log.appendPlainText(sentence)
            return
        self.results.append(result)
        self.progress.setValue(len(self.results))
        self.log.appendPlainText(f"{result.image.name}: {result.status}. {result.message}")

    def _summary(self) -> str:
        return summary(self.results, f"“{_REPLACE}”")

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self.log.appendPlainText(str(error))
