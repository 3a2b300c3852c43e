"""How many of its inner products the solver keeps, and what they take.

The choice rests on the shape of the data alone, so that chunks, cores and free memory change no bit.
"""

from typing import NamedTuple

NONE, WHOLE, BY_FOLD = 0, 1, 2
_PATHS = 11
_EXACT_BYTES, _ROUGH_BYTES = 8, 2
_MOST_BYTES = 1e9  # of each kind
# Up to here, subtracting a fold's test samples on the way is cheaper than making and reading a table for each fold.
_FEW_SAMPLES = 160


class Storage(NamedTuple):
    """For each kind of table: one BY_FOLD, one for the WHOLE sample, or NONE."""

    exact: int
    rough: int

    @classmethod
    def of(cls, samples: int, columns: int) -> "Storage":
        def most(size: int) -> int:
            if samples > _FEW_SAMPLES and _PATHS * size * columns**2 <= _MOST_BYTES:
                return BY_FOLD
            return WHOLE if size * columns**2 <= _MOST_BYTES else NONE

        return cls(most(_EXACT_BYTES), most(_ROUGH_BYTES))

    def tables(self, paths: int = _PATHS) -> tuple[int, int]:
        """How many there are of each kind."""
        return paths if self.exact == BY_FOLD else self.exact, paths if self.rough == BY_FOLD else self.rough

    def bytes(self, columns: int) -> int:
        exact, rough = self.tables()
        return (exact * _EXACT_BYTES + rough * _ROUGH_BYTES) * columns**2
