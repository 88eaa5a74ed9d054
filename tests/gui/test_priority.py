import threading

from nltt_gui import priority


def test_a_solver_waits_at_its_token_until_the_window_is_idle(qtbot, monkeypatch):
    qtbot.waitUntil(priority._window_is_idle.is_set)
    monkeypatch.setattr(priority, "_LONGEST_PAUSE", 60)
    token, answers = priority.CancelToken(), []
    priority.go_first()
    assert not token.is_set(), "the window itself never waits"
    solver = threading.Thread(target=lambda: answers.append(token.is_set()))
    solver.start()
    solver.join(0.05)
    assert answers == []
    token.set()
    qtbot.waitUntil(lambda: answers == [True])


def test_work_goes_on_if_the_window_never_becomes_idle(qtbot):
    priority.go_first()
    solver = threading.Thread(target=priority.CancelToken().is_set)
    solver.start()
    solver.join(30)
    assert not solver.is_alive()
