"""What a user may choose about a saved file. Needs no NumPy."""

from dataclasses import dataclass

from nltt_core.errors import InputError


@dataclass(frozen=True)
class SaveOptions:
    """How to save a result. The defaults stay as close to the opened file as possible.

    >>> SaveOptions(quality=80).lossy
    True
    """

    quality: int | None = None
    """1 to 100, for the formats that have a lossy form. Giving it asks for a lossy file."""
    lossless: bool | None = None
    """True asks for a lossless file. False asks for a lossy one, of about the input's size if that
    was lossy too. With None, JPEG is lossy, and HEIC, AVIF and video are if the input was."""
    keep_embedded: bool = False
    """Keep previews, clips, further tracks and unknown data, which may show what was removed."""

    def __post_init__(self) -> None:
        if self.quality is not None and not 1 <= self.quality <= 100:
            raise InputError(f"The quality is {self.quality}. Give a number from 1 to 100.")
        if self.quality is not None and self.lossless:
            raise InputError("A lossless file has no quality setting. Ask for only one of the two.")

    @property
    def lossy(self) -> bool:
        """Whether a lossy file was asked for."""
        return self.quality is not None or self.lossless is False


DEFAULT_OPTIONS = SaveOptions()
