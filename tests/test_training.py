"""The finder's training can be repeated. It needs the `train` extra."""

import pytest

pytest.importorskip("torch", reason="the train extra is not installed")


def test_a_resumed_run_gives_the_bytes_of_an_unbroken_one(shared_data, tmp_path, monkeypatch):
    from training import fit
    from training.simulator import Simulator

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    def weights(name):
        fit.export(fit.fit(simulator, 0, 6, tmp_path / f"{name}.pt"), tmp_path / f"{name}.onnx")
        return (tmp_path / f"{name}.onnx").read_bytes()

    simulator = Simulator(shared_data)
    for constant in ("_SAVE_EVERY", "_HARD_VIEWS", "_FAINT_CRACKS_FROM"):
        monkeypatch.setattr(fit, constant, 2)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fit, "print", interrupt, raising=False)
        weights("resumed")
    assert weights("resumed") == weights("unbroken")
