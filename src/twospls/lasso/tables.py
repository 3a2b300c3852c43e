"""The inner products of the columns of Z in each fold, which all responses share.

On a fold's training samples, and with the shared unpenalised columns taken out, they are

    Z'Z - D'D

where D holds the fold's test rows of Z and the loads of Z on those unpenalised columns.

A path reads few of them, and needs them exact. The check of the optimality conditions reads whole
rows, and 16 bits are enough for it. Either kind is kept as far as pays and fits: see `budget`.
"""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.lasso import batch, rough, simd
from twospls.lasso.budget import BY_FOLD, NONE, TableBudget

# Columns have unit length. One with less squared length than this outside a span lies in the span.
COLLINEAR = 1e-12
_BLOCK = 64  # rows of a table that are made at once, to stay in cache


class Tables(NamedTuple):
    """There is a path for each fold, and a last one that trains on all samples. See `places` for the samples' order."""

    training: Floats  # path x place: 1 where a training sample stands
    first_test: Integers  # by path: where a window of places starts that holds its test samples
    tested: Floats  # path x place in that window: 1 where a test sample stands
    design: Floats  # column x place: Z itself
    removed: Floats  # path x column x row of D, the window first. It is empty if there is no table
    exact: Floats  # table x column x column: one for each path, or Z'Z alone, or none
    # One for each path, or none. After the rows of its columns, each has room for a response's own loads.
    rough: Integers
    panels: Integers  # Z in 16 bits (see `batch`), unless there are rough tables and more samples than columns


def places(fold: Integers) -> Integers:
    """Where each sample stands once the folds are side by side."""
    return np.argsort(np.argsort(fold, kind="stable"))


def build(design: Floats, shared: Floats, fold: Integers, most_own: int, budget: TableBudget) -> tuple[Tables, Floats]:
    """The tables, and for each path the pairs [q | Z'q] that span `shared` on its training samples."""
    place, sizes, (columns, samples) = places(fold), np.bincount(fold), design.shape
    paths, width = len(sizes) + 1, simd.whole_blocks(sizes.max())
    training, placed = simd.zeros(paths, samples), simd.zeros(columns, samples)
    training[:, place], placed[:, place] = fold != np.arange(paths)[:, None], design
    first_test = np.minimum(np.append(0, sizes.cumsum()), placed.shape[1] - width)
    windows, tested = first_test[:, None] + np.arange(width), simd.zeros(paths, width)
    tested[:] = np.take_along_axis(training[-1] - training, windows, axis=1)

    basis = np.zeros((paths, len(shared), placed.shape[1]))
    basis[:, :, place] = shared
    _orthonormalise(basis, training)
    loads = ((basis * training[:, None]).reshape(-1, placed.shape[1]) @ placed.T).reshape(paths, len(shared), columns)

    exact_tables, rough_tables = budget.tables(paths)
    removed = simd.zeros(paths, columns if exact_tables or rough_tables else 0, width + len(shared))
    for path in range(paths if removed.size else 0):
        removed[path, :, :width] = placed[:, windows[path]] * tested[path]
        removed[path, :, width : width + len(shared)] = loads[path].T
    exact, table = np.empty((exact_tables, columns, columns)), rough.zeros(rough_tables, columns + most_own, columns)
    panels = batch.pack(placed[: columns if samples < columns or not rough_tables else 0, :samples])
    tables = Tables(training, first_test, tested, placed, removed, exact, table, panels)
    _multiply(tables, design, budget)
    return tables, np.concatenate([basis, loads], axis=2)


def _orthonormalise(basis: Floats, training: Floats) -> None:
    """Each path's rows, in order and on its training samples. A row in the span of those before it becomes zero."""
    mask = training[:, None]
    for row in range(basis.shape[1]):
        vector, before = basis[:, row : row + 1], basis[:, :row]
        for _ in range(2):
            vector -= ((vector * mask) @ before.swapaxes(1, 2)) @ before
        remainder = np.sum(vector**2 * mask, axis=2, keepdims=True)
        vector /= np.sqrt(np.where(remainder > COLLINEAR, remainder, np.inf))


def _multiply(tables: Tables, design: Floats, budget: TableBudget) -> None:
    columns, exact, removed = len(design), tables.exact, tables.removed
    if budget.exact != NONE:
        np.matmul(design, design.T, out=exact[-1])
    for start in range(0, columns if BY_FOLD in budget else 0, _BLOCK):
        stop = min(start + _BLOCK, columns)
        whole = exact[-1, start:stop] if len(exact) else design[start:stop] @ design.T
        for path in range(len(removed)):
            block = removed[path, start:stop] @ removed[path].T
            block = np.subtract(whole, block, out=exact[path, start:stop] if budget.exact == BY_FOLD else block)
            if budget.rough == BY_FOLD:
                rough.write(tables.rough[path, start:stop], block)
