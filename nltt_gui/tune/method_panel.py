"""The method and its parameters. The fields are built from the method's options."""

import html
from dataclasses import replace
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QResizeEvent, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QFrame, QLineEdit, QMenu, QPushButton, QScrollArea

from nltt_core.engine import Choice, Value, parameters
from nltt_core.methods import METHODS, plugin_failures
from nltt_core.models import Model
from nltt_core.project import presets
from nltt_core.runs import Settings
from nltt_core.tuning import settings_parameters
from nltt_gui.commands import Commands
from nltt_gui.model_dialog import with_model
from nltt_gui.tune.field import ParameterField
from nltt_gui.tune.text_field import TextField
from nltt_gui.tune.unused import UnusedNotice
from nltt_gui.tune.wording import refusal
from nltt_gui.widgets import (
    Form,
    ask,
    button,
    chooser,
    column,
    described,
    holding,
    label,
    projector_font,
    row,
)

# They are offered with the methods that can use them, and stay in view for as long as they are on.
_CORRECTING = "outliers", "noise"


class SettingsPanel(QScrollArea):
    def __init__(self, commands: Commands) -> None:
        super().__init__(widgetResizable=True)
        self._commands, self._editor = commands, commands.services.editor
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.method = chooser(
            "Method", "How the holes are filled.", {n: m.title for n, m in METHODS.items()}
        )
        self.method.setMinimumContentsLength(10)
        self._list_failed_plugins()
        self.presets = QMenu(self)
        self.presets.aboutToShow.connect(self._list_presets)
        opener = described(
            QPushButton("Presets"), "Presets", "Named settings, shared with the command line."
        )
        opener.setMenu(self.presets)
        self._summary = label(muted=True, wrap=True)
        self._more = described(
            QCheckBox("More settings"),
            "More settings",
            "Settings that are seldom needed here.",
        )
        self._plain, self._advanced = column(), column()
        self._plain.setSpacing(7)
        self.notice = UnusedNotice(self._editor)
        self.refusal = label(wrap=True, bold=True)
        heading = row(self.method, opener), self._summary, self.refusal, self.notice
        corrupt = commands["corrupt"]
        self.add_noise = button("Add noise…", corrupt.toolTip(), corrupt.trigger)
        more = row(self._more, None, self.add_noise)
        self._column = column(*heading, more, self._plain, self._advanced, None, margin=8)
        self._more_row = more
        self.setWidget(holding(self._column))
        self._choice: Choice | None = None
        self.fields: dict[str, ParameterField | TextField] = {}
        self._shown, self._is_large, self._is_brief = "", False, False
        self._span = 0.0
        self._kept: dict[str, Settings] = {}
        self.method.activated.connect(self._choose_method)
        self._more.toggled.connect(self._show)
        self._editor.settings_changed.connect(self._show)
        self._editor.model_missing.connect(self._offer_model)
        watch = commands.services.watch
        for signal in (watch.changed, watch.moved, commands.services.previewing.changed):
            signal.connect(self._show_choice)
        self._show()

    def set_style(self, *, large: bool, brief: bool) -> None:
        """`large` sets the method's own settings in type for a projector. `brief` hides help."""
        self._is_large, self._is_brief = large, brief
        # The tick comes just before the fields that it shows.
        self._column.removeItem(self._more_row)
        self._column.insertLayout(self._column.indexOf(self._plain) + large, self._more_row)
        self._fit_fonts()
        self._show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_fonts()
        super().resizeEvent(event)

    def _fit_fonts(self) -> None:
        own = {p.name for p in parameters(self._editor.settings.options) if not p.advanced}
        for name, field in self.fields.items():
            if name in own:
                field.set_heading_font(projector_font(self) if self._is_large else QFont())

    def _list_failed_plugins(self) -> None:
        for name, message in plugin_failures().items():
            item = QStandardItem(f"{name} (failed to load)")
            item.setToolTip(f"<p>{html.escape(message)}</p>")
            item.setEnabled(False)
            cast(QStandardItemModel, self.method.model()).appendRow(item)

    def _choose_method(self) -> None:
        """A method that needs a model is chosen only once that is installed."""
        name = self.method.currentData()
        self.method.setCurrentIndex(self.method.findData(self._shown))
        choose, model = partial(self._set_method, name), METHODS[name].model
        with_model(self, model, choose) if model else choose()

    def _set_method(self, name: str) -> None:
        """Each method keeps its own values."""
        now = self._editor.settings
        self._kept[now.method.name] = now
        options = self._kept[name].options if name in self._kept else METHODS[name].options()
        self._editor.set_settings(replace(now, options=options))

    def _offer_model(self, model: Model) -> None:
        told = partial(self._editor.told.emit, f"{model.title} is installed. Try again.")
        with_model(self, model, told)

    def _edit(self, name: str, value: Value) -> None:
        self._editor.set_settings(self._editor.settings.changed(**{name: value}))

    def _show_choice(self) -> None:
        """Show what "auto" stands for at the place in view, and which settings do nothing there."""
        if (choice := self._commands.services.previewing.choice) != self._choice:
            self._choice = choice
            self._show()

    def _show(self) -> None:
        settings = self._editor.settings
        span = self._editor.project.screen.span if self._editor.project else 255
        if (settings.method.name, span) != (self._shown, self._span):
            self._span = span
            self._build(settings)
        values, choice = settings.to_dict(), self._choice or Choice(self._shown)
        shows_more = self._more.isChecked()
        is_open = self._is_large or shows_more
        self.notice.show_choice(self._choice if is_open else None, settings)
        self._summary.setText(self._describe(settings) if is_open else settings.method.summary)
        self.refusal.setText(refused := refusal(self._editor))
        self.refusal.setVisible(bool(refused))
        is_brief = self._is_brief or bool(refused)
        self._summary.setVisible(self.notice.isHidden() and not is_brief)
        self.add_noise.setVisible(self._is_large and not self._is_brief)
        for name, field in self.fields.items():
            is_unused = name in choice.unused
            chosen = None if is_unused else choice.values.get(name)
            field.show_value(values[name], chosen, is_unused)
            if name in _CORRECTING:
                field.explanation.setVisible(self.notice.isHidden() and not is_brief)
                is_offered = is_open and name in settings.method.corrects
                field.setVisible(is_offered or bool(values[name]))
            else:
                field.explanation.setVisible(not (field.parameter.advanced or is_brief))
                field.setVisible(shows_more if field.parameter.advanced else is_open)

    def _describe(self, settings: Settings) -> str:
        used = METHODS.get(self._choice.method) if self._choice else None
        if used is None or used == settings.method:
            return settings.method.summary
        return f"Here {settings.method.title} uses {used.title}. The grey values are its choice."

    def _build(self, settings: Settings) -> None:
        self._shown, self._choice = settings.method.name, None
        self.method.setCurrentIndex(self.method.findData(self._shown))
        for field in self.fields.values():
            field.hide()
            field.deleteLater()
        self.fields = {
            p.name: TextField(p) if p.kind is str else ParameterField(p)
            for p in (*parameters(settings.options), *settings_parameters(self._span))
        }
        for name, field in self.fields.items():
            is_plain = name in _CORRECTING or not field.parameter.advanced
            (self._plain if is_plain else self._advanced).addWidget(field)
            field.edited.connect(self._edit)
        self._fit_fonts()

    def _list_presets(self) -> None:
        self.presets.clear()
        names, attempt = presets.preset_names(), self._commands.attempt
        for name in names:
            self.presets.addAction(name.replace("&", "&&"), partial(attempt, self._load, name))
        self.presets.addSeparator()
        self.presets.addAction("Back to the defaults", self._reset)
        self.presets.addAction("Save as a preset…", self._save)
        if own := presets.saved_names():
            self.presets.addAction("Delete a preset…", partial(self._delete, own))

    def _load(self, name: str) -> None:
        self._editor.set_settings(presets.load_preset(name))

    def _reset(self) -> None:
        self._editor.set_settings(Settings(options=self._editor.settings.method.options()))

    def _save(self) -> None:
        form = Form(self, "Save as a preset", "Save", self._editor.settings.describe())
        field = described(QLineEdit(), "Name", "Use it on the command line with --preset.")
        form.add(field)

        def save() -> None:
            name = field.text().strip()
            write = partial(
                self._commands.attempt, presets.save_preset, name, self._editor.settings
            )
            if name in presets.saved_names():
                ask(self, f"The preset {name} exists.", {"Replace": write})
            else:
                write()

        form.offer(save)

    def _delete(self, names: list[str]) -> None:
        form = Form(self, "Delete a preset", "Delete")
        box = chooser("Preset", "The preset to delete.", {name: name for name in names})
        form.add(box)
        form.offer(lambda: self._commands.attempt(presets.delete_preset, box.currentData()))
