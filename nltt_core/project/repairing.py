"""The one way from a mask to repairs, and from a changed repair to its new fill."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.engine import Picture, Piece, Suspects
from nltt_core.errors import Cancelled
from nltt_core.project.area import GRID, Area, AreaPart, mask_of_areas, separate_areas
from nltt_core.project.composite import BoxIndex, Composite, KeptComposite
from nltt_core.project.copying import with_copy
from nltt_core.project.model import Project
from nltt_core.project.operations import (
    Correct,
    Despeckle,
    Guide,
    HealColour,
    Inpaint,
    Lift,
    Restore,
    Treatment,
)
from nltt_core.project.repair import Fill, Repair, piece_of
from nltt_core.project.stack import Stack, pieces_of
from nltt_core.runs import Run, Settings

# The damage of a later repair that lies this near is filled along, so that it cannot leak in.
_LEAKING = 8


@dataclass(frozen=True, eq=False)
class Repairer:
    """Makes the fills of a project. The other fields say how, and never change the pixels.

    >>> from nltt_core.files import Photo
    >>> project = Project(Photo(np.uint8([[5, 99, 5]])), as_4d(np.array([[False, True, False]])))
    >>> Repairer(project).with_mask_filled().exported().pixels.tolist()
    [[5, 5, 5]]
    """

    project: Project
    cancel: threading.Event = field(default_factory=threading.Event)
    threads: int | None = None
    kept: KeptComposite | None = None
    """Saves a copy of the photo for each run."""
    drive: Callable[[Project, Run], object] = lambda target, run: run.last()
    """Takes each run to its end. It also gets the project whose mask the run fills."""
    replay_bytes: int = 0

    def with_mask_filled(self, treatment: Treatment | None = None) -> Project:
        """The project with `new_repairs` or a treatment of the mask on top, and an empty mask."""
        project = self.project
        repairs = self.treated(treatment) if treatment else self.new_repairs()
        stack = project.stack.with_repairs(repairs)
        empty = as_4d(np.zeros(project.mask.shape[:2], bool))
        return replace(project, stack=stack, mask=empty, guides=(), mask_is_filled=False)

    def new_repairs(self) -> list[Repair]:
        """One run fills the mask, and each cluster of damage becomes a repair for the stack."""
        project = self.project
        result = self._solved(project, project.settings)
        recipe = project.settings, project.guides, project.photo.nodata
        return repairs_from(project.stack, project.mask, result, *recipe)

    def treated(self, treatment: Treatment) -> list[Repair]:
        """The whole mask as one repair for the stack, unless it is empty."""
        area = Area.of(self.project.mask)
        return self.filled(self.project.stack.numbered([Repair(area, treatment)])) if area else []

    def filled(self, repairs: Sequence[Repair]) -> list[Repair]:
        """Repairs with new fills. Several must follow each other, and inpaint with one setting."""
        photo, stack, first = self.project.photo, self.project.stack, repairs[0]
        if isinstance(first.operation, Inpaint):
            result = self._solved(project_beneath(self.project, repairs), first.operation.settings)
            return stack.with_inputs_noted(_with_fills(repairs, result, photo.nodata))
        beneath = stack.repairs[: stack.places.get(first.number, len(stack))]
        if isinstance(first.operation, Despeckle):
            return stack.with_inputs_noted([self._despeckled(first, first.operation, beneath)])
        picture = Composite(photo.pixels, pieces_of(beneath))
        if isinstance(first.operation, Lift | HealColour):
            return stack.with_inputs_noted([self._untinted(first, first.operation, picture)])
        return stack.with_inputs_noted([with_copy(first, picture, photo.nodata, self._check)])

    def refilled(self, changed: Sequence[Repair]) -> Iterator[Repair]:
        """New fills for repairs whose area or operation has changed, from the lowest up."""
        stack, by_number = self.project.stack, {repair.number: repair for repair in changed}
        for neighbours in stack.neighbouring(by_number):
            for together in sharing_a_run([by_number[old.number] for old in neighbours]):
                done = self.on(stack).filled(together)
                stack = stack.with_repairs(done)
                yield from done

    def updated(self) -> Iterator[Repair]:
        """New fills for the stale repairs, and for those that these make stale in turn.

        A repair whose method or model is not installed keeps its pixels, and stays stale.
        """
        stack = self.project.stack
        for place in range(len(stack)):
            repair = stack.repairs[place]
            operation = repair.operation
            is_possible = not isinstance(operation, Inpaint) or (
                operation.is_installed and operation.settings.method.is_ready
            )
            if repair.number in stack.stale and is_possible:
                (done,) = self.on(stack).filled([repair])
                stack = stack.with_repairs([done])
                yield done

    def on(self, stack: Stack) -> "Repairer":
        """The same, for the project with other repairs."""
        return replace(self, project=replace(self.project, stack=stack))

    def _despeckled(self, repair: Repair, specks: Despeckle, beneath: tuple[Repair, ...]) -> Repair:
        photo = self.project.photo
        area, nothing = (mask_of_areas(areas, photo.pixels.shape) for areas in ([repair.area], []))
        suspects = Suspects(area, specks.sign, specks.strength, specks.width, specks=True)
        target = Project(photo, nothing, stack=Stack(beneath), suspects=suspects)
        result = self._solved(target, Settings(outliers=True, only_mask=True))
        (done,) = _with_fills([repair], result, photo.nodata)
        pieces = tuple(
            _changes(piece, result.image[piece.box.slices]) for piece in done.fill.pieces
        )
        return replace(done, fill=replace(done.fill, pieces=pieces))

    def _untinted(self, repair: Repair, operation: Lift | HealColour, beneath: Picture) -> Repair:
        # Not at the top: the window must not wait for SciPy.
        from nltt_core.project.untinting import untinted

        photo = self.project.photo
        # A part of a mark tells less about its tint than all of it did.
        area = Area.union([repair.area, repair.fill.measured])
        after, reads = untinted(area, operation, beneath, photo, self._check, self._filled_crop)
        pieces = tuple(
            _changes(piece_of(part, after.render(part.box)), beneath.render(part.box))
            for part in repair.area.parts
        )
        fill = Fill(pieces, photo.pixels.shape, tuple(reads), nodata=photo.nodata, measured=area)
        return replace(repair, fill=fill)

    def _filled_crop(self, pixels: Array, mask: Mask) -> Array:
        crop = Project(
            replace(self.project.photo, pixels=pixels, indices=None, infrared=None), mask
        )
        return crop.run(Settings(only_mask=True), self.cancel, threads=self.threads).finish()

    def _solved(self, target: Project, settings: Settings) -> Picture:
        image = self.kept.showing(target.stack.pieces) if self.kept else None
        run = target.run(settings, self.cancel, self.replay_bytes, image, self.threads)
        self.drive(target, run)
        return run.history.snapshots[-1].picture

    def _check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled


def project_beneath(project: Project, repairs: Sequence[Repair]) -> Project:
    """The project below repairs that follow each other or lie on top, with their areas as mask.

    The areas of later repairs are still damaged there, so no fill may copy from them.
    """
    stack, shape, never_from = project.stack, project.photo.pixels.shape, project.never_from
    first, last = (stack.places.get(repairs[end].number, len(stack)) for end in (0, -1))
    intact = Restore | Correct | Treatment
    later = [r.area for r in stack.repairs[last + 1 :] if not isinstance(r.operation, intact)]
    mask = mask_of_areas((repair.area for repair in repairs), shape)
    suspects = project.suspects
    if isinstance(repairs[0].operation, Correct):
        suspects, mask = replace(suspects, area=mask), mask_of_areas(later, shape)
    elif later:
        damaged = mask_of_areas((), shape)
        for area in later:
            area.mark(damaged)
        for part in (part for repair in repairs for part in repair.area.parts):
            near = part.box.grown(_LEAKING, shape).slices
            mask[near] |= damaged[near]
        pixels = damaged[:, :, 0, 0]
        never_from = pixels if never_from is None else never_from | pixels
    guides = (g for r in repairs if isinstance(r.operation, Inpaint) for g in r.operation.guides)
    return replace(
        project,
        mask=mask,
        stack=Stack(stack.repairs[:first]),
        never_from=never_from,
        suspects=suspects,
        guides=tuple(dict.fromkeys(guides)),
    )


def project_without(project: Project, fills: Sequence[Repair]) -> Project:
    """The project without these fills and corrections. The holes of the fills are masked again."""
    holes = [repair for repair in fills if not isinstance(repair.operation, Correct)]
    guides = (g for r in holes if isinstance(r.operation, Inpaint) for g in r.operation.guides)
    return replace(
        project,
        mask=project.mask | mask_of_areas((r.area for r in holes), project.photo.pixels.shape),
        stack=project.stack.without([repair.number for repair in fills]),
        guides=tuple(dict.fromkeys((*guides, *project.guides * bool(project.mask.any())))),
    )


def repairs_from(
    stack: Stack,
    mask: Mask,
    result: Picture,
    settings: Settings,
    guides: tuple[Guide, ...] = (),
    nodata: float | None = None,
) -> list[Repair]:
    """A repair for each cluster of a mask, from the last picture of the run that filled it.

    Known pixels that the run corrected make one more repair, which lies beneath the others.
    """
    values = settings.trusting().to_dict()
    new = [
        Repair(area, Inpaint(values, guides_near(area, guides))) for area in separate_areas(mask)
    ]
    if settings.corrects and (area := _corrected_area(mask, result)):
        new.insert(0, Repair(area, Correct.using(settings)))
    return stack.with_inputs_noted(_with_fills(stack.numbered(new), result, nodata))


def _corrected_area(mask: Mask, result: Picture) -> Area:
    """The entries outside `mask` that `result` changes, with their whole pixels where it allows."""
    before, after = as_4d(result.image), as_4d(result.render())
    # A NaN that stays differs from itself.
    changed = (before != after) & (after == after) & ~mask
    return Area.of(changed if mask.shape[2] > 1 else changed.any(axis=2, keepdims=True))


def _changes(piece: Piece, before: Array) -> Piece:
    """The piece without the pixels that it leaves as they are. `before` shows its box."""
    before = as_4d(before)
    after = before.copy()
    piece.paint(after, piece.box, piece.frames)
    where = piece.where & ((before != after) & (after == after)).any(axis=2, keepdims=True)
    return Piece(piece.box, piece.frames, where, after[where])


def guides_near(area: Area, guides: tuple[Guide, ...]) -> tuple[Guide, ...]:
    """The guide lines whose bounding box holds a pixel of the area."""
    near = []
    for guide in guides:
        rows, columns = zip(*guide, strict=True)
        box = Box(int(min(rows)), int(min(columns)), int(max(rows)) + 2, int(max(columns)) + 2)
        near += [guide] if area.touches(box) else []
    return tuple(near)


def _with_fills(repairs: Sequence[Repair], result: Picture, nodata: float | None) -> list[Repair]:
    cut = _cut_out([part for repair in repairs for part in repair.area.parts], result)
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
        pieces = tuple(cut[id(part)] for part in repair.area.parts)
        fill = Fill(pieces, result.image.shape, tuple(sorted(reads)), nodata=nodata)
        done.append(replace(repair, fill=fill))
    return done


def _cut_out(parts: Sequence[AreaPart], result: Picture) -> dict[int, Piece]:
    """Each part's entries of `result`, by the part's id.

    A row of the grid is rendered once, as a piece of the whole image is slow to unpack.
    """
    rows: dict[int, list[AreaPart]] = {}
    for part in parts:
        rows.setdefault(part.box.top // GRID, []).append(part)
    pieces: dict[int, Piece] = {}
    for row in rows.values():
        strip = Box.union(part.box for part in row)
        pixels = result.render(strip)
        pieces |= {id(part): piece_of(part, pixels[part.box.within(strip).slices]) for part in row}
    return pieces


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
    return isinstance(one, Inpaint) and type(other) is type(one) and one.values == other.values
