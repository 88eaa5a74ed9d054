from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt


def reopen(ui, name):
    ui.window.opening.open_any(Path(name))
    ui.settle()
    return ui.editor.project


@pytest.fixture
def painted(app, desk):
    reopen(app, "photo.png")
    app.drag((20, 20))
    return app


@pytest.mark.parametrize("name", ["photo.png.nltt", "photo.nltt"])
def test_a_photo_opens_with_the_project_beside_it_and_ctrl_s_saves_there(painted, name):
    told = []
    painted.editor.told.connect(told.append)
    painted.do("save_project", name)
    assert reopen(painted, "photo.png").mask.any()
    assert told[-1] == f"Opened photo.png with its project, {name}."
    painted.drag((40, 30))
    painted.key(Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    painted.settle()
    assert told[-1] == f"Saved the project {name}."
    assert reopen(painted, "photo.png").mask[30, 40].all()


def test_a_project_of_another_picture_or_a_damaged_one_is_named_and_not_opened(painted):
    refused = []
    painted.editor.refused.connect(refused.append)
    painted.do("save_project", "photo.png.nltt")
    Image.fromarray(np.asarray(Image.open("photo.png"))[::-1]).save("photo.png")
    assert reopen(painted, "photo.png").project_path is None
    assert "holds another picture" in refused[-1]
    Path("photo.png.nltt").write_bytes(b"PK")
    assert not reopen(painted, "photo.png").mask.any()
    assert "opened without its project" in refused[-1]
