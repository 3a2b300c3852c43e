"""Sizes far beyond any real study. A file past one is the wrong file, and is refused before it fills the memory."""

from twospls.errors import InputError
from twospls.files import Location

BLOCK_CELLS = 2_000_000  # read at a time
LIMITS = {
    "samples": 200_000,
    "columns": 5_000_000,
    "markers": 200_000_000,
    "values to hold in memory": 2_000_000_000,
    "characters in a line": 200_000_000,
}


def check_size(path: Location, kind: str, count: int) -> None:
    if count > LIMITS[kind]:
        raise InputError(
            f"{path} has more than {LIMITS[kind]:,} {kind}, which is the limit.",
            "Check that it is the right file and the right way round, or analyse a part of it.",
        )
