"""Saving any view as a PDF, SVG or PNG figure, and the numbers of a figure as CSV."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QEvent, QMarginsF, QPoint, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QWidget

from nltt_core.errors import InputError
from nltt_core.files import csv_bytes, write_bytes
from nltt_gui.plots.chart import Table
from nltt_gui.widgets import prompts

_PICTURES = ("pdf", "svg", "png")
_PNG_SCALE = 3


class Exportable(QWidget):
    """A widget that can paint itself on any device, and list the numbers that it shows."""

    def draw_all(self, painter: QPainter) -> None:
        raise NotImplementedError

    def table(self) -> Table:
        raise NotImplementedError


def _drawn(figure: QWidget, kind: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QImage | QSvgGenerator | QPdfWriter
    if kind == "pdf":
        device = QPdfWriter(buffer)
        # At the screen's resolution, type keeps the size that the layout was made for.
        device.setResolution(figure.logicalDpiX())
        inches = QSizeF(figure.size()) / figure.logicalDpiX()
        exactly = QPageSize.SizeMatchPolicy.ExactMatch
        device.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", exactly))
        device.setPageMargins(QMarginsF())
    elif kind == "svg":
        device = QSvgGenerator()
        device.setOutputDevice(buffer)
        device.setSize(figure.size())
        device.setViewBox(figure.rect())
        device.setResolution(figure.logicalDpiX())
    else:
        device = QImage(figure.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        device.setDevicePixelRatio(_PNG_SCALE)
    with QPainter(device) as painter:
        if isinstance(figure, Exportable):
            figure.draw_all(painter)
        else:
            # Each figure shows its Export button while the pointer was last over it.
            for part in figure.findChildren(Exportable):
                QApplication.sendEvent(part, QEvent(QEvent.Type.Leave))
            figure.render(painter, QPoint())
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _kinds(figure: QWidget) -> tuple[str, ...]:
    return (*_PICTURES, "csv") if isinstance(figure, Exportable) else _PICTURES


def export_figure(figure: QWidget, path: Path) -> None:
    """Write a widget as it stands, in the format that the ending of `path` names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _kinds(figure):
        endings = ", ".join(f".{each}" for each in _kinds(figure))
        raise InputError(f"Cannot export as {path.name}. End the name with one of: {endings}.")
    is_table = kind == "csv" and isinstance(figure, Exportable)
    write_bytes(path, csv_bytes(figure.table()) if is_table else _drawn(figure, kind))  # type: ignore[attr-defined]


def offer_export(figure: QWidget, name: str, kinds: tuple[str, ...] = _PICTURES) -> None:
    """Ask for a file, and export the widget to it."""
    filters = ";;".join(f"{kind.upper()} (*.{kind})" for kind in kinds)
    if path := prompts.pick_target(figure, "Save as a figure", Path(f"{name}.{kinds[0]}"), filters):
        try:
            export_figure(figure, path)
        except InputError as error:
            prompts.message_box(figure, str(error), QMessageBox.Icon.Warning).open()


def fill_export_menu(menu: QMenu, figure: Exportable) -> None:
    for kind in _kinds(figure):
        offer = partial(offer_export, figure, figure.accessibleName(), (kind,))
        menu.addAction(f"Export as {kind.upper()}…", offer)
