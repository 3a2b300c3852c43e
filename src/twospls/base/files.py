"""Writes that finish or leave nothing, dates and checksums."""

import glob
import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

Location = str | os.PathLike[str]


@contextmanager
def atomic(path: Location) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends without an error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for abandoned in path.parent.glob(f".{glob.escape(path.name)}.[0-9]*.partial"):  # by a writer that was killed
        abandoned.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with open(partial, "rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Location, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def modified(path: Location) -> int | None:
    """The file's date in nanoseconds, or None if it is not there."""
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return None


class Checksums(NamedTuple):
    """Of the files that a job has read."""

    by_key: dict[str, str]


def sha256(path: Location) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def kept_fresh(path: Location, seconds: float) -> Iterator[None]:
    """Touch the file so often, which tells other machines that this process lives."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(seconds):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
