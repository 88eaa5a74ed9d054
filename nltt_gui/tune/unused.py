"""The notice that some settings have no effect at a place, with those that do."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from nltt_core.engine import Choice, parameters
from nltt_core.methods import METHODS
from nltt_core.runs import Settings
from nltt_gui.model import Editor
from nltt_gui.widgets import button, column, label, row


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


class UnusedNotice(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self._method = editor, ""
        self.text = label(wrap=True)
        self.reseed = button("Next seed", "Another seed gives another fill.", self._reseed)
        self.switch = button("Switch", "Use this method, and set its own values.", self._switch)
        self.setLayout(column(self.text, row(self.reseed, self.switch), margin=6))
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)

    def show_choice(self, choice: Choice | None, settings: Settings) -> None:
        """Hidden unless `choice` names options of `settings` as unused."""
        own = [item for item in parameters(settings.options) if not item.advanced]
        unused = [p.symbol or p.label for p in own if choice and p.name in choice.unused]
        self.setVisible(bool(unused))
        if choice is None or not unused:
            return
        other = METHODS.get(choice.method) if choice.method != settings.method.name else None
        theirs = [p for p in parameters(other.options) if not p.advanced] if other else []
        useful = [p.symbol or p.label.lower() for p in own if p.name not in choice.unused]
        can_switch = bool(other and theirs and not useful)
        useful += ["the seed"] * choice.uses_seed + ["grain"]
        if other and can_switch:
            useful += [f"{other.title}'s {parameter.label.lower()}" for parameter in theirs]
            self.switch.setText(f"Use {other.title}")
        verb = "has" if len(unused) == 1 else "have"
        self.text.setText(
            f"{choice.reason} {_listed(unused)} {verb} no effect here. "
            f"Try {_listed(useful)}.".strip()
        )
        self._method = choice.method
        self.reseed.setVisible(choice.uses_seed)
        self.switch.setVisible(can_switch)

    def _reseed(self) -> None:
        settings = self._editor.settings
        self._editor.set_settings(settings.changed(seed=(settings.seed + 1) % 2**31))

    def _switch(self) -> None:
        self._editor.set_settings(self._editor.settings.changed(method=self._method))
