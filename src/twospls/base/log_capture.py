"""Hand what the steps log to a caller that has no job's log: `twospls check`, or a notebook."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("twospls")


class _Relay(logging.Handler):
    def __init__(self, receive: Callable[[int, str], None]) -> None:
        super().__init__()
        self._receive = receive

    def emit(self, record: logging.LogRecord) -> None:
        self._receive(record.levelno, record.getMessage())


@contextmanager
def captured(receive: Callable[[int, str], None]) -> Iterator[None]:
    """`receive` gets the level and text of each note and warning, and no other handler does."""
    relay, before = _Relay(receive), (log.level, log.propagate)
    log.addHandler(relay)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(relay)
        log.setLevel(before[0])
        log.propagate = before[1]


@contextmanager
def as_python_warnings() -> Iterator[list[str]]:
    """For the body of a public function, whose caller gets the warnings. The list gets the notes as well."""
    said, warned = list[str](), list[str]()

    def receive(level: int, text: str) -> None:
        said.append(text)
        if level >= logging.WARNING:
            warned.append(text)

    try:
        with captured(receive):
            yield said
    finally:
        for text in warned:
            warnings.warn(text, stacklevel=4)
