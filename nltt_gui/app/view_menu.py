"""The View menu: zoom, comparisons, the overlay and the theme."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QColor, QGuiApplication
from PySide6.QtWidgets import QColorDialog, QComboBox

from nltt_gui.canvas import MODES, Canvas
from nltt_gui.commands import Commands
from nltt_gui.widgets import THEMES, Form, apply_theme, button, chooser, slider


def add_zoom_commands(commands: Commands, canvas: Canvas) -> None:
    add = partial(commands.add, "View")
    add("fit", "&Fit", canvas.fit_picture, "Ctrl+0")
    add("actual", "&100%", canvas.show_actual_size, "Ctrl+1")
    add("zoom_in", "Zoom &in", partial(canvas.zoom_by, 2**0.5), "Ctrl++ Ctrl+=")
    add("zoom_out", "Zoom &out", partial(canvas.zoom_by, 2**-0.5), "Ctrl+-")
    commands.separate("View")


def add_mode_commands(commands: Commands, canvas: Canvas) -> QComboBox:
    """Returns a control that offers the same choice."""
    services, group = commands.services, QActionGroup(commands.window)
    box = chooser("Compare", "How to compare with the original. Hold O to see it alone.", MODES)

    def show_run() -> None:
        snapshot = services.queue.snapshot
        if canvas.mode == "uncertainty":
            services.layers.show_uncertainty(snapshot.picture.pieces if snapshot else ())
        elif canvas.mode == "sparse":
            services.layers.show_sparse(snapshot.picture if snapshot else None)

    def chosen() -> None:
        canvas.set_mode(box.currentData())
        commands[f"mode_{canvas.mode}"].setChecked(True)
        show_run()

    for index, (mode, text) in enumerate(MODES.items()):
        choose = partial(lambda index, _: box.setCurrentIndex(index), index)
        group.addAction(
            commands.add("View", f"mode_{mode}", text, choose, str(index + 1), checked=not index)
        )
    box.currentIndexChanged.connect(chosen)
    services.queue.changed.connect(show_run)
    services.editor.plane_changed.connect(show_run)
    commands.separate("View")
    return box


def add_overlay_commands(commands: Commands, canvas: Canvas) -> None:
    preferences = commands.services.preferences

    def restyle(colour: str, opacity: float) -> None:
        canvas.mask_colour, canvas.mask_opacity = QColor(colour), min(max(opacity, 0.05), 1)
        preferences.set("mask_colour", colour)
        preferences.set("mask_opacity", opacity)
        canvas.update()

    def show_masks(shown: bool) -> None:
        canvas.shows_masks = shown
        canvas.update()

    def pick_colour() -> None:
        if (colour := QColorDialog.getColor(canvas.mask_colour, commands.window)).isValid():
            restyle(colour.name(), canvas.mask_opacity)

    def edit() -> None:
        form = Form(commands.window, "Mask overlay", "Done")
        opacity = slider(
            "Opacity", "How much the mask hides.", 5, 100, round(100 * canvas.mask_opacity)
        )
        opacity.valueChanged.connect(lambda value: restyle(canvas.mask_colour.name(), value / 100))
        form.rows.addRow("Colour", button("Choose…", "The colour of the mask.", pick_colour))
        form.add(opacity)
        form.rejected.connect(partial(restyle, canvas.mask_colour.name(), canvas.mask_opacity))
        form.open()

    restyle(
        preferences.get("mask_colour", canvas.mask_colour.name()),
        preferences.get("mask_opacity", canvas.mask_opacity),
    )
    commands.add("View", "show_mask", "Show the &mask", show_masks, "M", checked=True)
    commands.add("View", "overlay", "Mask &colour and opacity…", edit)


def add_theme_commands(commands: Commands) -> None:
    preferences, group = commands.services.preferences, QActionGroup(commands.window)
    menu, current = commands.menus["View"].addMenu("&Theme"), preferences.get("theme", "system")

    def choose(name: str, _: bool) -> None:
        preferences.set("theme", name)
        apply_theme(name)

    for name, text in THEMES.items():
        group.addAction(
            commands.add(
                menu,
                f"theme_{name}",
                text,
                partial(choose, name),
                checked=name == current,
                always=True,
            )
        )
    # Through an action of the window's, so that the connection ends with the window.
    follow = QAction(commands.window)
    follow.triggered.connect(lambda: apply_theme(preferences.get("theme", "system")))
    QGuiApplication.styleHints().colorSchemeChanged.connect(follow.trigger)
    apply_theme(current)
