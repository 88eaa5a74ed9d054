"""The log of unexpected errors."""

import time
import traceback

from nltt_core.folders import state_folder

_LARGEST_LOG = 2**20


def log_error(error: BaseException) -> str:
    """Append the traceback to the log. Returns a sentence that says where it is."""
    path = state_folder() / "errors.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_LOG:
            path.replace(path.with_suffix(".old"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}\n")
            traceback.print_exception(error, file=log)
    except OSError:
        return "The log could not be written."
    return f"The details are in {path}."
