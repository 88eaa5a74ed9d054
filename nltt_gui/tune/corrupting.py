"""The command that adds noise and outliers to a clean picture, to try their removal."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox

from nltt_core.methods import Auto
from nltt_core.project import corrupted_project
from nltt_core.runs import Settings
from nltt_gui.commands import Commands
from nltt_gui.files import Opening
from nltt_gui.model import OpenProject
from nltt_gui.widgets import Form, NumberBox, described, spinner

_USUAL_NOISE, _USUAL_PERCENT = 15 / 255, 10
_INTRO = (
    "Opens a copy of the picture with noise and wrong values. The solver sees only that copy, "
    "and each run is scored against the clean picture."
)


def add_corrupt_command(commands: Commands, opening: Opening) -> None:
    editor = commands.services.editor

    def ask() -> None:
        project, form = editor.open_project, Form(commands.window, "Add noise", "Add", _INTRO)
        span = project.screen.span
        noise = described(NumberBox(), "Noise", "Its standard deviation, in the image's units.")
        noise.fit(0, span, False, False)
        noise.setMaximumWidth(form.maximumWidth())
        noise.show_number(float(f"{_USUAL_NOISE * span:.2g}"))
        tip = "The share of the values that are replaced by random ones."
        percent = spinner("Outliers", tip, 0, 90, _USUAL_PERCENT, " %")
        seed = spinner("Seed", "The same seed gives the same noise.", 0, 2**31 - 1, 0)
        keeps = described(QCheckBox(), "Keep the mask", "Off, nothing is missing.")
        keeps.setChecked(True)
        form.add(noise, percent, seed, keeps)

        def add() -> None:
            make_project, keeps_mask = project.project_maker(), keeps.isChecked()
            sigma, share, number = noise.value(), percent.value() / 100, seed.value()
            settings = _removing(editor.settings, sigma > 0, share > 0)

            def load() -> OpenProject:
                clean = replace(make_project(), settings=settings)
                return OpenProject.from_project(
                    corrupted_project(
                        clean, noise=sigma, outliers=share, seed=number, keeps_mask=keeps_mask
                    )
                )

            opening.load(load)

        form.offer(add)

    tip = "Add noise and outliers to a copy of the picture, to try their removal"
    commands.add("Mask", "corrupt", "Add &noise and outliers…", ask, tip=tip)


def _removing(settings: Settings, noise: bool, outliers: bool) -> Settings:
    """With the switches on for what was added, and with Auto if the method cannot use them."""
    needed = {name for name, is_added in (("noise", noise), ("outliers", outliers)) if is_added}
    options = settings.options if needed <= set(settings.method.corrects) else Auto()
    return replace(settings, options=options, outliers=outliers, noise="auto" if noise else 0.0)
