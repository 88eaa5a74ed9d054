"""Leaving out of a saved file whatever may still show what was removed.

Only what is known to hold no picture is carried over. A photo keeps all that its file held, and
`without_embedded` is applied on saving, so that the user can still ask for everything.
"""

from dataclasses import replace

from nltt_core.files.codecs import codec_for
from nltt_core.files.formats import Format
from nltt_core.files.metadata import exif, iptc, payloads, photoshop, xmp
from nltt_core.files.photo import Photo

# The fields of Traits that can hold a picture, whatever the format.
_BLOCKS = {
    "exif": exif.without_pictures,
    "xmp": xmp.without_pictures,
    "iptc": iptc.without_pictures,
    "photoshop": photoshop.without_pictures,
    "comment": payloads.clean_comment,
}


def without_embedded(photo: Photo, target: Format) -> tuple[Photo, tuple[str, ...]]:
    """The photo without possible copies of its picture, and their names, each once.

    What the target format could not hold anyway is left for `fitting.losses` to name.
    """
    traits = photo.traits
    dropped: list[str] = []
    for field in (field for field in _BLOCKS if field in target.metadata):
        block, names = _BLOCKS[field](getattr(traits, field))
        traits = replace(traits, **{field: block})  # type: ignore[arg-type]
        dropped += names
    codec = codec_for(target)
    if traits.format == target.name and hasattr(codec, "without_embedded"):
        traits, names = codec.without_embedded(traits)
        dropped += names
    if hasattr(codec, "possible_copies"):
        dropped += codec.possible_copies(photo, target)
    return replace(photo, traits=traits), tuple(dict.fromkeys(dropped))


def are_previews(names: tuple[str, ...]) -> bool:
    """Whether only small copies are left out, which nobody needs to be asked about."""
    return bool(names) and set(names) <= {payloads.THUMBNAIL, payloads.PREVIEW}
