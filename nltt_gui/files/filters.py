"""The kinds of file that the pickers offer."""

from nltt_core.files import FORMATS, PROJECT_SUFFIX, SUFFIXES, Photo
from nltt_core.project import suitable_suffixes

_PATTERNS = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in (*SUFFIXES, PROJECT_SUFFIX))
OPEN_FILTER = f"Images, cubes, video and projects ({_PATTERNS});;All files (*)"


def save_filter(photo: Photo) -> str:
    """The formats that suit a photo."""
    kinds = (FORMATS[name] for name in suitable_suffixes(photo).values())
    return ";;".join(f"{kind.name} ({' '.join('*' + s for s in kind.suffixes)})" for kind in kinds)
