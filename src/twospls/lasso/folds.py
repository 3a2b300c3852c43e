"""One response on one fold: its correlations, the inner products of columns, and the test error.

The unpenalised columns are taken out of all three, by their fit on the fold's training samples.
They and the response are held as pairs [v | Z'v] in one array, the product being over the training
samples. One operation on the array then updates both, and the test samples come along.
"""

from typing import NamedTuple

import numpy as np

from twospls.arrays import Floats, Integers
from twospls.compiler import inlined, kernel
from twospls.lasso import simd, vectors
from twospls.lasso.tables import COLLINEAR, Tables

# With less squared length than this left, one pass of Gram-Schmidt has lost too many digits.
_CANCELLATION = 1e-3


class Pairs(NamedTuple):
    """By path."""

    basis: Floats  # orthonormal or zero: the shared unpenalised columns, and then the response's own
    response: Floats
    shared: int
    own: Integers  # one value: how many the response has
    products: Floats  # path x column: scratch
    scratch: Floats


class Fold(NamedTuple):
    """What one path needs of `Tables` and `Pairs`."""

    table: Floats
    design: Floats
    removed: Floats
    subtracted: int  # how many rows of D are still to be taken from `table`
    basis: Floats
    shared: int
    own: int
    training: Floats
    response: Floats  # what the unpenalised columns leave of it
    residual: Floats  # the same on the test samples
    correlation: Floats  # of the empty model
    first_test: int  # where the test samples start in a pair
    first_load: int  # where Z'v does


def allocate(tables: Tables, shared: Floats, most_own: int) -> Pairs:
    paths, count, length = shared.shape
    basis = simd.zeros(paths, count + most_own, length)
    basis[:, :count, :length] = shared
    products, scratch = simd.zeros(paths, tables.removed.shape[1] + 3), simd.zeros(tables.training.shape[1])
    return Pairs(basis, simd.zeros(paths, length), count, np.zeros(1, dtype=np.int64), products, scratch)


@inlined
def select(tables: Tables, pairs: Pairs, i: int) -> Fold:
    folds, places = len(tables.training) - 1, tables.training.shape[1]
    by_fold, width = len(tables.exact) > 1, places // folds
    return Fold(
        tables.exact[i if by_fold else 0] if len(tables.exact) else tables.design[:0],
        tables.design,
        tables.removed[i],
        0 if by_fold else tables.removed.shape[2],
        pairs.basis[i],
        pairs.shared,
        pairs.own[0],
        tables.training[i],
        pairs.response[i][:places],
        pairs.response[i][i * width : min(i + 1, folds) * width],
        pairs.response[i][places:],
        i * width,
        places,
    )


@kernel
def load(tables: Tables, pairs: Pairs, given: Floats) -> float:
    """Take in a response, the last row of `given`, and its own unpenalised columns. Return what they leave of it."""
    (paths, places), columns = tables.training.shape, tables.removed.shape[1]
    whole, width, own = paths - 1, places // (paths - 1), len(given) - 1
    pairs.own[0], remainder = own, 0.0
    for row in range(len(given)):
        pairs.products[whole, :] = 0.0
        for i in range(whole):
            vectors.dot_rows(pairs.products[i], tables.removed[i], columns, given[row][i * width :], width)
            vectors.add_scaled(pairs.products[whole], 1.0, pairs.products[i], columns)
        for i in range(paths):
            pair = pairs.response[i] if row == own else pairs.basis[i, pairs.shared + row]
            vectors.copy(pair, given[row], places)
            vectors.copy(pair[places:], pairs.products[whole], columns)
            if i < whole:
                vectors.add_scaled(pair[places:], -1.0, pairs.products[i], columns)
            remainder = _orthogonalise(pair, pairs.basis[i][: pairs.shared + row], tables.training[i], pairs.scratch)
            if row < own:
                vectors.scale(pair, 1.0 / np.sqrt(remainder) if remainder > COLLINEAR else 0.0, len(pair))
    return remainder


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


@kernel
def products(fold: Fold, column: int, others: Integers, count: int, out: Floats) -> None:
    """The inner products of a column with the first `count` of `others`."""
    if len(fold.table):
        row = fold.table[column]
        for k in range(count):
            simd.keep_as_written()
            out[k] = row[others[k]]
    else:
        out[:count] = 0.0
        vectors.add_dots(out, 1.0, fold.design, others, count, fold.design[column])
    if fold.subtracted:
        vectors.add_dots(out, -1.0, fold.removed, others, count, fold.removed[column])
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
    """The response less what these columns predict, or 0 for a test sample. It needs `fold.design`."""
    vectors.combine(out, fold.design, columns, coefficients, count)
    vectors.scale(out, -1.0, len(fold.training))
    for k in range(fold.shared + fold.own):
        vectors.add_scaled(out, load_of(fold, k, columns, coefficients, count), fold.basis[k], len(fold.training))
    vectors.add_scaled(out, 1.0, fold.response, len(fold.training))
    vectors.multiply(out, out, fold.training)


@kernel
def predict(fold: Fold, columns: Integers, coefficients: Floats, count: int, out: Floats) -> None:
    """What these columns predict for the test samples. The rest of `out` is scratch."""
    width = len(fold.residual)
    vectors.combine(out, fold.removed, columns, coefficients, count)
    for k in range(fold.shared + fold.own):
        load = out[width + k] if k < fold.shared else load_of(fold, k, columns, coefficients, count)
        vectors.add_scaled(out, -load, fold.basis[k][fold.first_test :], width)
