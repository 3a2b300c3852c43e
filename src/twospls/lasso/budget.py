"""How many of its inner products the solver keeps, and what they take.

The choice rests on the shape of the data alone, so that chunks, cores and free memory change no bit.
"""

from typing import NamedTuple

NONE, WHOLE, BY_FOLD = 0, 1, 2
_PATHS = 11
_EXACT_BYTES, _ROUGH_BYTES = 8, 2
_MOST_BYTES = 1e9  # of each kind
# A large table lies outside the cache. With few samples it is faster to multiply the columns themselves, and with a few
# more to subtract a fold's test samples on the way.
_NO_TABLE, _ONE_TABLE = 160, 256  # samples, at most


class TableBudget(NamedTuple):
    """For each kind of table: one BY_FOLD, or NONE. The exact kind can also have one for the WHOLE sample."""

    exact: int
    rough: int

    @classmethod
    def of(cls, samples: int, columns: int) -> "TableBudget":
        def fits(size: int) -> bool:
            return size * columns**2 <= _MOST_BYTES

        whole = WHOLE if samples > _NO_TABLE and fits(_EXACT_BYTES) else NONE
        if samples <= _ONE_TABLE:
            return cls(whole, NONE)
        return cls(BY_FOLD if fits(_PATHS * _EXACT_BYTES) else whole, BY_FOLD if fits(_PATHS * _ROUGH_BYTES) else NONE)

    def tables(self, paths: int = _PATHS) -> tuple[int, int]:
        """How many there are of each kind."""
        return paths if self.exact == BY_FOLD else self.exact, paths if self.rough == BY_FOLD else 0

    def bytes(self, columns: int) -> int:
        exact, rough = self.tables()
        return (exact * _EXACT_BYTES + rough * _ROUGH_BYTES) * columns**2
