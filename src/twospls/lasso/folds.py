"""One response on one fold: its correlations, the inner products of columns, and the test error.

The unpenalised columns are taken out of all three, by their fit on the fold's training samples.
They and the response are held as pairs [v | Z'v] in one array, the product being over the training
samples. One operation on the array then updates both, and the test samples come along.
"""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined, kernel
from twospls.lasso import simd, vectors
from twospls.lasso.tables import COLLINEAR, Tables

# With less squared length than this left, one pass of Gram-Schmidt has lost too many digits.
_CANCELLATION = 1e-3
_COLUMNS = 64  # of Z, that stay in cache while every fold meets them


class Pairs(NamedTuple):
    """By path."""

    basis: Floats  # the shared unpenalised columns and the response's own, orthonormal or zero; and then the response
    shared: int
    own: Integers  # one value: how many the response has
    windows: Floats  # scratch: for each row that `load` is given and each path, its test samples alone
    scratch: Floats


class Fold(NamedTuple):
    """What one path needs of `Tables` and `Pairs`."""

    table: Floats
    design: Floats
    removed: Floats
    by_fold: bool  # whether D'D has been taken from `table`
    basis: Floats
    shared: int
    own: int
    training: Floats
    tested: Floats
    response: Floats  # what the unpenalised columns leave of it
    correlation: Floats  # of the empty model
    scratch: Floats
    first_test: int  # where the window of `tested` starts
    first_load: int  # where Z'v does, in a pair


def allocate(tables: Tables, shared: Floats, most_own: int) -> Pairs:
    paths, count, length = shared.shape
    basis = simd.zeros(paths, count + most_own + 1, length + simd.LANES)
    basis[:, :count, :length] = shared
    windows, scratch = simd.zeros(most_own + 1, *tables.tested.shape), simd.zeros(length + simd.LANES)
    return Pairs(basis, count, np.zeros(1, dtype=np.int64), windows, scratch)


@inlined
def select(tables: Tables, pairs: Pairs, i: int) -> Fold:
    places, by_fold = tables.training.shape[1], len(tables.exact) > 1
    response = simd.row(pairs.basis[i], pairs.shared + pairs.own[0])
    return Fold(
        tables.exact[i if by_fold else 0] if len(tables.exact) else tables.design[:0],
        tables.design,
        tables.removed[i],
        by_fold,
        pairs.basis[i],
        pairs.shared,
        pairs.own[0],
        tables.training[i],
        tables.tested[i],
        response,
        response[places:],
        pairs.scratch,
        tables.first_test[i],
        places,
    )


@kernel
def load(tables: Tables, pairs: Pairs, given: Floats) -> float:
    """Take in a response, the last row of `given`, and its own unpenalised columns. Return what they leave of it."""
    (paths, places), own = tables.training.shape, len(given) - 1
    pairs.own[0], remainder = own, 0.0
    _multiply_by_fold(tables, pairs, given)
    for row in range(len(given)):
        for i in range(paths):
            pair = pairs.basis[i, pairs.shared + row]
            vectors.copy(pair, given[row], places)
            remainder = _orthogonalise(pair, pairs.basis[i][: pairs.shared + row], tables.training[i], pairs.scratch)
            if row < own:
                vectors.scale(pair, 1.0 / np.sqrt(remainder) if remainder > COLLINEAR else 0.0, len(pair))
    return remainder


@inlined
def _multiply_by_fold(tables: Tables, pairs: Pairs, given: Floats) -> None:
    """Z'v for each row v and each path: the sum of all folds' parts, less the path's own. Z is read once."""
    (columns, places), (paths, width) = tables.design.shape, tables.tested.shape
    for row in range(len(given)):
        for i in range(paths):
            vectors.multiply(pairs.windows[row, i], given[row][tables.first_test[i] :], tables.tested[i])
    for first in range(0, columns, _COLUMNS):
        block = tables.design[first : first + _COLUMNS]
        for row in range(len(given)):
            k, start = pairs.shared + row, places + first
            whole = pairs.basis[paths - 1, k][start:]
            vectors.clear(whole, len(block))
            for i in range(paths - 1):
                part = pairs.basis[i, k][start:]
                vectors.clear(part, len(block))
                vectors.dot_rows(part, block, len(block), tables.first_test[i], pairs.windows[row, i], width)
            for i in range(paths - 1):
                vectors.add_scaled(whole, 1.0, pairs.basis[i, k][start:], len(block))
            for i in range(paths - 1):
                vectors.take_from(pairs.basis[i, k][start:], whole, len(block))


@inlined
def _orthogonalise(pair: Floats, basis: Floats, training: Floats, masked: Floats) -> float:
    """Take the basis out of a pair of unit length, and return the squared length that is left."""
    for _ in range(2):
        vectors.multiply(masked, pair, training)
        for k in range(len(basis)):
            vectors.add_scaled(pair, -vectors.dot(basis[k], masked, len(masked)), basis[k], len(pair))
        vectors.multiply(masked, pair, training)
        remainder = vectors.dot(masked, masked, len(masked))
        if remainder > _CANCELLATION:
            break
    return remainder


@inlined
def announce(fold: Fold, column: int, others: Integers, count: int) -> None:
    """Ask for what `products` will read of the tables. They lie outside the cache, so do other work in between."""
    if len(fold.table):
        vectors.fetch(simd.row(fold.removed, column), fold.removed.shape[1])
        row = simd.row(fold.table, column)
        for k in range(count):
            simd.keep_as_written()
            simd.prefetch(row, others[k])


@inlined
def products(fold: Fold, column: int, others: Integers, count: int, out: Floats) -> None:
    """The inner products of a column with the first `count` of `others`."""
    if not len(fold.table):
        vector = simd.row(fold.design, column)
        for k in range(fold.shared + fold.own):
            basis = simd.row(fold.basis, k)
            vectors.add_masked(fold.scratch, vector, -basis[fold.first_load + column], basis, fold.training)
            vector = fold.scratch
        if fold.shared + fold.own == 0:
            vectors.multiply(fold.scratch, vector, fold.training)
        vectors.dot_listed(out, fold.design, others, count, fold.scratch)
        return
    row = simd.row(fold.table, column)
    if not fold.by_fold:
        vectors.dot_listed(fold.scratch, fold.removed, others, count, simd.row(fold.removed, column))
    for k in range(count):
        simd.keep_as_written()
        out[k] = row[others[k]]
    if not fold.by_fold:
        vectors.add_scaled(out, -1.0, fold.scratch, count)
    for own in range(fold.own):
        loads = fold.basis[fold.shared + own][fold.first_load :]
        load = loads[column]
        for k in range(count):
            simd.keep_as_written()
            out[k] -= load * loads[others[k]]


@inlined
def load_of(fold: Fold, k: int, columns: Integers, coefficients: Floats, count: int) -> float:
    """The load of a combination of columns on the `k`th unpenalised one."""
    return vectors.scattered_dot(fold.basis[k][fold.first_load :], columns, coefficients, count)


@inlined
def training_residual(fold: Fold, columns: Integers, coefficients: Floats, count: int, out: Floats) -> None:
    """The response less what these columns predict, or 0 for a test sample."""
    vectors.combine(out, fold.design, columns, 0, coefficients, count)
    vectors.take_from(out, fold.response, len(out))
    vectors.multiply(out, out, fold.training)
    for k in range(fold.shared + fold.own):
        vector = simd.row(fold.basis, k)
        vectors.add_masked(out, out, -vectors.dot(vector, out, len(out)), vector, fold.training)


@inlined
def predict(fold: Fold, columns: Integers, coefficients: Floats, count: int, out: Floats) -> None:
    """What these columns predict in the window of the test samples. The rest of `out` is scratch."""
    width, known = len(fold.tested), fold.shared if len(fold.removed) else 0
    if len(fold.removed):
        vectors.combine(out, fold.removed, columns, 0, coefficients, count)
    else:
        vectors.combine(out[:width], fold.design, columns, fold.first_test, coefficients, count)
    for k in range(fold.shared + fold.own):
        load = out[width + k] if k < known else load_of(fold, k, columns, coefficients, count)
        vectors.add_scaled(out, -load, fold.basis[k][fold.first_test :], width)
    vectors.multiply(out, out, fold.tested)


@inlined
def test_error(fold: Fold, columns: Integers, coefficients: Floats, count: int, miss: Floats) -> float:
    """The sum of squares of the prediction less the response, which is left in `miss`."""
    predict(fold, columns, coefficients, count, miss)
    vectors.add_scaled(miss, -1.0, fold.response[fold.first_test :], len(fold.tested))
    vectors.multiply(miss, miss, fold.tested)
    return vectors.dot(miss, miss, len(fold.tested))
