"""Why groups? The paper's first figure, on the user's image."""

import numpy as np

from nltt_core.arrays import Box
from nltt_core.runs import Settings
from nltt_core.solving import Group
from nltt_core.teaching import SIGNIFICANT, Pooled, arrangements, pooled_tensor
from nltt_gui.model import Document
from nltt_gui.plots import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, Chart, Curve, Facet, Plot
from nltt_gui.teaching.specimen import Page, Specimen
from nltt_gui.widgets import column, label

_SIDE = 256
_TONES = (MUTED, PURPLE, GREEN, BLUE, ORANGE)


class WhyPage(Page):
    def __init__(self, specimen: Specimen, document: Document) -> None:
        super().__init__(specimen)
        self._document = document
        self.plot = Plot(
            "Share above 1%:", "The singular values of all unfoldings, each over its largest."
        )
        text = (
            "The same image, arranged in five ways. The sooner a curve falls below the line, the "
            "fewer numbers describe that arrangement, and the better its holes can be predicted."
        )
        self.setLayout(column(self.plot, label(text, wrap=True, muted=True), margin=6))
        self.pooled: list[Pooled] = []

    def show_group(self, group: Group) -> None:
        work, options = self._document.open_work, self.specimen.options
        row, column, frame = group.corners[0].tolist()
        make_scene, box = work.scene_maker(), Box.centred(row, column, _SIDE, work.shape)

        def find(_: object) -> list[Pooled]:
            problem = make_scene().run(Settings(options=options)).problem
            crop = problem.crop(box, range(frame, frame + 1))
            others = arrangements(crop, options.patch_size, options.group_size)
            return [*others, pooled_tensor("this group", group.before)]

        self.tasks.replace(find, self._show, self._document.report)

    def _show(self, pooled: list[Pooled]) -> None:
        self.pooled = pooled
        curves = [
            Curve(
                f"{item.name} {item.share:.0%}",
                np.linspace(0, 100, len(item.values)),
                item.values,
                tone,
            )
            for item, tone in zip(pooled, _TONES, strict=True)
        ]
        line = Curve(
            "1% of the largest", np.array([0, 100]), np.full(2, SIGNIFICANT), INK, dashed=True
        )
        facet = Facet((*curves, line))
        self.plot.show_chart(
            Chart(
                (facet,),
                "percent of the singular values",
                "relative size",
                log_y=True,
                y_range=(1e-4, 1),
            )
        )
