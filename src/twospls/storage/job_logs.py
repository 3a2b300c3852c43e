"""The form of a job's log, and what can be read from one: its warnings, its error and its time."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from twospls.base.files import Location

LINE, DATE = "%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"
STARTED, KEPT = "Started at %.0f s of Unix time", "Kept the shard: its data and settings are unchanged"
RESUMED = "Going on from where an earlier job stopped"
UNEXPECTED = "Unexpected error"
_START = re.compile(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d (DEBUG|INFO|WARNING|ERROR) ", re.MULTILINE)
_STARTED, _DONE = re.compile(r"Started at (\d+) s"), re.compile(r"Done in ([\d.]+) s")


class Log(NamedTuple):
    warnings: list[str]
    error: str
    seconds: float | None  # on the clock and without start-up; None until the job is done
    started: float
    kept: bool  # whether an earlier job did its work, or a part

    @classmethod
    def read(cls, path: Location) -> "Log":
        """The job may still be writing it, or may not have begun."""
        try:
            text = Path(path).read_text(encoding="utf-8", errors="replace")
        except OSError:
            text = ""
        parts = _START.split(text[: text.rfind("\n") + 1])
        warnings, error, seconds, started = [], "", None, time.time()
        for level, message in zip(parts[1::2], map(str.rstrip, parts[2::2]), strict=True):
            if level == "WARNING":
                warnings.append(message)
            elif level == "ERROR":
                error = f"{UNEXPECTED}: {message.splitlines()[-1]}" if message.startswith(UNEXPECTED) else message
            elif done := _DONE.match(message):
                seconds = float(done[1])
            elif began := _STARTED.match(message):
                started = float(began[1])
        return cls(warnings, error, seconds, started, KEPT in text or RESUMED in text)


def is_log(path: Location) -> bool:
    """Whether a job could have written this file. One that is killed early leaves it empty."""
    with open(path, encoding="utf-8", errors="replace") as file:
        start = file.read(80)
    return not start or bool(_START.match(start))


def collect_errors(logs: Iterable[Location]) -> str:
    errors = dict.fromkeys(Log.read(path).error for path in sorted(map(str, logs)))
    return "\n".join(f"\nError: {error}" for error in errors if error)
