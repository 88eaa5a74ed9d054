"""The pages of the Learn workspace."""

from PySide6.QtWidgets import QWidget

from nltt_gui.model import Editor
from nltt_gui.teach.admm import AdmmPage
from nltt_gui.teach.matches import MatchesPage
from nltt_gui.teach.ranks import GroupPage, UnfoldingsPage
from nltt_gui.teach.score import ScorePage
from nltt_gui.teach.sizes import GROUP_SIZE, PATCH_SIZE, SizePage
from nltt_gui.teach.specimen import Specimen
from nltt_gui.teach.theorems import TheoremsPage
from nltt_gui.teach.why import WhyPage


def learn_pages(specimen: Specimen, editor: Editor) -> dict[str, QWidget | None]:
    """The pages by title. None stands for the live views, which are docks."""
    return {
        "Live views": None,
        "Matches": MatchesPage(specimen),
        "Group": GroupPage(specimen),
        "Unfoldings": UnfoldingsPage(specimen),
        "Why groups?": WhyPage(specimen, editor),
        "Theorems": TheoremsPage(specimen),
        "ADMM": AdmmPage(specimen),
        "Score": ScorePage(specimen),
        "s": SizePage(specimen, editor, PATCH_SIZE),
        "h": SizePage(specimen, editor, GROUP_SIZE),
    }
