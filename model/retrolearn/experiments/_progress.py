"""Progress bars."""

import contextlib
from collections.abc import Callable, Iterator

from tqdm import tqdm

Report = Callable[[float], None]

_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@contextlib.contextmanager
def progress_bar(title: str, shown: bool | None) -> Iterator[Report]:
    """A function that takes the share done. With `shown` None, the bar appears on a terminal."""
    disable = None if shown is None else not shown
    with tqdm(total=1.0, desc=title, bar_format=_FORMAT, leave=False, disable=disable) as bar:

        def report(done: float) -> None:
            bar.update(min(done, 1) - bar.n)

        yield report
