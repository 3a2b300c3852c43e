"""Sizes far beyond any real study. A file past one is the wrong file, and is refused before it fills the memory."""

from twospls.base import memory
from twospls.base.errors import InputError
from twospls.base.files import Location

BLOCK_CELLS = 2_000_000  # read at a time
VALUES = "values to hold in memory"
LIMITS = {
    "samples": 200_000,
    "columns": 5_000_000,
    "markers": 200_000_000,
    VALUES: 2_000_000_000,
    "characters in a line": 200_000_000,
}
_MOST_TRAITS = 1_000  # each is a search of its own, and a section of the report
# The least that each takes. A matrix is there twice while its blocks are joined, and a marker is a few objects.
VALUE_BYTES, _MARKER_BYTES = 16, 200


def check_size(path: Location, kind: str, count: int) -> None:
    if count > LIMITS[kind]:
        raise memory.TooLarge(
            f"{path} has more than {LIMITS[kind]:,} {kind}, which is the limit.",
            "Check that it is the right file and the right way round, or analyse a part of it.",
        )


def check_trait_count(path: Location, count: int) -> None:
    if count > _MOST_TRAITS:
        raise InputError(
            f"{path} has more than {_MOST_TRAITS:,} traits, which is the limit.",
            "Keep those that you ask about. Thousands of proteins or metabolites can be rows of the expression.",
        )


def most_markers() -> int:
    return int(max(min(LIMITS["markers"], memory.room().left / _MARKER_BYTES), 0))


def check_markers(path: Location, count: int) -> None:
    """Refuse markers whose names alone would not fit."""
    check_size(path, "markers", count)
    memory.check_room(path, count * _MARKER_BYTES)


def check_values(path: Location, count: int, each: float = VALUE_BYTES) -> None:
    """Refuse values that would not fit, at `each` bytes."""
    check_size(path, VALUES, count)
    memory.check_room(path, count * each)
