"""A strip beside the canvas, and the banner over it that says why something was refused."""

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QWidget

from nltt_gui.services import Services
from nltt_gui.widgets import button, label, row

_WIDEST_CHARACTERS, _INSET = 100, 8


class Strip(QWidget):
    def __init__(self) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.hide()


class Banner(QFrame):
    """Says why something was refused, and stays until the user goes on.

    It is in no layout, so that it never moves the picture.
    """

    def __init__(self, services: Services, window: QWidget, *grounds: QWidget) -> None:
        """It lies over the top of whichever of `grounds` is visible."""
        super().__init__(window, frameShape=QFrame.Shape.Box)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()
        self._grounds = grounds
        for ground in grounds:
            ground.installEventFilter(self)
        self.text = label(wrap=True)
        layout = row(
            label("⚠", bold=True),
            self.text,
            button("OK", "Hide this message (Esc).", self.hide),
            margin=6,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        services.editor.refused.connect(self._say)
        services.editor.replaced.connect(self.hide)
        services.editor.stroke_ended.connect(self.hide)
        services.queue.started.connect(self.hide)
        services.repairing.treated.connect(self.hide)

    def _say(self, message: str) -> None:
        self.text.setText(message)
        self.setAccessibleName(message)
        self.show()
        self.raise_()
        self._place()

    def eventFilter(self, ground: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show) and self.isVisible():
            self._place()
        return False

    def _place(self) -> None:
        ground = next((ground for ground in self._grounds if ground.isVisible()), self._grounds[0])
        metrics = self.fontMetrics()
        line = min(
            metrics.horizontalAdvance(self.text.text()) + 4,
            metrics.averageCharWidth() * _WIDEST_CHARACTERS,
        )
        around = self.minimumSizeHint().width() - self.text.minimumSizeHint().width()
        width = min(line + around, ground.width() - 2 * _INSET)
        self.move(ground.mapTo(self.window(), QPoint((ground.width() - width) // 2, _INSET)))
        self.resize(width, self.heightForWidth(width))
