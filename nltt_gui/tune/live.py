"""The Live page: the chosen group, its spectra and the convergence, which follow the settings."""

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from nltt_core.engine import Inspection
from nltt_gui.canvas import Canvas
from nltt_gui.services import Services
from nltt_gui.tune.close_up import CloseUpPanel
from nltt_gui.tune.convergence import ConvergencePanel
from nltt_gui.tune.group import GroupPanel, outline_group
from nltt_gui.tune.spectra import SpectraPanel
from nltt_gui.tune.wording import LAG_MS, OUT_OF_DATE, refusal
from nltt_gui.widgets import column, projector_font

# The whole picture is filled again once the settings have rested this long.
_REST_MS = 400
_SHARES, _SHARE_OF_NO_GROUP = (29, 39, 32), 10


class LivePage(QWidget):
    def __init__(self, services: Services, canvas: Canvas) -> None:
        super().__init__()
        self._services, self._canvas, self._editor = services, canvas, services.editor
        self.group, self.spectra = GroupPanel(), SpectraPanel()
        self.convergence = ConvergencePanel()
        self.close_up = CloseUpPanel(services, canvas)
        """The window puts it under the picture. It is shown and hidden with this page."""
        self.close_up.hide()
        layout = self._layout = column(self.group, self.spectra, self.convergence)
        layout.setSpacing(2)
        for index, share in enumerate(_SHARES):
            layout.setStretch(index, share)
        self.setLayout(layout)
        self._settings = self._editor.settings
        self._drawn: tuple[Inspection | None, Inspection | None] | None = None
        self.rest = QTimer(self, singleShot=True, interval=_REST_MS)
        """Runs from the last change of the settings, and then starts a run."""
        self._lag = QTimer(self, singleShot=True, interval=LAG_MS)
        self.rest.timeout.connect(self._run)
        self._lag.timeout.connect(lambda: self._call_outdated(OUT_OF_DATE))
        self._editor.replaced.connect(self._take_settings)
        self._editor.settings_changed.connect(self._follow_settings)
        services.queue.started.connect(self.rest.stop)
        for signal in (services.previewing.changed, services.watch.changed):
            signal.connect(self._show_group)
        services.watch.changed.connect(self._show_run)
        services.queue.changed.connect(self._follow_queue)
        self.group.patch_hovered.connect(canvas.highlight_patch)

    def showEvent(self, event: QShowEvent) -> None:
        self._drawn = None
        self.close_up.show()
        self._services.previewing.want(self, preview=True)
        self._services.watch.set_viewed(True)
        self._show_group()
        self._show_run()

    def hideEvent(self, event: QHideEvent) -> None:
        if event.spontaneous():
            return
        self.rest.stop()
        self.close_up.hide()
        self._services.previewing.release(self)
        self._services.watch.set_viewed(False)
        self._canvas.set_patches([])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_font()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ApplicationFontChange:
            self._fit_font()
        return super().event(event)

    def _fit_font(self) -> None:
        for widget in (self, self.close_up):
            widget.setFont(projector_font(self))

    def _take_settings(self) -> None:
        """The settings that come with a project start no run."""
        self._settings = self._editor.settings
        self.rest.stop()

    def _follow_settings(self) -> None:
        before, self._settings = self._settings, self._editor.settings
        if self.isVisible() and before != self._settings:
            self._services.queue.stop()
            self.rest.start()
        self._show_run()

    def _run(self) -> None:
        project, trace = self._editor.project, self._services.watch.current
        is_done = trace is not None and trace.is_finished
        # The panel says why settings are refused. The banner would move every view.
        if project and project.can_run and not (is_done or refusal(self._editor)):
            self._services.repairing.run()

    def _call_outdated(self, text: str) -> None:
        for figure in (self.group, self.spectra):
            figure.set_status(text)

    def _show_group(self) -> None:
        watch, previewing = self._services.watch, self._services.previewing
        if not self.isVisible() or (project := self._editor.project) is None:
            return
        inspection = watch.inspection or (previewing.answer and previewing.answer.inspection)
        if inspection is None or watch.inspection or previewing.is_current:
            self._lag.stop()
            self._call_outdated("")
        elif not self._lag.isActive() or self._drawn is None or inspection is not self._drawn[0]:
            self._lag.start()
        previous = watch.previous
        is_comparable = previous and previous.place == (*(watch.pixel or ()), self._editor.frame)
        earlier = previous.inspection if previous and is_comparable else None
        if self._drawn and self._drawn[0] is inspection and self._drawn[1] is earlier:
            return
        self._drawn = inspection, earlier
        self.spectra.show_inspection(inspection, earlier)
        self.group.show_inspection(inspection, alpha=project.photo.traits.alpha)
        has_none = inspection is not None and inspection.group is None
        self._layout.setStretch(0, _SHARE_OF_NO_GROUP if has_none else _SHARES[0])
        outline_group(self._canvas, self.group.group, self._editor.frame)

    def _follow_queue(self) -> None:
        if not self._services.watch.is_paced:
            self._show_run()

    def _show_run(self) -> None:
        queue, watch = self._services.queue, self._services.watch
        if not self.isVisible() or self._editor.project is None:
            return
        step = queue.snapshot.step.number if queue.snapshot and queue.is_rewound else None
        self.convergence.show_runs(watch.current, watch.previous, step)
