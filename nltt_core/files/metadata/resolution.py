"""The resolution in the formats that have no place for it but EXIF."""

from nltt_core.files.metadata import exif
from nltt_core.files.photo import Traits


def exif_states_dpi(traits: Traits) -> bool:
    return [round(v, 1) for v in exif.dpi(traits.exif)] == [round(v, 1) for v in traits.dpi]


def exif_with_dpi(traits: Traits) -> bytes:
    """The EXIF block, changed only if it does not state the photo's resolution."""
    if traits.dpi and not exif_states_dpi(traits):
        return exif.with_dpi(traits.exif, traits.dpi)
    return traits.exif
