"""The rough correlations of all columns with each path's residual, and a bound on their error.

From the rows of a fold's table, the error grows with the coefficients. From the residual it shrinks with the residual,
which suits the far end of a path and needs no table. Those paths are served together (see `batch`).
"""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined
from twospls.lasso import batch, folds, rough, simd, vectors
from twospls.lasso.batch import Batch
from twospls.lasso.folds import Fold
from twospls.lasso.homotopy import ACTIVE, Path
from twospls.lasso.tables import Tables

_FROM_TABLE = -1.0


class Correlations(NamedTuple):
    """By path. The first three are by column, in single precision."""

    present: Floats
    previous: Floats  # at the level before
    empty: Floats  # of the empty model, if there are tables
    error: Floats  # of a residual in the batch
    batch: Batch
    table: Integers  # see `Tables.rough`
    # Scratch.
    terms: Integers
    factors: Floats


def allocate(tables: Tables) -> Correlations:
    paths, (columns, places) = len(tables.training), tables.design.shape
    residuals, terms = batch.allocate(tables.panels, paths), places + tables.rough.shape[1] - columns + rough.GROUP

    def singles(rows: int) -> Floats:
        array: Floats = simd.aligned((rows, columns), rough.WORD, np.float32)
        return array

    return Correlations(
        present=singles(len(residuals.unit)),
        previous=singles(paths),
        empty=singles(len(tables.rough)),
        error=np.zeros(paths),
        batch=residuals,
        table=tables.rough,
        terms=np.zeros(terms, dtype=np.uint32),
        factors=simd.zeros(terms),
    )


@inlined
def start(correlations: Correlations, i: int, fold: Fold) -> None:
    """Take in a new response."""
    columns, previous = len(fold.design), correlations.previous[i]
    for column in range(columns):
        previous[column] = fold.correlation[column]
    if len(correlations.table):
        empty = correlations.empty[i]
        for column in range(columns):
            empty[column] = previous[column]
        for own in range(fold.own):
            loads, row = fold.basis[fold.shared + own][fold.first_load :], correlations.table[i, columns + own]
            for column in range(columns):
                row[column] = np.int32(np.rint(loads[column] * rough.SCALE))


@inlined
def request(correlations: Correlations, i: int, path: Path, fold: Fold, tolerable: float) -> bool:
    """Say whether the batch must be multiplied before `collect`. It is, to avoid a larger error than `tolerable`."""
    size = path.counts[ACTIVE]
    if len(correlations.table):
        correlations.error[i] = _FROM_TABLE
        error = rough.TYPICAL_ERROR * vectors.dot(path.coefficient, path.sign, size)
        if error <= tolerable or not len(correlations.batch.panels):
            return False
    residual = correlations.factors[: len(fold.training)]
    folds.training_residual(fold, path.active, path.coefficient, size, residual)
    correlations.error[i] = batch.put(correlations.batch, i, residual)
    return True


@inlined
def collect(correlations: Correlations, i: int, path: Path, fold: Fold) -> float:
    """Complete `present[i]`, and return the most that an entry can be off."""
    if correlations.error[i] != _FROM_TABLE:
        return float(correlations.error[i])
    size, terms, factors = path.counts[ACTIVE], correlations.terms, correlations.factors
    for slot in range(size):
        simd.keep_as_written()
        terms[slot], factors[slot] = path.active[slot], -path.coefficient[slot]
    for own in range(fold.own):
        terms[size + own] = len(fold.design) + own
        factors[size + own] = folds.load_of(fold, fold.shared + own, path.active, path.coefficient, size)
    return rough.add_rows(
        correlations.present[i], correlations.empty[i], correlations.table[i], terms, factors, size + fold.own
    )
