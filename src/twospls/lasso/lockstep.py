"""Take the lasso's paths down their grid of levels together, so that one pass over the design checks them all."""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.compiler import inlined
from twospls.lasso import batch, correlations, folds, homotopy, screening, simd, vectors
from twospls.lasso.correlations import Correlations
from twospls.lasso.folds import Pairs
from twospls.lasso.homotopy import ACTIVE, Path, select
from twospls.lasso.screening import Screen
from twospls.lasso.tables import Tables

# The grid starts where every model is empty, and spans four decades.
LEVELS = 81
LASSO_RATIO = 10 ** (-4 / (LEVELS - 1))


class Trace(NamedTuple):
    """The lasso's models, by level and path."""

    level: Floats
    size: Integers
    active: Integers
    coefficient: Floats


class Descent(NamedTuple):
    """By path."""

    last: Integers  # the level to stop at, which the caller sets
    done: Integers  # how many levels are in the trace
    mended: Booleans  # whether it stands at the next level already, and waits for another check
    idle: Integers  # see `Screen`
    correlations: Correlations
    trace: Trace


def allocate(tables: Tables, paths: Path) -> Descent:
    count, slots = paths.active.shape
    size, active = np.zeros((LEVELS, count), dtype=np.int64), np.zeros((LEVELS, count, slots), dtype=np.uint32)
    return Descent(
        last=np.zeros(count, dtype=np.int64),
        done=np.zeros(count, dtype=np.int64),
        mended=np.zeros(count, dtype=np.bool_),
        idle=screening.allocate(count, len(tables.design)),
        correlations=correlations.allocate(tables),
        trace=Trace(np.zeros((LEVELS, count)), size, active, simd.zeros(*active.shape)),
    )


@inlined
def start(tables: Tables, pairs: Pairs, paths: Path, descent: Descent, share: Floats, excluded: int) -> float:
    """Take in a new response, and return the first level. A path's levels are its `share` of the grid's."""
    top = 0.0
    for i in range(len(share)):
        fold = folds.select(tables, pairs, i)
        homotopy.restart(select(paths, i))
        correlations.start(descent.correlations, i, fold)
        top = max(top, screening.start(descent.idle[i], fold, excluded) / share[i])
    for i in range(len(share)):
        paths.level[i, 0], descent.done[i], descent.mended[i] = top * share[i], 0, False
    return top


@inlined
def advance(tables: Tables, pairs: Pairs, paths: Path, descent: Descent, errors: Floats, scratch: Floats) -> None:
    """Take each path down a level, up to its last, and record its model and its test error by level and fold.

    A path that had to be mended falls behind by one call.
    """
    rough, batched = descent.correlations, False
    for i in range(len(descent.done)):
        if descent.done[i] <= descent.last[i]:
            path, fold = select(paths, i), folds.select(tables, pairs, i)
            if descent.done[i] > 0 and not descent.mended[i]:
                homotopy.descend(path, fold, path.level[0] * LASSO_RATIO, 0.0)
            batched |= correlations.request(rough, i, path, fold, path.level[0] * (1.0 - LASSO_RATIO))
    if batched:
        batch.multiply(rough.batch, rough.present)
    for i in range(len(descent.done) - 1, -1, -1):  # the last is still in the cache
        index = descent.done[i]
        if index <= descent.last[i]:
            path, fold = select(paths, i), folds.select(tables, pairs, i)
            error = correlations.collect(rough, i, path, fold)
            screen = Screen(descent.idle[i], rough.present[i], rough.previous[i])
            descent.mended[i] = not screening.check(path, screen, fold, error, LASSO_RATIO, descent.mended[i])
            if not descent.mended[i]:
                _record(descent.trace, index, i, path)
                if i < errors.shape[1]:
                    size = path.counts[ACTIVE]
                    errors[index, i] = folds.test_error(fold, path.active, path.coefficient, size, scratch)
                descent.done[i] += 1


@inlined
def _record(trace: Trace, index: int, i: int, path: Path) -> None:
    size, active = path.counts[ACTIVE], trace.active[index, i]
    trace.level[index, i], trace.size[index, i] = path.level[0], size
    vectors.copy(trace.coefficient[index, i], path.coefficient, size)
    for slot in range(size):
        active[slot] = path.active[slot]
