"""A strip above the canvas, and the one that says why something was refused."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from nltt_gui.services import Services
from nltt_gui.widgets import button, label, row


class Strip(QWidget):
    def __init__(self) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.hide()


class Banner(Strip):
    """Says why something was refused, and stays until the user goes on."""

    def __init__(self, services: Services) -> None:
        super().__init__()
        self.text = label(wrap=True)
        layout = row(
            label("⚠", bold=True),
            self.text,
            button("OK", "Hide this message.", self.hide),
            margin=6,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        services.editor.refused.connect(self._say)
        services.editor.replaced.connect(self.hide)
        services.queue.started.connect(self.hide)
        services.repairing.despeckled.connect(self.hide)

    def _say(self, message: str) -> None:
        self.text.setText(message)
        self.setAccessibleName(message)
        self.show()
