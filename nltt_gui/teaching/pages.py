"""The pages of the Learn workspace."""

from PySide6.QtWidgets import QWidget

from nltt_gui.model import Document
from nltt_gui.teaching.admm import AdmmPage
from nltt_gui.teaching.inspector import InspectorPage
from nltt_gui.teaching.specimen import Specimen
from nltt_gui.teaching.theorems import TheoremsPage
from nltt_gui.teaching.why import WhyPage


def learn_pages(specimen: Specimen, document: Document) -> dict[str, QWidget | None]:
    """The pages by title. None stands for the live views, which are docks."""
    return {
        "Live views": None,
        "Group": InspectorPage(specimen),
        "ADMM": AdmmPage(specimen),
        "Why groups?": WhyPage(specimen, document),
        "Theorems": TheoremsPage(specimen),
    }
