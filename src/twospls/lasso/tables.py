"""The inner products of the columns of Z in each fold, which all responses share.

On a fold's training samples, and with the shared unpenalised columns taken out, they are

    Z'Z - D'D

where D holds the fold's test rows of Z and the loads of Z on those unpenalised columns.

A path reads few of them, and needs them exact. The check of the optimality conditions reads whole
rows, and 16 bits are enough for it. Either kind is kept as far as pays and fits: see `storage`.
"""

from typing import NamedTuple

import numpy as np

from twospls.arrays import Floats, Integers
from twospls.lasso import rough, simd
from twospls.storage import BY_FOLD, NONE, WHOLE, Storage

# Columns have unit length. One with less squared length than this outside a span lies in the span.
COLLINEAR = 1e-12
_BLOCK = 64  # rows of a table that are made at once, to stay in cache


class Tables(NamedTuple):
    """There is a path for each fold, and a last one that trains on all samples."""

    training: Floats  # path x place: 1 where a training sample stands
    removed: Floats  # path x column x row of D
    exact: Floats  # table x column x column: one for each path, or Z'Z alone, or none
    design: Floats  # column x place: Z itself, unless there are more samples than columns and tables of both kinds
    # First comes Z', if `design` is kept, and then as many tables as the storage says. If that is one, each path's D
    # follows. Last comes room for each path's loads on a response's own unpenalised columns.
    rough: Integers  # row x column
    rough_rows: Integers  # by path: where its table starts (or -1), where its D does, D's rows, where its loads do


def places(fold: Integers) -> tuple[Integers, int]:
    """Where each sample stands once the folds are side by side, and the padded width of a fold."""
    sizes = np.bincount(fold)
    width = simd.whole_blocks(sizes.max())
    order = np.argsort(fold, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(fold)) + np.repeat(width * np.arange(len(sizes)) - (sizes.cumsum() - sizes), sizes)
    return place, width


def build(design: Floats, shared: Floats, fold: Integers, most_own: int, storage: Storage) -> tuple[Tables, Floats]:
    """The tables, and for each path the pairs [q | Z'q] that span `shared` on its training samples."""
    (place, width), folds, columns = places(fold), int(fold.max()) + 1, len(design)
    training, placed = simd.zeros(folds + 1, folds * width), simd.zeros(columns, folds * width)
    training[:, place] = fold != np.arange(folds + 1)[:, None]
    placed[:, place] = design
    basis = np.zeros((folds + 1, len(shared), folds * width))
    basis[:, :, place] = shared
    _orthonormalise(basis, training)
    loads = ((basis * training[:, None]).reshape(-1, folds * width) @ placed.T).reshape(folds + 1, len(shared), columns)

    removed = simd.zeros(folds + 1, columns, width + len(shared))
    removed[:folds, :, :width] = placed.reshape(columns, folds, width).swapaxes(0, 1)
    removed[:, :, width : width + len(shared)] = loads.swapaxes(1, 2)
    kept = placed if len(fold) < columns or NONE in storage else simd.zeros(0, 0)
    exact = np.empty((storage.tables(folds + 1)[0], columns, columns))
    tables = Tables(
        training, removed, exact, kept, *_rough(kept, removed[..., : width + len(shared)], most_own, storage)
    )
    _multiply(tables, design, storage)
    return tables, np.concatenate([basis, loads], axis=2)


def _rough(design: Floats, removed: Floats, most_own: int, storage: Storage) -> tuple[Integers, Integers]:
    """`Tables.rough` with its tables still empty, and where everything stands in it."""
    paths, columns, depth = removed.shape
    path, depth = np.arange(paths), depth if storage.rough == WHOLE else 0
    first_table = design.shape[1]
    first_removed = first_table + columns * storage.tables(paths)[1]
    first_own = first_removed + depth * paths
    table = rough.zeros(first_own + most_own * paths, columns)
    rough.write(table[:first_table], design.T)
    rough.write(table[first_removed:first_own], removed[..., :depth].swapaxes(1, 2).reshape(-1, columns))
    starts = {BY_FOLD: first_table + columns * path, WHOLE: first_table, NONE: -1}[storage.rough]
    rows = np.broadcast_arrays(starts, first_removed + depth * path, depth, first_own + most_own * path)
    return table, np.column_stack(rows)


def _orthonormalise(basis: Floats, training: Floats) -> None:
    """Each path's rows, in order and on its training samples. A row in the span of those before it becomes zero."""
    mask = training[:, None]
    for row in range(basis.shape[1]):
        vector, before = basis[:, row : row + 1], basis[:, :row]
        for _ in range(2):
            vector -= ((vector * mask) @ before.swapaxes(1, 2)) @ before
        remainder = np.sum(vector**2 * mask, axis=2, keepdims=True)
        vector /= np.sqrt(np.where(remainder > COLLINEAR, remainder, np.inf))


def _multiply(tables: Tables, design: Floats, storage: Storage) -> None:
    columns, exact, removed = len(design), tables.exact, tables.removed
    if storage.exact != NONE:
        np.matmul(design, design.T, out=exact[-1])
    for start in range(0, columns if storage.exact == BY_FOLD or storage.rough != NONE else 0, _BLOCK):
        stop = min(start + _BLOCK, columns)
        whole = exact[-1, start:stop] if len(exact) else design[start:stop] @ design.T
        if storage.rough == WHOLE:
            rough.write(tables.rough[tables.rough_rows[0, 0] :][start:stop], whole)
        for path in range(len(removed) if BY_FOLD in storage else 0):
            block = removed[path, start:stop] @ removed[path].T
            block = np.subtract(whole, block, out=exact[path, start:stop] if storage.exact == BY_FOLD else block)
            if storage.rough == BY_FOLD:
                rough.write(tables.rough[tables.rough_rows[path, 0] :][start:stop], block)
