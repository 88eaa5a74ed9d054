"""How the views say that they no longer show what the present settings give."""

from nltt_core.engine import parameters
from nltt_core.errors import InputError
from nltt_core.project import Inpaint
from nltt_core.runs import Settings
from nltt_gui.model import Editor, WorkQueue

OUT_OF_DATE = "Out of date"
LAG_MS = 300
"""A view that catches up sooner is not called out of date, which would only flicker."""
_MOST_NAMED = 2


def differences(old: Settings, new: Settings) -> str:
    """The values of `old` that `new` does not have. Empty if there are none.

    >>> differences(Settings().changed(patch_size=8), Settings(grain=0.5))
    's 8, grain 0'
    """
    if old.method != new.method:
        return old.method.title
    theirs, words = new.to_dict(), []
    for owner in (old.options, old):
        for item in parameters(owner):
            if (value := getattr(owner, item.name)) != theirs[item.name]:
                value = "auto" if value is None else value
                text = value if isinstance(value, str) else f"{value:g}"
                text = ("on" if value else "off") if item.kind is bool else text
                words.append(f"{item.symbol or item.label.lower()} {text}")
    return ", ".join(words) if len(words) <= _MOST_NAMED else "other settings"


def refusal(editor: Editor) -> str:
    """Why the present settings cannot correct known values. Empty if they can, or need not."""
    try:
        editor.settings.check_correction(editor.project.shape[3] if editor.project else 1)
    except InputError as error:
        return str(error)
    return ""


def picture_status(editor: Editor, queue: WorkQueue) -> str:
    """A caption for the picture. Empty if it shows a run or a fill with the present settings."""
    project = editor.open_project
    if queue.is_active and queue.snapshot is None:
        return OUT_OF_DATE if editor.preview or not project.mask.any() else ""
    if queue.run is None and not editor.preview and project.mask.any():
        return "Not filled yet: press Run"
    if queue.run is None and not editor.preview and project.run_corrects and not project.stack:
        return "Not corrected yet: press Run"
    if queue.run is None and queue.is_stopped:
        return OUT_OF_DATE
    for settings in [queue.run.settings] if queue.run else _settings_of_selection(editor):
        if words := differences(settings, editor.settings):
            return f"{OUT_OF_DATE}: made with {words}"
    return "Cancelled: Run makes the fill" if queue.is_stopped else ""


def _settings_of_selection(editor: Editor) -> list[Settings]:
    fills = (repair.operation for repair in editor.open_project.selected_fills[:1])
    try:
        return [fill.settings for fill in fills if isinstance(fill, Inpaint)]
    except InputError:
        # Its method is not installed.
        return []
