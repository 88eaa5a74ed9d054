"""A patch, its matches, and how much of what it lost they still know."""

from nltt_core.engine import Group
from nltt_core.teaching import Borrowed, borrowed_from_matches
from nltt_gui.plots import Tile, Tiles, patch_pictures
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.tune import GroupPanel


class MatchesPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.stack = GroupPanel()
        self.pictures = Tiles(
            "Lost pixels", "Each lost pixel of the patch, as the mean of the matches that know it."
        )
        self.borrowed: Borrowed | None = None
        self.lay_out(self.stack, self.pictures, stretches=(3, 2))

    def show_group(self, group: Group) -> None:
        patches = patch_pictures(group.before, missing=group.missing)
        self.stack.show_sheets(group, {"Known": patches})
        self.borrowed = borrowed = borrowed_from_matches(group)
        filled = patch_pictures(borrowed.patch, missing=borrowed.still_missing)[0]
        self.pictures.title = (
            f"The matches know {borrowed.found} of its {borrowed.lost} lost pixels"
            if borrowed.lost
            else "This patch has lost nothing"
        )
        tiles = [Tile(patches[0], ("The patch",)), Tile(filled, ("With their mean",))]
        table = [["lost pixels", "known in a match"], [borrowed.lost, borrowed.found]]
        self.pictures.show_tiles(tiles, table, 2)  # type: ignore[arg-type]
