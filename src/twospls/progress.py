"""Progress and time left for long loops: a bar in a terminal or a notebook, or plain lines in a log."""

import logging
import threading
import time
from collections.abc import Collection, Iterator
from datetime import timedelta
from typing import TypeVar

log = logging.getLogger(__name__)
Item = TypeVar("Item")
_TERMINAL_SECONDS, _LOG_SECONDS = 2.0, 30.0
_BAR = "{percentage:3.0f}%|{bar:20}| {n:,} of {total:,} {unit}, {remaining} left"


def track(items: Collection[Item], unit: str, terminal: bool = False) -> Iterator[Item]:
    """Yield the items. Work that ends within the first interval shows nothing."""
    return _with_bar(items, unit) if terminal else _with_log(items, unit)


def _with_bar(items: Collection[Item], unit: str) -> Iterator[Item]:
    # Not Rich, whose bars need ipywidgets in a notebook. Jobs draw none, so they are spared the import.
    from tqdm import tqdm

    class Bar(tqdm):
        # The caller's process is left as it was. By default, tqdm starts a thread that outlives the bar, and takes a
        # lock from multiprocessing, after which the caller can no longer choose how processes start.
        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    yield from Bar(items, unit=unit, bar_format=_BAR, delay=_TERMINAL_SECONDS, miniters=1, smoothing=0)


def _with_log(items: Collection[Item], unit: str) -> Iterator[Item]:
    started = reported = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        now = time.monotonic()
        if now - reported >= _LOG_SECONDS or (done == len(items) and reported > started):
            reported = now
            left = timedelta(seconds=round((now - started) / done * (len(items) - done)))
            log.info(f"{done:,} of {len(items):,} {unit}, {left} left")
