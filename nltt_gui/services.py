"""The models of one window, joined up. It has no widgets."""

from PySide6.QtCore import QObject

from nltt_gui.canvas import Layers, Toolbox
from nltt_gui.model import (
    Autosave,
    Document,
    Library,
    MaskJobs,
    Preferences,
    Repairing,
    Watch,
    WorkQueue,
    wait_for_all,
)


class Services:
    def __init__(self, parent: QObject) -> None:
        self.preferences = Preferences()
        self.document = document = Document(parent)
        self.layers = Layers(document)
        self.queue = WorkQueue(document)
        self.repairing = Repairing(document, self.queue)
        self.toolbox = Toolbox(document, self.layers, self.repairing)
        self.watch = Watch(document, self.queue)
        self.library = Library(parent)
        self.mask_jobs = MaskJobs(document)
        self.autosave = Autosave(document)
        self.toolbox.inspected.connect(self.watch.pin)
        self.toolbox.set_size(self.preferences.get("brush_size", self.toolbox.size))

    def shut_down(self) -> None:
        self.preferences.set("brush_size", self.toolbox.size)
        self.preferences.flush()
        self.library.load(None)
        self.document.load(None)
        wait_for_all()
        self.autosave.shut_down()
