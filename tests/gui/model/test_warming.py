import threading

from nltt_gui.model import work_queue


def test_a_sketch_is_shown_until_the_kernels_are_ready(masked, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(work_queue, "is_warm", compiled.is_set)
    monkeypatch.setattr(work_queue, "warm_up", lambda *_, **__: compiled.wait(30))
    masked.window.commands["run"].trigger()
    masked.until(lambda: masked.editor.preview)
    assert "Preparing the solver" in masked.window.status.activity.text()
    compiled.set()
    masked.settle()
    assert masked.editor.preview is None and len(masked.stack)
