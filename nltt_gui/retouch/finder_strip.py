"""The strip above the canvas in which the user steers the damage finder and checks its marks."""

from functools import partial

from PySide6.QtCore import QPointF, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy

from nltt_gui.canvas import Canvas, MoreLikeTool, RejectTool, SearchAreaTool
from nltt_gui.commands import Commands
from nltt_gui.model import Searching
from nltt_gui.retouch.search_controls import SearchControls
from nltt_gui.strips import Strip
from nltt_gui.widgets import button, chooser, column, described, label, row

_REJECT, _MORE, _AREA = "reject", "more_like", "search_area"
_PLACES = {"all": "Everywhere", "inside": "Only inside…", "outside": "Never inside…"}


class Finder(Strip):
    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__()
        services = commands.services
        self._commands, self._canvas = commands, canvas
        self._editor, self._toolbox = services.editor, services.toolbox
        self.searching = searching = Searching(services.editor)
        self.tasks = searching.tasks
        area_tool = SearchAreaTool(self._toolbox.context, searching)
        self._toolbox.tools[_AREA] = area_tool
        self._toolbox.tools[_REJECT] = RejectTool(self._toolbox.context, searching, area_tool)
        self._toolbox.tools[_MORE] = MoreLikeTool(self._toolbox.context, searching, area_tool)
        self._add_commands()
        self._add_controls()
        self._clock = QTimer(self, interval=100)
        self._clock.timeout.connect(self._show_progress)
        searching.changed.connect(self._show)
        self._toolbox.changed.connect(self._show_tool)
        services.queue.started.connect(self.dismiss)
        services.editor.replaced.connect(partial(self.place.setCurrentIndex, 0))

    def _add_commands(self) -> None:
        add, searching = partial(self._commands.add, "Mask"), self.searching
        tip = "Mask the dust, hairs, scratches and cracks"
        add("detect", "&Find damage", self.find_damage, "Ctrl+D", tip, picture="detect")
        tip = "Click a missed speck or scratch, to mask it and others like it"
        add("find_more", "Find more like this", self._find_more, "Ctrl+Shift+D", tip)
        step = partial(add, when=lambda: searching.survey)
        tip = "Show the next mark. The least sure come first"
        step("next_mark", "Next mark", partial(self._step, True), "Q", tip)
        step("previous_mark", "Previous mark", partial(self._step, False), "Shift+Q")
        tip = "Take the framed mark and its like out of the mask, and go to the next"
        text, is_framed = "Reject this mark", lambda: searching.current is not None
        add("reject_mark", text, self._reject, "Z", tip, when=is_framed)

    def _add_controls(self) -> None:
        self.controls, self.summary = SearchControls(), label()
        self.controls.edited.connect(self.searching.set_search)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = described(QProgressBar(), "Search", "How far the search is.")
        tip = "Where to search. Choose an entry with dots, then drag around a part of the picture."
        self.place = chooser("Where", tip, _PLACES)
        self.place.activated.connect(self._choose_place)
        tip = "While this is on, a click on a mark takes it and its like out of the mask."
        self.clicking = button("Click to reject", tip, partial(self._swap_tool, _REJECT))
        tip = "While this is on, a click on a missed speck or scratch masks it and its like."
        self.more = button("More like this", tip, partial(self._swap_tool, _MORE))
        self.clicking.setCheckable(True)
        self.more.setCheckable(True)
        steps = []
        for name, text in (("previous", "Previous"), ("next", "Next"), ("reject", "Reject")):
            action = self._commands[f"{name}_mark"]
            steps.append(button(text, action.toolTip(), action.trigger))
            action.enabledChanged.connect(steps[-1].setEnabled)
        self.discard = button("Discard", "Take all these marks out again.", self.searching.discard)
        self.done = button("Done", "Close this strip. The marks stay in the mask.", self.dismiss)
        review = row(self.place, self.clicking, self.more, *steps, self.summary, self.progress)
        review.setStretchFactor(self.summary, 1)
        self.setLayout(column(self.controls, row(review, self.discard, self.done), margin=6))
        # The strip must not widen the window.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def find_damage(self) -> None:
        self.controls.infrared.setVisible(self._editor.open_project.photo.infrared is not None)
        self.searching.start(self._canvas.box_on_show)
        self._toolbox.choose(_REJECT)
        self._canvas.setFocus()

    def _find_more(self) -> None:
        if not self.searching.is_open:
            self.find_damage()
        self._toolbox.choose(_MORE)

    def dismiss(self) -> None:
        """Ends the search. Its marks stay in the mask."""
        if self.searching.is_open:
            self.searching.close()

    def _choose_place(self) -> None:
        place = self.place.currentData()
        self.searching.avoids_area = place == "outside"
        if place == "all":
            self.searching.area.clear()
        self._toolbox.choose(_REJECT if place == "all" else _AREA)
        self._canvas.setFocus()
        self.searching.update()

    def _swap_tool(self, name: str) -> None:
        self._toolbox.choose("brush" if self._toolbox.name == name else name)

    def _step(self, forward: bool) -> None:
        is_first = self.searching.current is None
        self.searching.step(forward)
        review, number = self.searching.review, self.searching.current
        if review and review.marks and number is not None:
            if self._toolbox.name != _MORE:
                self._toolbox.choose(_REJECT)
            if (frame := review.marks.frame(number)) != self._editor.frame:
                self._editor.show_plane(frame, self._editor.band)
            y, x = review.marks.box(number).middle
            if is_first:
                self._canvas.zoom_to_detail()
            self._canvas.centre_on(QPointF(x, y))

    def _reject(self) -> None:
        if self.searching.current is not None:
            self.searching.reject(self.searching.current)
            self._step(True)

    def _describe(self) -> str:
        review, number = self.searching.review, self.searching.current
        if self.searching.survey is None or review is None or review.marks is None:
            return "Looking…"
        standing = self.searching.standing
        if number in standing:
            chance = min(review.marks.chances[number], 0.99)
            return f"Mark {standing.index(number) + 1} of {len(standing)}, {chance:.0%} sure"
        return {0: "No marks", 1: "1 mark"}.get(len(standing), f"{len(standing)} marks")

    def _show(self) -> None:
        is_open = self.searching.is_open
        is_searching = is_open and self.searching.survey is None
        self.setVisible(is_open)
        self.progress.setVisible(is_searching)
        self._clock.start() if is_searching else self._clock.stop()
        self.discard.setText("Cancel" if is_searching else "Discard")
        self.done.setVisible(not is_searching)
        self.summary.setText(self._describe())
        self.controls.show_survey(self.searching.survey)
        if not is_open and self._toolbox.name in (_REJECT, _MORE, _AREA):
            self._toolbox.choose("brush")
        self._show_progress()
        self._commands.refresh()
        self._canvas.update()

    def _show_progress(self) -> None:
        self.progress.setValue(round(100 * self.searching.progress))

    def _show_tool(self) -> None:
        self.clicking.setChecked(self._toolbox.name == _REJECT)
        self.more.setChecked(self._toolbox.name == _MORE)
