"""The models of one window, joined up. It has no widgets."""

from PySide6.QtCore import QObject

from nltt_gui.canvas import Layers, Toolbox
from nltt_gui.model import (
    Autosave,
    Editor,
    MaskJobs,
    OpenRoll,
    Preferences,
    Previewing,
    Repairing,
    Watch,
    WorkQueue,
    wait_for_all,
)


class Services:
    def __init__(self, parent: QObject) -> None:
        self.preferences = Preferences()
        self.editor = editor = Editor(parent)
        self.layers = Layers(editor)
        self.queue = WorkQueue(editor)
        self.repairing = Repairing(editor, self.queue)
        self.toolbox = Toolbox(editor, self.layers, self.repairing)
        self.watch = Watch(editor, self.queue)
        self.previewing = Previewing(editor, self.watch)
        self.open_roll = OpenRoll(parent)
        self.mask_jobs = MaskJobs(editor)
        self.autosave = Autosave(editor)
        self.toolbox.inspected.connect(self.watch.pin)
        self.toolbox.set_size(self.preferences.get("brush_size", self.toolbox.size))

    def shut_down(self) -> None:
        self.preferences.set("brush_size", self.toolbox.size)
        self.preferences.flush()
        self.open_roll.load(None)
        self.editor.load(None)
        wait_for_all()
        self.autosave.shut_down()
