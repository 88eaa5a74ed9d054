"""Why groups? The rank of every group beside that of ket augmentation, as the paper measures it."""

import threading

import numpy as np

from nltt_core.arrays import Box
from nltt_core.engine import Group
from nltt_core.runs import Settings
from nltt_core.teaching import SIGNIFICANT, RankSurvey, Spectra, survey
from nltt_gui.model import Editor
from nltt_gui.plots import BLUE, GREEN, INK, ORANGE, PURPLE, Chart, Curve, Facet, Plot
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.widgets import chooser

_SIDE = 256
_FIGURES = {"spread": "Every group, sorted by its rank", "paper": "The paper's first figure"}


class WhyPage(Page):
    def __init__(self, specimen: Specimen, editor: Editor) -> None:
        super().__init__(specimen)
        self._editor = editor
        self.figure = chooser(
            "Figure", "The spread over all groups, or the spectra behind it.", _FIGURES
        )
        self.plot = Plot("Rank", "The singular values of all unfoldings are counted together.")
        self.lay_out(self.plot, self.figure, stretches=(1, 0))
        self.survey: RankSurvey | None = None
        self._own: Spectra | None = None
        self.figure.currentIndexChanged.connect(self._draw)

    def show_group(self, group: Group) -> None:
        project, options = self._editor.open_project, self.specimen.options
        row, column, frame = group.corners[0].tolist()
        make_target, box = project.target_maker(), Box.centred(row, column, _SIDE, project.shape)

        def find(cancel: threading.Event) -> tuple[RankSurvey, Spectra]:
            problem = make_target().run(Settings(options=options), cancel).problem
            crop = problem.crop(box, range(frame, frame + 1))
            with problem.workers as workers:
                found = survey(crop, options.patch_size, options.group_size, workers)
            return found, Spectra.of(group.after if options.zero_start else group.before)

        def show(answer: tuple[RankSurvey, Spectra]) -> None:
            self.survey, self._own = answer
            self.plot.set_status("")
            self._draw()

        self.plot.set_status("Measuring…")
        self.tasks.replace(find, show, self._editor.report)

    def _draw(self) -> None:
        if self.survey and self._own:
            draw = (
                self._draw_spread if self.figure.currentData() == "spread" else self._draw_spectra
            )
            draw(self.survey, self._own)

    def _draw_spread(self, found: RankSurvey, own: Spectra) -> None:
        def curve(name: str, stacks: list[Spectra], tone: int, dashed: bool = False) -> Curve:
            shares = np.array([100 * spectra.significant_share for spectra in stacks])
            x = np.linspace(0, 100, len(shares))
            return Curve(f"{name} {np.median(shares):.0f}%", x, shares, tone, dashed)

        groups, ket = curve("groups", found.groups, BLUE), 100 * found.ket.significant_share
        mine = np.array([100 * own.significant_share])
        curves = (
            groups,
            curve("ket augmentation", [found.ket] * 2, PURPLE, dashed=True),
            curve("random patches", found.random_stacks, GREEN),
            Curve(
                "this group", 100 * (groups.y < mine).mean(keepdims=True), mine, ORANGE, dots=True
            ),
        )
        chart = Chart(
            (Facet(curves, cursor=float(curves[-1].x[0])),),
            "stacks, from lowest to highest rank (%)",
            "large singular values (%)",
            y_range=(0, max(float(item.y.max()) for item in curves) or 1),
        )
        below = int((groups.y < ket).sum())
        self.plot.show_chart(chart, f"{below} of {len(groups.y)} groups are below ket augmentation")
        best = f"Best group: {groups.y[0]:.1f}%."
        self.plot.note = f"Large: above 1% of the largest. The key gives medians. {best}"

    def _draw_spectra(self, found: RankSurvey, own: Spectra) -> None:
        def median(stacks: list[Spectra]) -> Spectra:
            return sorted(stacks, key=lambda item: item.significant_share)[len(stacks) // 2]

        arrangements = (
            ("ket augmentation", found.ket, PURPLE),
            ("random patches", median(found.random_stacks), GREEN),
            ("median group", median(found.groups), BLUE),
            ("this group", own, ORANGE),
        )
        curves = [
            Curve(f"{name} {item.significant_share:.0%}", np.linspace(0, 100, len(y)), y, tone)
            for name, item, tone in arrangements
            for y in [item.pooled]
        ]
        line = Curve("1% of the largest", np.array([0, 100]), np.full(2, SIGNIFICANT), INK, True)
        labels = "singular values (%)", "relative size"
        chart = Chart((Facet((*curves, line)),), *labels, log_y=True, y_range=(1e-4, 1))
        self.plot.show_chart(chart, "Share above 1% of the largest")
        self.plot.note = "The largest value is mostly brightness, so bright places look simpler."
