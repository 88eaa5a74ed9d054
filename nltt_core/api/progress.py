"""The progress bar of the Python interface."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that moves the bar to a share from 0 to 1. The bar goes to stderr."""
    if not shown:
        yield lambda share: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1000, desc=title, bar_format=layout) as bar:
        yield lambda share: bar.update(max(int(share * 1000) - bar.n, 0))
