"""The array types that the library passes around."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]
Names = NDArray[Any]  # of str objects: a fixed width would pad a million names to the longest indel's


class Matrix(NamedTuple):
    """Numbers with named rows and columns. NaN is a missing value."""

    rows: Names
    columns: Names
    values: Floats

    @classmethod
    def without_rows(cls, columns: Names) -> "Matrix":
        return cls(names([]), columns, np.zeros((0, len(columns))))

    @classmethod
    def stack(cls, blocks: Iterable["Matrix"]) -> "Matrix":
        rows, columns, values = zip(*blocks, strict=True)
        return cls(np.concatenate(rows), columns[0], np.concatenate(values))

    def transposed(self) -> "Matrix":
        return Matrix(self.columns, self.rows, self.values.T)

    def take(self, rows: Iterable[str], columns: Iterable[str]) -> "Matrix":
        down, across = positions(self.rows, rows), positions(self.columns, columns)
        values = np.ascontiguousarray(self.values[np.ix_(down, across)])
        return Matrix(self.rows[down], self.columns[across], values)


Blocks = Callable[[Iterable[str]], Iterable[Matrix]]  # gives the genotypes of these markers, in any order
Transform = Callable[[Floats], Floats]  # a linear map of each row


def names(values: Iterable[str]) -> Names:
    return np.array(list(values), dtype=object)


def among(these: Names, those: Iterable[str]) -> Booleans:
    return np.fromiter(map(set(those).__contains__, these), bool, len(these))


def positions(known: Names, wanted: Iterable[str]) -> Integers:
    index = {name: position for position, name in enumerate(known.tolist())}
    return np.array([index[name] for name in wanted], dtype=np.int64)


def impute_means(values: Floats) -> Floats:
    """Fill each row's missing values with its mean, or with 0 if it has nothing else."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    means = np.nansum(values, axis=1) / np.maximum((~missing).sum(axis=1), 1)
    return np.where(missing, means[:, None], values)
