"""nltt detect, and the finder's flags, which nltt inpaint shares."""

import argparse
from pathlib import Path

from nltt_core.cli import console
from nltt_core.detection import DAMAGE_KINDS, DEFAULT_SENSITIVITY, LARGEST_SIZE, TONES, DamageSearch

SUMMARY = "propose a mask of dust, hairs, scratches and cracks"

# Each flag, and the attribute that holds its value: None unless the flag was given.
_SETTINGS = {
    "--sensitivity": "sensitivity",
    "--damage": "kind",
    "--tone": "tone",
    "--smallest": "smallest",
    "--largest": "largest",
    "--no-infrared": "infrared",
}
_AREAS = {"--search-inside": "search_inside", "--search-outside": "search_outside"}


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that steer the finder. `search_inside` and `search_outside` hold paths."""
    add = parser.add_argument_group("what the finder looks for").add_argument
    share, size = console.number_between(float, 0, 1), console.number_between(int, 1, LARGEST_SIZE)
    text = f"from 0 to 1; higher finds fainter damage (default: {DEFAULT_SENSITIVITY})"
    add("--sensitivity", type=share, metavar="X", help=text)
    text = "auto (the default) finds dust, and cracks too if the picture is a cracked print"
    add("--damage", dest="kind", choices=DAMAGE_KINDS, help=text)
    add("--tone", choices=TONES, help="marks lighter or darker than the picture (default: both)")
    add("--smallest", type=size, metavar="PIXELS", help="leave marks shorter than this")
    add("--largest", type=size, metavar="PIXELS", help="leave marks longer than this")
    add("--search-inside", type=Path, metavar="MASK", help="search only where this is white")
    add("--search-outside", type=Path, metavar="MASK", help="never search where this is white")
    text = "search the picture, even if the scan has an infrared channel"
    add("--no-infrared", dest="infrared", action="store_false", default=None, help=text)


def given_search_flags(arguments: argparse.Namespace) -> list[str]:
    """Those of the finder's flags that the user typed."""
    flags = _SETTINGS | _AREAS
    return [flag for flag, name in flags.items() if getattr(arguments, name) is not None]


def chosen_search(arguments: argparse.Namespace) -> DamageSearch:
    values = {name: getattr(arguments, name) for name in _SETTINGS.values()}
    return DamageSearch(**{name: value for name, value in values.items() if value is not None})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE")
    console.add_output(parser, "MASK", "an image, or .npy")
    add_search_flags(parser)
    console.add_reading(parser)
    console.add_threads(parser)
    console.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nltt_core.batch import read_mask
    from nltt_core.detection import find_damage
    from nltt_core.files import (
        check_not_an_input,
        check_writable,
        format_for_writing,
        read_photo,
        write_mask,
    )

    search = chosen_search(arguments)
    format_for_writing(arguments.output)
    inputs = [arguments.image, arguments.search_inside, arguments.search_outside]
    check_not_an_input([arguments.output], inputs)
    check_writable(arguments.output, arguments.overwrite)
    photo = read_photo(arguments.image, arguments.variable, arguments.frames)
    inside, outside = (
        None if path is None else read_mask(path, photo.pixels)[0]
        for path in (arguments.search_inside, arguments.search_outside)
    )
    with console.progress_bar(1) as bar:
        mask, notes = find_damage(
            photo,
            search,
            inside=inside,
            outside=outside,
            threads=arguments.threads,
            progress=lambda share: bar.update(share - bar.n),
        )
    write_mask(mask, arguments.output, photo.pixels.shape)
    for note in (*notes, f"Marked {mask.mean():.2%} of the pixels."):
        console.say(note)
    if arguments.json:
        console.print_json(
            {"output": arguments.output, "marked": float(mask.mean()), "notes": notes}
        )
    return 0
