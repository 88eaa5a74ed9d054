"""The paper's ADMM on one group, one update at a time."""

from collections.abc import Iterator

import numpy as np

from nltt_core.engine import Group
from nltt_core.teaching import PHASES, Moment, moments
from nltt_gui.plots import Chart, Curve, Facet, Plot, patch_pictures
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.tune import GroupPanel
from nltt_gui.widgets import button, label, row

_EXPLANATIONS = {
    "start": "X holds the patches, with their holes as the solver starts them. Y is zero.",
    "shrink": "Shrink: M is X + Y/β, with 1/β taken off every singular value of an unfolding.",
    "average": "Average: the holes of X take the weighted mean of M − Y/β. Known pixels stay.",
    "update": "Update: Y grows by β times the difference that is left between X and M.",
}
# Y is drawn around mid-grey, magnified this many times.
_Y_GAIN = 400


class AdmmPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.stack = GroupPanel()
        self.objective = Plot(
            "Objective: the TT nuclear norm of X",
            "What the method minimises, after each iteration.",
        )
        self.next = button("Shrink", "Do the next update.", lambda: self._advance(1))
        self.skip = button(
            "Ten iterations",
            "Do all three updates ten times.",
            lambda: self._advance(10 * len(PHASES)),
        )
        again = button("Start again", "Go back to the start.", self._restart)
        self._explanation = label(wrap=True)
        buttons = row(self.next, self.skip, again, None)
        self.lay_out(buttons, self._explanation, self.stack, self.objective, stretches=(0, 0, 3, 2))
        self.moment: Moment | None = None
        self._moments: Iterator[Moment] = iter(())
        self._objectives: dict[int, float] = {}

    def show_group(self, group: Group) -> None:
        self._moments = moments(group.before, group.missing, self.specimen.options.beta)
        self._objectives = {}
        self._advance(1)

    def _restart(self) -> None:
        self.tasks.cancel()
        if self.specimen.group:
            self.show_group(self.specimen.group)

    def _advance(self, count: int) -> None:
        source = self._moments
        for _ in range(count):
            self.tasks.submit(lambda _: next(source), self._show)

    def _show(self, moment: Moment) -> None:
        group, self.moment = self.specimen.group, moment
        if group is None:
            return
        if moment.phase != "shrink":
            self._objectives[moment.iteration] = moment.objective
        done = PHASES.index(moment.phase) if moment.phase in PHASES else -1
        self.next.setText(PHASES[(done + 1) % len(PHASES)].capitalize())
        ranks = f", ranks kept: {', '.join(map(str, moment.ranks))}" * bool(moment.ranks)
        self._explanation.setText(_EXPLANATIONS[moment.phase])
        y = self.specimen.options.beta * moment.y
        tensors = {"M": moment.m, "X": moment.x, "Y": 128 + _Y_GAIN * y}
        names = [f"▸ {name}" if index == done else name for index, name in enumerate(tensors)]
        self.stack.show_sheets(
            group, dict(zip(names, map(patch_pictures, tensors.values()), strict=True))
        )
        self.stack.title = f"Iteration {moment.iteration}{ranks}"
        x = np.array(list(self._objectives))
        curve = Curve("objective", x, np.array(list(self._objectives.values())), dots=len(x) < 25)
        self.objective.show_chart(Chart((Facet((curve,)),), "iteration", "objective"), legend=False)
