"""Making the fills of repairs: which scene a method gets, and what is kept of its run."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from nltt_core.arrays import Box, Mask
from nltt_core.engine import Picture
from nltt_core.errors import Cancelled
from nltt_core.files import Photo
from nltt_core.project.area import Area, mask_of_areas, separate_areas
from nltt_core.project.composite import BoxIndex, Composite, KeptComposite
from nltt_core.project.copying import with_copy
from nltt_core.project.operations import Guide, Inpaint, Restore
from nltt_core.project.repair import Fill, Repair, piece_of
from nltt_core.project.scene import Scene
from nltt_core.project.stack import Stack, pieces_of
from nltt_core.runs import Run, Settings

# The damage of a later repair that lies this near is filled along, so that it cannot leak in.
_LEAKING = 8


@dataclass(frozen=True, eq=False)
class Filler:
    """Fills repairs for one photo. Its methods return repairs, and leave the stack as it is."""

    photo: Photo
    copy_from: Mask | None = None
    never_from: Mask | None = None
    """H x W: where fills may copy from, and where they may not."""
    is_clean: bool = False
    cancel: threading.Event = field(default_factory=threading.Event)
    kept: KeptComposite | None = None
    """Saves a copy of the photo for each run."""
    drive: Callable[[Scene, Run], object] = lambda scene, run: run.last()
    """Takes each run to its end."""
    replay_bytes: int = 0

    def scene_on_top(self, stack: Stack, mask: Mask, guides: tuple[Guide, ...] = ()) -> Scene:
        """What a method gets to fill a 4-D mask over all the repairs."""
        marks = self.copy_from, self.never_from
        return Scene(self.photo, mask, stack.pieces, *marks, self.is_clean, guides)

    def scene_within(self, stack: Stack, repairs: Sequence[Repair]) -> Scene:
        """What a method gets to fill repairs that follow each other in the stack, or lie on top.

        The areas of later repairs are still damaged there, so no fill may copy from them.
        """
        shape = self.photo.pixels.shape
        first, last = (stack.places.get(repairs[end].number, len(stack)) for end in (0, -1))
        later = [r.area for r in stack.repairs[last + 1 :] if not isinstance(r.operation, Restore)]
        mask, never_from = (
            mask_of_areas((repair.area for repair in repairs), shape),
            self.never_from,
        )
        if later:
            damaged = mask_of_areas((), shape)
            for area in later:
                area.mark(damaged)
            for part in (part for repair in repairs for part in repair.area.parts):
                near = part.box.grown(_LEAKING, shape).slices
                mask[near] |= damaged[near]
            never_from = (
                damaged[:, :, 0, 0] if never_from is None else never_from | damaged[:, :, 0, 0]
            )
        guides = (
            g for r in repairs if isinstance(r.operation, Inpaint) for g in r.operation.guides
        )
        beneath, marks = pieces_of(stack.repairs[:first]), (self.copy_from, never_from)
        return Scene(self.photo, mask, beneath, *marks, self.is_clean, tuple(dict.fromkeys(guides)))

    def new_repairs(
        self, stack: Stack, mask: Mask, settings: Settings, guides: tuple[Guide, ...] = ()
    ) -> list[Repair]:
        """One run fills a 4-D mask. Each cluster of damage becomes a repair for the stack's top."""
        result = self._solved(self.scene_on_top(stack, mask, guides), settings)
        return repairs_from(stack, mask, result, settings, guides, self.photo.nodata)

    def filled(self, stack: Stack, repairs: Sequence[Repair]) -> list[Repair]:
        """Repairs with new fills. Several must follow each other, and inpaint with one setting."""
        first = repairs[0]
        if isinstance(first.operation, Inpaint):
            result = self._solved(self.scene_within(stack, repairs), first.operation.settings)
            return stack.with_inputs_noted(_with_fills(repairs, result, self.photo.nodata))
        beneath = pieces_of(stack.repairs[: stack.places.get(first.number, len(stack))])
        picture = Composite(self.photo.pixels, beneath)
        return stack.with_inputs_noted([with_copy(first, picture, self.photo.nodata, self._check)])

    def refilled(self, stack: Stack, changed: Sequence[Repair]) -> Iterator[Repair]:
        """New fills for repairs whose area or operation has changed, from the lowest up."""
        by_number = {repair.number: repair for repair in changed}
        for neighbours in stack.neighbouring(by_number):
            for together in sharing_a_run([by_number[old.number] for old in neighbours]):
                done = self.filled(stack, together)
                stack = stack.with_repairs(done)
                yield from done

    def updated(self, stack: Stack) -> Iterator[Repair]:
        """New fills for the stale repairs, and for those that these make stale in turn.

        A repair whose method is not installed keeps its pixels, and stays stale.
        """
        for place in range(len(stack)):
            repair = stack.repairs[place]
            is_possible = not isinstance(repair.operation, Inpaint) or repair.operation.is_installed
            if repair.number in stack.stale and is_possible:
                (done,) = self.filled(stack, [repair])
                stack = stack.with_repairs([done])
                yield done

    def _solved(self, scene: Scene, settings: Settings) -> Picture:
        image = self.kept.showing(scene.beneath) if self.kept else None
        run = scene.run(settings, self.cancel, self.replay_bytes, image)
        self.drive(scene, run)
        return run.history.snapshots[-1].picture

    def _check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled


def repairs_from(
    stack: Stack,
    mask: Mask,
    result: Picture,
    settings: Settings,
    guides: tuple[Guide, ...] = (),
    nodata: float | None = None,
) -> list[Repair]:
    """A repair for each cluster of a mask, from the last picture of the run that filled it."""
    values = settings.to_dict()
    new = (
        Repair(area, Inpaint(values, guides_near(area, guides))) for area in separate_areas(mask)
    )
    return stack.with_inputs_noted(_with_fills(stack.numbered(new), result, nodata))


def guides_near(area: Area, guides: tuple[Guide, ...]) -> tuple[Guide, ...]:
    """The guide lines whose bounding box holds a pixel of the area."""
    near = []
    for guide in guides:
        rows, columns = zip(*guide, strict=True)
        box = Box(int(min(rows)), int(min(columns)), int(max(rows)) + 2, int(max(columns)) + 2)
        near += [guide] if area.touches(box) else []
    return tuple(near)


def _with_fills(repairs: Sequence[Repair], result: Picture, nodata: float | None) -> list[Repair]:
    picture = Composite(result.image, result.pieces)
    # A piece's box is the crop that the method worked in.
    crops = BoxIndex([piece.box for piece in result.pieces])
    done = []
    for repair in repairs:
        reads = {
            piece.box
            for part in repair.area.parts
            for piece in (result.pieces[place] for place in crops.overlapping(part.box))
            if (shared := piece.box.overlap(part.box))
            and piece.where[shared.within(piece.box).slices].any()
        }
        pieces = tuple(piece_of(part, picture.render(part.box)) for part in repair.area.parts)
        done.append(
            replace(
                repair, fill=Fill(pieces, result.image.shape, tuple(sorted(reads)), nodata=nodata)
            )
        )
    return done


def sharing_a_run(repairs: Sequence[Repair]) -> Iterator[list[Repair]]:
    """The repairs in order, in lists that one run can fill because their settings agree."""
    together: list[Repair] = []
    for repair in repairs:
        if together and not _have_one_setting(together[0], repair):
            yield together
            together = []
        together.append(repair)
    yield together


def _have_one_setting(first: Repair, second: Repair) -> bool:
    one, other = first.operation, second.operation
    return isinstance(one, Inpaint) and isinstance(other, Inpaint) and one.values == other.values
