"""The pages of the Learn workspace."""

from PySide6.QtWidgets import QWidget

from nltt_gui.model import Editor
from nltt_gui.teach.admm import AdmmPage
from nltt_gui.teach.matches import MatchesPage
from nltt_gui.teach.ranks import GroupPage, TrainPage
from nltt_gui.teach.score import ScorePage
from nltt_gui.teach.specimen import Specimen
from nltt_gui.teach.theorems import TheoremsPage
from nltt_gui.teach.trials import SliderPage, SwitchesPage
from nltt_gui.teach.why import WhyPage


def learn_pages(specimen: Specimen, editor: Editor) -> dict[str, QWidget | None]:
    """The pages by title. None leaves the whole width to the picture."""
    return {
        "Picture": None,
        "Matches": MatchesPage(specimen),
        "Group": GroupPage(specimen),
        "Train": TrainPage(specimen),
        "Why groups?": WhyPage(specimen, editor),
        "Theorems": TheoremsPage(specimen),
        "ADMM": AdmmPage(specimen),
        "Score": ScorePage(specimen),
        "s": SliderPage(specimen, "patch_size", "Patch size s", (6, 8, 10, 12, 14, 16, 18, 20)),
        "h": SliderPage(specimen, "group_size", "Group size h", (2, 4, 8, 16, 24, 32, 48, 64)),
        "β": SliderPage(specimen, "beta", "Penalty β", (0.004, 0.008, 0.016, 0.03, 0.06)),
        "Switches": SwitchesPage(specimen),
    }
