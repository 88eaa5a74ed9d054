"""The paper's ADMM on one group, one update at a time."""

from collections.abc import Iterator

from nltt_core.engine import Group, Inspection
from nltt_core.teaching import PHASES, Moment, moments
from nltt_gui.plots import patch_pictures
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.tune import GroupPanel, SpectraPanel
from nltt_gui.widgets import button, label, row

_EXPLANATIONS = {
    "start": "X is the group, M is its shrunk copy, and Y sums what is left between the two.",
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
        self.spectra = SpectraPanel()
        self.next = button("Shrink", "Do the next update.", lambda: self._advance(1))
        self.skip = button(
            "Ten iterations",
            "Do all three updates ten times.",
            lambda: self._advance(10 * len(PHASES)),
        )
        again = button("Start again", "Go back to the start.", self._restart)
        self._explanation = label(wrap=True)
        buttons = row(self.next, self.skip, again, None)
        self.lay_out(buttons, self._explanation, self.stack, self.spectra, stretches=(0, 0, 2, 3))
        self.moment: Moment | None = None
        self._moments: Iterator[Moment] = iter(())

    def show_group(self, group: Group) -> None:
        self._moments = moments(group.before, group.missing, self.specimen.options.beta)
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
        done = PHASES.index(moment.phase) if moment.phase in PHASES else -1
        self.next.setText(PHASES[(done + 1) % len(PHASES)].capitalize())
        self._explanation.setText(_EXPLANATIONS[moment.phase])
        y = self.specimen.options.beta * moment.y
        tensors = {"M": moment.m, "X": moment.x, "Y": 128 + _Y_GAIN * y}
        names = [f"▸ {name}" if index == done else name for index, name in enumerate(tensors)]
        self.stack.show_sheets(
            group, dict(zip(names, map(patch_pictures, tensors.values()), strict=True))
        )
        self.stack.title = f"Iteration {moment.iteration}. Objective: {moment.objective:,.0f}"
        self.spectra.show_inspection(Inspection(group, moment.spectra))
