"""The repairs of a project in order, and which of them are stale."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, groupby

from nltt_core.arrays import Box, Mask
from nltt_core.engine import Piece
from nltt_core.project.area import FULL, Area, AreaPart, empty_mask_for
from nltt_core.project.composite import BoxIndex
from nltt_core.project.operations import Restore
from nltt_core.project.repair import Repair


@dataclass(frozen=True, eq=False)
class Stack:
    """It never changes: an edit returns a new stack that shares the arrays, and runs no solver."""

    repairs: tuple[Repair, ...] = ()
    """Later ones lie on top."""
    stale: frozenset[int] = frozenset()
    """The numbers of those whose fill was made from pixels that have changed since."""
    last_number: int = 0

    def __len__(self) -> int:
        return len(self.repairs)

    def __iter__(self) -> Iterator[Repair]:
        return iter(self.repairs)

    def __contains__(self, number: int) -> bool:
        return number in self.places

    def __getitem__(self, number: int) -> Repair:
        return self.repairs[self.places[number]]

    @cached_property
    def places(self) -> dict[int, int]:
        """Each number's place in the order."""
        return {repair.number: place for place, repair in enumerate(self.repairs)}

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """The fills of the visible repairs, in order."""
        return pieces_of(self.repairs)

    @cached_property
    def _areas(self) -> BoxIndex:
        return BoxIndex([repair.area.box for repair in self.repairs])

    def touching(self, box: Box) -> list[Repair]:
        """The repairs that have a pixel in `box`, in order."""
        near = (self.repairs[place] for place in self._areas.overlapping(box))
        return [repair for repair in near if repair.area.touches(box)]

    def at(self, row: int, column: int, reach: int = 0) -> Repair | None:
        """The topmost repair at a pixel, or else within `reach` pixels of it."""
        for margin in (0, reach // 3, reach):
            box = Box(row - margin, column - margin, row + margin + 1, column + margin + 1)
            if found := self.touching(box):
                return found[-1]
        return None

    def neighbouring(self, numbers: Iterable[int]) -> list[list[Repair]]:
        """These repairs in order, in lists of those that follow each other directly."""
        places = sorted(self.places[number] for number in numbers if number in self)
        runs = groupby(enumerate(places), lambda pair: pair[1] - pair[0])
        return [[self.repairs[place] for _, place in pairs] for _, pairs in runs]

    def mask(self, shape: tuple[int, ...]) -> Mask:
        """The entries that visible repairs cover, but for those wholly brought back."""
        visible = [repair for repair in self.repairs if repair.visible]
        mask = empty_mask_for([repair.replaced for repair in visible], shape)
        for repair in visible:
            if not isinstance(repair.operation, Restore):
                repair.replaced.mark(mask)
            elif repair.opacity == 1 and not repair.feather:
                whole = (AreaPart(box, cover == FULL) for box, cover in repair.area.parts)
                Area(tuple(whole)).mark(mask, False)
        return mask

    def with_repairs(self, repairs: Sequence[Repair]) -> "Stack":
        """With each in place of the repair of its number. Those with a new number go on top."""
        before = [self[repair.number] for repair in repairs if repair.number in self]
        return self._placed(repairs)._checked([*before, *repairs])

    def without(self, numbers: Collection[int]) -> "Stack":
        gone = set(numbers)
        kept = tuple(repair for repair in self.repairs if repair.number not in gone)
        stack = Stack(kept, self.stale - gone, self.last_number)
        return stack._checked([self[number] for number in gone if number in self])

    def numbered(self, repairs: Iterable[Repair]) -> list[Repair]:
        """New repairs with the next free numbers."""
        return [replace(new, number=n) for n, new in enumerate(repairs, self.last_number + 1)]

    def with_inputs_noted(self, repairs: Sequence[Repair], together: bool = True) -> list[Repair]:
        """Repairs whose fills were just made on this stack, each with what it was made on.

        With `together`, one run filled them all, so none has read another.
        """
        stack, noted = self._placed(repairs), []
        numbers = frozenset(repair.number for repair in repairs if together)
        # Thousands of repairs may have read the same boxes, and then share one set.
        unseen_in = cache(lambda boxes: numbers & {r.number for r in stack._in_boxes(boxes)})
        for repair in repairs:
            unseen = unseen_in(repair.fill.reads)
            made_on = stack._inputs(repair, unseen)
            noted.append(replace(repair, fill=replace(repair.fill, made_on=made_on, unseen=unseen)))
        return noted

    def _placed(self, repairs: Sequence[Repair]) -> "Stack":
        by_number = {repair.number: repair for repair in (*self.repairs, *repairs)}
        return Stack(tuple(by_number.values()), self.stale, max(self.last_number, *by_number, 0))

    @cached_property
    def _found(self) -> dict[tuple[tuple[Box, ...], frozenset[int]], list[Repair]]:
        return {}

    def _in_boxes(self, boxes: tuple[Box, ...], but: frozenset[int] = frozenset()) -> list[Repair]:
        """The repairs that have pixels in the boxes, without those whose number is in `but`."""
        if (boxes, but) not in self._found:
            self._found[boxes, but] = (
                [repair for repair in self._in_boxes(boxes) if repair.number not in but]
                if but
                else [repair for box in boxes for repair in self.touching(box)]
            )
        return self._found[boxes, but]

    def _inputs(self, repair: Repair, unseen: frozenset[int]) -> frozenset[str]:
        """The fingerprints of the visible, earlier repairs in the boxes that `repair` read."""
        own, near = self.places[repair.number], self._in_boxes(repair.fill.reads, unseen)
        return frozenset(r.fingerprint for r in near if r.visible and self.places[r.number] < own)

    def _checked(self, changed: Sequence[Repair]) -> "Stack":
        """With the staleness worked out again wherever the `changed` repairs can affect it."""
        doubtful = {repair.number for repair in changed if repair.number in self}
        readers: dict[Box, list[int]] = {}
        for repair in (repair for repair in self.repairs if repair.number not in doubtful):
            for box in repair.fill.reads:
                readers.setdefault(box, []).append(repair.number)
        index = BoxIndex(boxes := list(readers))
        affected = {place for old in changed if boxes for place in index.overlapping(old.area.box)}
        doubtful |= {number for place in affected for number in readers[boxes[place]]}
        fills = {number: self[number].fill for number in doubtful}
        stale = {
            n for n, fill in fills.items() if fill.made_on != self._inputs(self[n], fill.unseen)
        }
        return replace(self, stale=(self.stale - doubtful) | stale)


def pieces_of(repairs: Iterable[Repair]) -> tuple[Piece, ...]:
    """The fills of those that are visible, in order."""
    return tuple(chain.from_iterable(repair.pieces for repair in repairs if repair.visible))
