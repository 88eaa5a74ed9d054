"""The export dialog, for one photo or many. It remembers the choices that do no harm."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QCheckBox, QComboBox, QCompleter, QLineEdit, QWidget

from nltt_core.errors import InputError
from nltt_core.files import SUFFIXES, SaveOptions, srgb_obstacle
from nltt_core.project import (
    CONTENTS,
    MOST_DPI,
    ORIGINAL_NOTES,
    Delivery,
    ExportPlan,
    Project,
    planned_path,
    suitable_contents,
    suitable_suffixes,
)
from nltt_gui.model import Preferences
from nltt_gui.widgets import button, chooser, described, label, prompts, row, set_choices, spinner

Value = TypeVar("Value")

_OWN_QUALITY = _OWN_DPI = 0
_SIZES = ("", "2000 px", "1920 × 1080 px", "10 × 15 cm", "13 × 18 cm", "20 × 30 cm", "8 × 10 in")
_EMBEDDED_NOTE = "Embedded copies may show the original photo, with all that was removed from it."


class ExportDialog(prompts.Form):
    def __init__(
        self,
        parent: QWidget,
        project: Project,
        home: Path,
        preferences: Preferences,
        scopes: Mapping[str, Callable[[ExportPlan, bool], object]],
    ) -> None:
        """`home` is the photo's folder. A scope is called with the plan and `overwrite`."""
        super().__init__(parent, "Export", "Export")
        self._project, self._home, self._preferences, self._scopes = (
            project,
            home,
            preferences,
            scopes,
        )
        self.scope = chooser("Photos", "Which photos to export.", {name: name for name in scopes})
        contents = {
            name: CONTENTS[name] + " (holds the original)" * (name in ORIGINAL_NOTES)
            for name in suitable_contents(project.photo)
        }
        self.content = chooser("Content", "What the file holds.", contents)
        self.format = chooser("Format", "The kind of file.", {})
        tip = "Automatic follows a lossy photo's own quality. A JPEG then keeps untouched blocks."
        self.quality = spinner("Quality", tip, _OWN_QUALITY, 100, self._recall("quality", 0))
        self.quality.setSpecialValueText("Automatic")
        tip = "Keep every pixel exactly. The file is much larger."
        self.lossless = described(QCheckBox("Lossless"), "Lossless", tip)
        self.lossless.setChecked(bool(self._recall("lossless", 0)))
        tip = "A full path, or a folder within the photo's. Empty is the photo's own folder."
        self.folder = described(QLineEdit(self._recall("folder", "repaired")), "Folder", tip)
        self.folder.setPlaceholderText("Beside the photo")
        tip = "{name} is the photo's name, and {number} its place in the roll."
        self.pattern = described(QLineEdit(self._recall("pattern", "{name}")), "Name", tip)
        tip = "Otherwise a photo whose file exists is left out, and named."
        self.overwrite = described(QCheckBox("Replace files that exist"), "Replace", tip)
        tip = "Keep the previews, clips and unknown data that the opened file holds."
        self.embedded = described(QCheckBox("Keep embedded copies"), "Keep embedded copies", tip)
        self.warning, self.example = label(wrap=True, bold=True), label(muted=True, wrap=True)
        self.add(self.scope, self.content, self.format, self.quality)
        self.rows.addRow("", self.lossless)
        self._add_delivery()
        self.rows.addRow(
            "Folder", row(self.folder, button("Choose…", "Pick a folder.", self._browse))
        )
        self.add(self.pattern)
        self.rows.addRow("", self.overwrite)
        self.rows.addRow("", self.embedded)
        self.rows.addRow(self.warning)
        self.rows.addRow(self.example)
        self.rows.setRowVisible(self.scope, len(scopes) > 1)
        # An earlier version remembered these too.
        if (content := self._recall("content", "")) not in ORIGINAL_NOTES:
            _choose(self.content, content)
        self._list_formats()
        self.content.currentIndexChanged.connect(self._list_formats)
        for signal in (
            self.scope.currentIndexChanged,
            self.format.currentIndexChanged,
            self.embedded.toggled,
            self.sides.currentTextChanged,
            self.dpi.valueChanged,
            self.folder.textChanged,
            self.pattern.textChanged,
        ):
            signal.connect(self._show)
        self.offer(self._export)

    def _add_delivery(self) -> None:
        tip = "The longer side, or two sides to fit within: in px, mm, cm or in."
        self.sides = chooser("Size", tip, {size: size for size in _SIZES})
        self.sides.setLineEdit(QLineEdit(placeholderText="As it is. Or type 2000, or 10 x 15 cm"))
        # Completion would turn a typed 20 into 2000.
        self.sides.setCompleter(QCompleter(self))
        self.sides.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        tip = (
            "Pixels per inch. Automatic is 300 for a size on paper. Otherwise the print size stays."
        )
        self.dpi = spinner("Resolution", tip, _OWN_DPI, MOST_DPI, _OWN_DPI, " dpi")
        self.dpi.setSpecialValueText("Automatic")
        self.dpi.setKeyboardTracking(True)
        obstacle = srgb_obstacle(self._project.photo)
        tip = obstacle or "The colour space that browsers, phones and photo labs expect."
        self.srgb = described(QCheckBox("Convert to sRGB"), "sRGB", tip)
        self.srgb.setEnabled(not obstacle)
        self.outcome = label(muted=True, wrap=True)
        self.add(self.sides, self.dpi)
        self.rows.addRow("", self.outcome)
        self.rows.addRow("", self.srgb)

    def _describe(self, delivery: Delivery) -> str:
        photo, adjustments = self._project.photo, self._project.adjustments
        dpi = photo.traits.dpi[::-1] if adjustments.turns % 2 else photo.traits.dpi
        return delivery.describe(adjustments.size(photo.pixels.shape), dpi)

    def _recall(self, name: str, default: Value) -> Value:
        return self._preferences.get(f"export/{name}", default)

    def _browse(self) -> None:
        if folder := prompts.pick_folder(self, "Export to"):
            self.folder.setText(str(folder))

    def _list_formats(self) -> None:
        content = self.content.currentData()
        own = {"": "As the original"} if content in ("picture", "comparison") else {}
        set_choices(self.format, own | suitable_suffixes(self._project.photo, content))
        _choose(self.format, self._recall(f"suffix_of_{content}", ""))
        self._show()

    def _plan(self, options: SaveOptions) -> ExportPlan:
        folder = self._home / os.path.expanduser(self.folder.text().strip())  # noqa: PTH111
        content, suffix = self.content.currentData(), self.format.currentData() or ""
        pattern = self.pattern.text().strip()
        if pattern and content == "comparison":
            # It shows the original, so it must not pass for the picture that is to be shared.
            pattern += "_before_after"
        size, dpi = self.sides.currentText(), self.dpi.value() or None
        delivery = Delivery.parsed(size, dpi, self.srgb.isChecked())
        return ExportPlan(folder, pattern, content, suffix, options, delivery)

    @property
    def _keeps_embedded(self) -> bool:
        return self.embedded.isChecked() and self.content.currentData() == "picture"

    def _show(self) -> None:
        self._show_choices()
        # Qt does not make room for text that wraps.
        width = max(self.width() * self.isVisible(), self.sizeHint().width(), self.minimumWidth())
        self.resize(width, self.heightForWidth(width))

    def _show_choices(self) -> None:
        is_series = self.scope.currentIndex() > 0
        self.rows.setRowVisible(self.overwrite, is_series)
        content = self.content.currentData()
        self.rows.setRowVisible(self.embedded, content == "picture")
        warning = _EMBEDDED_NOTE if self._keeps_embedded else ORIGINAL_NOTES.get(content, "")
        self.warning.setText(f"⚠ {warning}" if warning else "")
        self.rows.setRowVisible(self.warning, bool(warning))
        try:
            plan = self._plan(SaveOptions())
            if is_series and plan.stem("a", 1) == plan.stem("b", 2):
                raise InputError("Several photos need {name} or {number} in their name.")
        except InputError as error:
            self.example.setText(str(error))
            self.outcome.clear()
            self.confirm.setEnabled(False)
            return
        path = planned_path(self._project, plan)
        kind = SUFFIXES.get(path.suffix.lower())
        # A remembered quality must not make a TIFF lossy.
        is_lossy = kind is not None and kind.lossy and kind.name != "TIFF"
        self.rows.setRowVisible(self.quality, is_lossy)
        follows_input = kind is not None and (
            kind.codec == "video" or kind.name in ("AVIF", "HEIC")
        )
        self.rows.setRowVisible(self.lossless, follows_input)
        self.outcome.setText(self._describe(plan.delivery))
        self.rows.setRowVisible(self.outcome, content != "comparison")
        self.example.setText(f"{'For example' if is_series else 'Saves'} {path}")
        self.confirm.setEnabled(True)

    def _export(self) -> None:
        lossless = self.lossless.isChecked() and self.rows.isRowVisible(self.lossless)
        asks_quality = self.rows.isRowVisible(self.quality) and not lossless
        quality = self.quality.value() * asks_quality or None
        plan = self._plan(SaveOptions(quality, lossless or None, self._keeps_embedded))
        chosen = {
            "content": "picture" if plan.holds_original else plan.content,
            f"suffix_of_{plan.content}": plan.suffix,
            "quality": self.quality.value(),
            "lossless": int(self.lossless.isChecked()),
            "folder": self.folder.text().strip(),
            "pattern": self.pattern.text().strip(),
        }
        for name, value in chosen.items():
            self._preferences.set(f"export/{name}", value)
        self._scopes[self.scope.currentData()](plan, self.overwrite.isChecked())


def _choose(box: QComboBox, value: str) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))
