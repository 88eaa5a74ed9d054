"""What a batch will do: each picture with its masks and its result, and what it passes over."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from nltt_core.batch.listing import MaskFolder, PassedOver, list_inputs, named_as_masks
from nltt_core.batch.masking import MaskRecipe
from nltt_core.errors import InputError
from nltt_core.files import file_identity, writable_name


class BatchItem(NamedTuple):
    """One picture of a batch."""

    image: Path
    output: Path
    masking: MaskRecipe | InputError
    """With this picture's own mask files, or the reason why it has none."""
    stem: str
    """What the files beside its result are named after. No other picture has it."""


@dataclass(frozen=True)
class BatchPlan:
    items: list[BatchItem]
    passed_over: list[PassedOver]
    inputs: frozenset[Hashable]
    """The `file_identity` of every picture and mask."""

    def describe_passed_over(self) -> list[str]:
        """One sentence for each reason, with the names."""
        names: dict[str, list[str]] = {}
        for path, reason in self.passed_over:
            names.setdefault(reason, []).append(path.name)
        return [f"Passed over ({why}): {', '.join(found)}." for why, found in names.items()]


def make_plan(
    paths: Sequence[Path],
    folder: Path,
    masking: MaskRecipe,
    overwrite: bool,
    check: Callable[[], None],
) -> BatchPlan:
    """Lists each folder once, so its time is linear in the number of files. `check` may raise."""
    given = [path for path in masking.files().values() if isinstance(path, Path)]
    files, passed_over = list_inputs(paths, {path.resolve() for path in (folder, *given)})
    mask_folders = {path: MaskFolder(path) for path in given if path.is_dir()}
    identity = cache(file_identity)

    def own_mask(image: Path, path: Path) -> Path:
        return mask_folders[path].mask_for(image) if path in mask_folders else path

    unwanted = named_as_masks(files) if len(files) > 1 or paths[0].is_dir() else set()
    recipes: dict[Path, MaskRecipe | InputError] = {}
    masks = {identity(path) for path in given}
    for image in (path for path in files if path not in unwanted):
        check()
        try:
            own = {
                name: own_mask(image, path)
                for name, path in masking.files().items()
                if isinstance(path, Path)
            }
        except InputError as error:
            recipes[image] = error
        else:
            recipes[image] = replace(masking.with_files(own), matched=masking.file in mask_folders)
            masks.update(map(identity, own.values()))
    pictures = [image for image in recipes if identity(image) not in masks]
    unused = [path for path in files if path in unwanted and identity(path) not in masks]
    passed_over += [PassedOver(path, "a mask") for path in unused]
    if not pictures:
        raise InputError("Every image given is a mask. Give the pictures to repair as well.")
    masks.update(map(identity, unused))
    items = _items(pictures, folder, recipes)
    originals = set(map(identity, pictures))
    for item in items:
        if identity(item.output) in masks:
            raise InputError(
                f"The result of {item.image.name} would replace the mask {item.output}. "
                "Choose another folder."
            )
        if identity(item.output) in originals and identity(item.output) != identity(item.image):
            raise InputError(
                f"The result of {item.image.name} would replace another of the pictures, to which "
                f"{item.output} leads. Choose another folder."
            )
        if identity(item.output) in originals and not overwrite:
            raise InputError(
                "The results would replace the originals. Choose another folder, or --overwrite."
            )
    return BatchPlan(items, passed_over, frozenset(masks | originals))


def _items(
    pictures: list[Path], folder: Path, recipes: dict[Path, MaskRecipe | InputError]
) -> list[BatchItem]:
    outputs = {image: folder / writable_name(image.name) for image in pictures}
    taken: dict[str, Path] = {}
    for image, output in outputs.items():
        if (other := taken.setdefault(output.name.casefold(), image)) != image:
            raise InputError(
                f"{other} and {image} would both be saved as {output.name}. Rename one."
            )
    uses = Counter(output.stem.casefold() for output in outputs.values())
    return [
        BatchItem(
            image, out, recipes[image], out.stem if uses[out.stem.casefold()] == 1 else out.name
        )
        for image, out in outputs.items()
    ]
