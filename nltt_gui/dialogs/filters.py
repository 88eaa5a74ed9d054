"""The kinds of file that the pickers offer."""

from nltt_core.files import FORMATS, PROJECT_SUFFIX, SUFFIXES

_PATTERNS = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in (*SUFFIXES, PROJECT_SUFFIX))
OPEN_FILTER = f"Images, cubes, video and projects ({_PATTERNS});;All files (*)"
SAVE_FILTER = ";;".join(
    f"{kind.name} ({' '.join('*' + suffix for suffix in kind.suffixes)})"
    for kind in FORMATS.values()
    if kind.writable
)
