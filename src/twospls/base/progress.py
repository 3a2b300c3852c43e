"""Progress and time left: a bar in a terminal or a notebook, or plain lines in a log."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from typing import Any, TextIO, TypeVar

log = logging.getLogger(__name__)
Item = TypeVar("Item")
_BAR_AFTER_SECONDS, _LOG_SECONDS = 2.0, 30.0


class Progress:
    """A bar on `stream`, or without one a line to `say` after each silence of so many seconds."""

    def __init__(self, stream: TextIO | None, say: Callable[[str], None], silence: float) -> None:
        self._say, self._silence, self._said, self._tenths = say, silence, time.monotonic(), 0
        self._bar = _bar(stream) if stream else None

    def show(self, share: float, text: str, each_tenth: bool = False) -> None:
        """With `each_tenth`, every tenth of the work is worth a line too."""
        due = each_tenth * int(10 * share) > self._tenths or time.monotonic() > self._said + self._silence
        if self._bar is not None:
            self._bar.set_description_str(text, refresh=False)
            self._bar.n = share
            self._bar.update(0)  # it draws at most ten times a second
        elif share < 1 and due:
            self._tenths, self._said = int(10 * share), time.monotonic()
            self._say(text)

    def clear(self) -> None:
        """Make room for a line. The bar comes back at the next `show`."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def track(items: Collection[Item], unit: str, terminal: bool = False) -> Iterator[Item]:
    """Yield the items. Work that ends within the first interval shows nothing."""
    started = time.monotonic()
    with closing(Progress(sys.stderr if terminal else None, log.info, _LOG_SECONDS)) as progress:
        for done, item in enumerate(items, 1):
            yield item
            left = (time.monotonic() - started) / done * (len(items) - done)
            progress.show(done / len(items), f"{done:,} of {len(items):,} {unit}, {duration(left)} left")


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    if minutes < 100:
        return f"{minutes} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.0f} days"


def _bar(stream: TextIO) -> Any:
    from tqdm import tqdm  # jobs draw none, so they are spared the import

    class Bar(tqdm):
        # The caller's process is left as it was. By default, tqdm starts a thread that outlives the bar, and takes a
        # lock from multiprocessing, after which the caller can no longer choose how processes start.
        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    form, width = "|{bar:10}| {desc}", shutil.get_terminal_size().columns - 1  # a terminal may claim no size at all
    return Bar(
        total=1, file=stream, bar_format=form, ncols=width, nrows=2, delay=_BAR_AFTER_SECONDS, miniters=0, leave=False
    )
