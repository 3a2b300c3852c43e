"""What the readers understood, what they doubt, and what they left out.

Like a log, the ledger is reached from any reader without being handed down to it.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import pandas as pd

from twospls.base.files import Location

log = logging.getLogger(__name__)


@dataclass
class Ledger:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    logged: set[str] = field(default_factory=set, init=False)
    left_out: dict[tuple[str, str, str], str] = field(default_factory=dict)  # by kind, name and file: the reason
    # By a code that `missing_values` gives for all files, and by key: a file that has it, and if as an ordinary value.
    erased: dict[float, dict[str, tuple[bool, str]]] = field(default_factory=dict)

    def table(self) -> pd.DataFrame:
        rows = [(*key, reason) for key, reason in self.left_out.items()]
        return pd.DataFrame(rows, columns=["kind", "name", "file", "reason"])


_OPEN: ContextVar[Ledger] = ContextVar("ledger")
_RENAMED = ContextVar("renamed", default=("", ""))
_UNREAD = Ledger()  # with no ledger open, this one keeps a warning from being logged for every line


@contextmanager
def recording(ledger: Ledger) -> Iterator[Ledger]:
    token = _OPEN.set(ledger)
    try:
        yield ledger
    finally:
        _OPEN.reset(token)


@contextmanager
def renaming(temporary: str, path: str) -> Iterator[None]:
    """While a temporary copy is read, speak of the user's file."""
    token = _RENAMED.set((temporary, path))
    try:
        yield
    finally:
        _RENAMED.reset(token)


def note(text: str, shareable: str = "") -> None:
    """`shareable` is for the report, if the text names a sample or gives an individual's value."""
    _add(_OPEN.get(Ledger()), logging.INFO, text, shareable)


def warn(text: str, shareable: str = "") -> None:
    _add(_OPEN.get(_UNREAD), logging.WARNING, text, shareable)


def leave_out(kind: str, names: Iterable[str], path: Location, reason: str) -> None:
    file = str(path).replace(*_RENAMED.get())
    _OPEN.get(Ledger()).left_out.update(((kind, name, file), reason) for name in names)


def erased(code: float) -> dict[str, tuple[bool, str]]:
    return _OPEN.get(Ledger()).erased.setdefault(code, {})


def _add(ledger: Ledger, level: int, text: str, shareable: str) -> None:
    text, shareable = (each.replace(*_RENAMED.get()) for each in (text, shareable or text))
    if text not in ledger.logged:
        ledger.logged.add(text)
        log.log(level, "%s", text)
    if shareable not in (said := ledger.warnings if level == logging.WARNING else ledger.notes):
        said.append(shareable)
