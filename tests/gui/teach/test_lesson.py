"""The lesson in the real window. Each step's figure must bear out the step's text."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QScrollArea

from nltt_gui.plots import HOLE
from nltt_gui.teach.steps import STEPS

CHECKS = {}


def claims(title, *words):
    """Registers a step's check. `words` are the parts of the step's text that it proves."""

    def register(check):
        CHECKS[title] = check, words
        return check

    return register


def truth_of(ui):
    return ui.editor.project.photo.pixels.astype(float)


def curves_of(plot):
    return [curve.y for curve in plot.chart.curves]


def scores_of(ui):
    """The method's curve and the first estimate's line. The curve must end at the real PSNR."""
    own, line = curves_of(ui.page.plot)
    assert not ui.canvas.patches
    errors = np.mean((ui.shown - truth_of(ui)) ** 2, axis=(0, 1))
    assert own[-1] == pytest.approx(np.mean(10 * np.log10(255**2 / errors)))
    return own, line[0]


def trials_of(ui):
    """The PSNR and the picture at each place of the slider."""
    curve, pictures = ui.page.plot.chart.curves[0], {}
    for index, value in enumerate(curve.x.tolist()):
        ui.page.slider.setValue(index)
        pictures[value] = ui.page.pictures.tiles[1].pixels
    assert len({picture.tobytes() for picture in pictures.values()}) == len(curve.x)
    return dict(zip(pictures, curve.y, strict=True)), pictures


@claims("Damage", "pink pixels are lost")
def damage(ui):
    shot = ui.canvas.grab().toImage()
    row, column = np.argwhere(ui.mask)[ui.mask.sum() // 2]
    colour = shot.pixelColor((ui.point(column, row) * shot.devicePixelRatio()).toPoint())
    assert colour.red() > 220 and colour.green() < 90


@claims("Nonlocal matching", "lie apart", "every pixel that the orange one lost")
def matching(ui):
    group, borrowed = ui.page.specimen.group, ui.page.borrowed
    assert borrowed.found == borrowed.lost == group.missing[:, :, 0, 0].sum() > 20
    gaps = np.abs(group.corners[:, None] - group.corners).max(axis=2)
    assert (gaps[0, 1:] >= 8).all()
    holed, filled = (tile.pixels for tile in ui.page.pictures.tiles)
    top, left, _ = group.corners[0]
    lost = (holed == HOLE).all(axis=2)
    assert np.abs(filled[..., 0] - truth_of(ui)[top : top + 12, left : left + 12])[lost].mean() < 20


@claims("Stacking", "4 patterns", "24 patches", "within 10 grey levels")
def stacking(ui):
    completed, rebuilt = ui.page.stack.sheets["Completed"], ui.page.stack.sheets["At rank 4"]
    assert len(completed) == 24
    assert 0 < np.sqrt(np.mean((completed.astype(float) - rebuilt) ** 2)) < 10


@claims("Unfolding", "three ways", "under half of its full rank")
def unfolding(ui):
    rows = ui.page.pictures.table()[1:]
    assert [2 * rank < min(height, width) for _, height, width, _, rank in rows] == [True] * 3


@claims("The tensor train", "as wide as the unfoldings' ranks", "under a tenth")
def train(ui):
    cores, group = ui.page.train.cores, ui.page.specimen.group.after
    assert [len(core) for core in cores[1:]] == [row[4] for row in ui.page.pictures.table()[1:]]
    assert sum(core.size for core in cores) < group.size / 10
    product = np.einsum("aib,bjc,ckd,dpe->ijkp", *cores, optimize=True)
    assert np.sqrt(np.mean((product - group) ** 2)) < 10
    ui.page.error.setValue(2)
    assert len(ui.page.train.cores[2]) > len(cores[2])


@claims("Why groups?", "28% of", "11% are", "a best case", "Some groups do worse")
def why_groups(ui):
    groups, ket, *_ = curves_of(ui.page.plot)
    assert (round(np.median(groups)), round(ket[0])) == (11, 28)
    assert 1.5 < groups[0] < 2
    assert groups[-1] > ket[0]


@claims("Where groups do not help", "Nearly all groups")
def gravel(ui):
    groups, ket, *_ = curves_of(ui.page.plot)
    assert (groups > ket[0]).mean() > 0.9


@claims("The theorems", "grows as poorer matches join", "never passes the bound")
def theorems(ui):
    assert (np.diff(curves_of(ui.page.plot)[0]) > 0).all()
    for index in range(4):
        ui.page.theorem.setCurrentIndex(index)
        ui.settle()
        measured, bound = curves_of(ui.page.plot)
        assert (measured <= bound + 1e-3).all() and measured.max() > 0
        title = ui.page.plot.title
        ui.page.amount.setValue(ui.page.amount.value() + 1)
        assert ui.page.plot.title != title


@claims("Shrinking", "start black", "fill, and the larger ranks fall")
def shrinking(ui):
    group, truth = ui.page.specimen.group, truth_of(ui)
    clean = np.stack([truth[y : y + 12, x : x + 12] for y, x, _ in group.corners], axis=-1)
    assert not ui.page.moment.x[group.missing].any()
    first = ui.page.moment
    ui.page.skip.click()
    ui.page.skip.click()
    ui.settle()
    assert ui.page.moment.objective < first.objective
    ranks = [facet.cursor for facet in ui.page.spectra.chart.facets]
    assert [rank < old.rank for rank, old in zip(ranks, first.spectra, strict=True)][1:] == [
        True
    ] * 2
    assert np.abs(ui.page.moment.x - clean)[group.missing].mean() < 15


@claims("The picture emerges", "rises by over 15 dB", "ends below")
def emerging(ui):
    own, first_estimate = scores_of(ui)
    assert np.diff(own).min() > -0.01
    assert own[0] + 15 < own[-1] < first_estimate


@claims("Where it wins", "over 1 dB above")
def winning(ui):
    own, first_estimate = scores_of(ui)
    assert own[-1] > first_estimate + 1
    assert (
        ui.page.plot.chart.curves[0].x[-1] == ui.queue.run.history.steps[-2].figures["iterations"]
    )
    ui.window.timeline.slider.setValue(1)
    ui.do("live")
    ui.settle()
    assert f"{first_estimate:.2f} dB" in ui.window.live.convergence.plots["psnr"].title


@claims("The patch size s", "9 pixels wide", "leave it dark", "twice as wide", "over 10 dB")
def patch_size(ui):
    scores, pictures = trials_of(ui)
    lost = (ui.page.pictures.tiles[0].pixels == HOLE).all(axis=2)
    assert lost[:, 0].sum() == 9
    for small in (6, 8):
        assert pictures[small][lost].mean() < pictures[small][~lost].mean() - 15
        assert scores[18] > scores[small] + 10


@claims("The group size h", "Sixteen gain over 5 dB", "less than 1 dB")
def group_size(ui):
    scores, _ = trials_of(ui)
    assert scores[2] + 5 < scores[16] > max(scores.values()) - 1


@claims("The penalty β", "within 0.5 dB", "over four times the iterations")
def penalty(ui):
    _, scores, iterations = zip(*ui.page.pictures.table()[1:], strict=True)
    assert max(scores) - min(scores) < 0.5
    assert iterations[-1] > 4 * iterations[0]


@claims("Three switches", "dark blob goes", "Each raises the PSNR")
def switches(ui):
    assert (np.diff([row[1] for row in ui.page.pictures.table()[1:]]) > 0.1).all()
    paper, centred = (tile.pixels[26:32, 12:18].mean() for tile in ui.page.pictures.tiles[:2])
    assert paper < centred - 50


@claims("Where it fails", "turns dark", "PSNR falls")
def failing(ui):
    own, first_estimate = scores_of(ui)
    assert own[-1] < first_estimate - 3
    assert ui.shown[40:56, 40:56].max() == truth_of(ui)[ui.shown == truth_of(ui)].min()
    assert "Auto" in ui.queue.run.notes[0]


@claims("The default method", "ends above the first estimate")
def refined(ui):
    own, first_estimate = scores_of(ui)
    assert own[-1] > first_estimate + 0.5


@pytest.mark.parametrize("index", range(len(STEPS)), ids=[step.title for step in STEPS])
def test_the_figure_bears_out_the_text_and_both_fit_1280_by_720(app, index):
    step, lesson = STEPS[index], app.window.lesson
    check, words = CHECKS[step.title]
    assert [phrase for phrase in words if phrase not in step.text] == []
    app.window.workspaces.show("Tune")
    lesson.go_to(index)
    app.settle()
    app.settle()
    assert app.page is app.window.workspaces.pages["Learn"][step.page]
    assert app.window.size().toTuple() == (1280, 720)
    assert not lesson.findChild(QScrollArea).verticalScrollBar().maximum()
    assert lesson.title.fontInfo().pixelSize() >= 20
    assert lesson.mapTo(app.window, lesson.rect().topRight()).x() < 1280
    check(app)


def test_presenting_the_lesson_from_the_keyboard_leaves_the_users_work(masked):
    masked.do("run")
    shown, settings = masked.shown, masked.editor.settings
    usual = QApplication.font().pointSizeF()
    masked.key(Qt.Key.Key_F11)
    masked.pump()
    assert masked.window.isFullScreen()
    assert masked.window.workspaces.switcher.font().pointSizeF() > usual
    masked.key(Qt.Key.Key_F2)
    for step in STEPS:
        assert step.title in masked.window.lesson.title.text()
        masked.key(Qt.Key.Key_PageDown)
    masked.settle()
    masked.key(Qt.Key.Key_Escape)
    assert (masked.window.isFullScreen(), QApplication.font().pointSizeF()) == (False, usual)
    masked.do("lesson_end")
    np.testing.assert_array_equal(masked.shown, shown)
    assert masked.editor.settings == settings
    masked.do("undo")
    np.testing.assert_array_equal(masked.shown, masked.editor.project.photo.pixels)


def test_in_a_projectors_type_no_page_pushes_the_window_off_the_screen(app):
    usual, large = QApplication.font(), QApplication.font()
    large.setPointSizeF(1.44 * usual.pointSizeF())
    app.window.lesson.go_to(0)
    app.do("present")
    QApplication.setFont(large)
    try:
        for name, pages in app.window.workspaces.pages.items():
            for page in pages or [None]:
                app.window.workspaces.show(name, page)
                app.pump()
                least = app.window.minimumSizeHint()
                assert least.width() <= 1280 and least.height() <= 720, (name, page)
    finally:
        app.do("present")
