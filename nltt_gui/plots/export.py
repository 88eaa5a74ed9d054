"""Saving any figure as PNG, SVG or CSV."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from nltt_core.errors import InputError
from nltt_core.files import csv_bytes, write_bytes
from nltt_gui.plots.chart import Table
from nltt_gui.widgets import prompts

_KINDS = ("png", "svg", "csv")
_PNG_SCALE = 3


class Exportable(QWidget):
    """A widget that can paint itself on any device, and list the numbers that it shows."""

    def draw_all(self, painter: QPainter) -> None:
        raise NotImplementedError

    def table(self) -> Table:
        raise NotImplementedError


def _drawn(figure: Exportable, kind: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QImage | QSvgGenerator
    if kind == "svg":
        device = QSvgGenerator()
        device.setOutputDevice(buffer)
        device.setSize(figure.size())
        device.setViewBox(figure.rect())
        device.setResolution(figure.logicalDpiX())
    else:
        device = QImage(figure.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        device.setDevicePixelRatio(_PNG_SCALE)
    with QPainter(device) as painter:
        figure.draw_all(painter)
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def export_figure(figure: Exportable, path: Path) -> None:
    """Write the figure as PNG, SVG or CSV, by the ending of `path`."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise InputError(f"Cannot export as {path.name}. End the name with .png, .svg or .csv.")
    write_bytes(path, csv_bytes(figure.table()) if kind == "csv" else _drawn(figure, kind))


def _pick_and_export(figure: Exportable, kind: str) -> None:
    proposal = Path(f"{figure.accessibleName()}.{kind}")
    if path := prompts.pick_target(figure, "Export", proposal, f"{kind.upper()} (*.{kind})"):
        try:
            export_figure(figure, path)
        except InputError as error:
            prompts.message_box(figure, str(error), QMessageBox.Icon.Warning).open()


def fill_export_menu(menu: QMenu, figure: Exportable) -> None:
    for kind in _KINDS:
        menu.addAction(f"Export as {kind.upper()}…", partial(_pick_and_export, figure, kind))
