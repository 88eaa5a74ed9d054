import threading

from nltt_core.engine import Workers, priority
from nltt_gui.priority import go_first


def checking(workers):
    solver = threading.Thread(target=workers.check)
    solver.start()
    return solver


def test_a_solver_waits_at_its_checkpoint_until_the_window_is_idle(qtbot, monkeypatch):
    qtbot.waitUntil(priority._may_work.is_set)
    monkeypatch.setattr(priority, "_LONGEST_PAUSE", 60)
    go_first()
    with Workers(1) as workers:
        workers.check()
        solver = checking(workers)
        solver.join(0.05)
        assert solver.is_alive()
        qtbot.waitUntil(lambda: not solver.is_alive())


def test_work_goes_on_if_the_window_never_becomes_idle(qtbot):
    go_first()
    with Workers(1) as workers:
        solver = checking(workers)
        solver.join(30)
    assert not solver.is_alive()
