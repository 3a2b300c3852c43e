"""Lower the level of a lasso path over all columns, at the cost of a few.

The path follows only the columns whose correlation is near its bound. After every step the rough
tables give the correlations of all columns, with a bound on their error. A column that may be past
its bound is checked exactly, and if it is past, the solution is mended. So the result is that of
the unscreened lasso. All weights must be 1.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from twospls.arrays import Booleans, Floats, Integers
from twospls.compiler import inlined, kernel
from twospls.lasso import folds, homotopy, rough, simd, vectors
from twospls.lasso.folds import Fold
from twospls.lasso.homotopy import ACTIVE, CANDIDATES, Path
from twospls.lasso.tables import Tables

# Candidates are chosen this many steps ahead, and released this many. They set only how often a solution is
# mended. The "strong rule" of Tibshirani et al. (2012) would look two steps ahead.
_AHEAD, _BEHIND = 0.9, 1.2
# A correlation that is past its bound by less than this part of the bound is at it.
_TOLERANCE = 1e-9


class Screen(NamedTuple):
    """Several are stacked along a first axis, apart from the scratch; see `select`."""

    idle: Booleans  # by column: neither active, nor a candidate, nor excluded
    start: Floats  # by column, in single precision: the correlation of the empty model
    rows: Integers  # see `Tables.rough_rows`
    table: Integers
    # Scratch.
    correlation: Floats  # as `start`, of the present model
    terms: Integers
    factors: Floats


def allocate(tables: Tables) -> Screen:
    paths, columns, depth = tables.removed.shape
    padded = simd.whole_blocks(columns, rough.WORD)
    own = len(tables.rough) - tables.rough_rows[-1, 3]
    terms = tables.training.shape[1] + depth + own + rough.GROUP
    return Screen(
        idle=np.zeros((paths, padded), dtype=np.bool_),
        start=np.zeros((paths, padded), dtype=np.float32),
        rows=tables.rough_rows,
        table=tables.rough,
        correlation=simd.zeros(padded // 2).view(np.float32),
        terms=np.zeros(terms, dtype=np.uint32),
        factors=simd.zeros(terms),
    )


@inlined
def select(screens: Screen, i: int) -> Screen:
    return Screen(
        screens.idle[i],
        screens.start[i],
        screens.rows[i],
        screens.table,
        screens.correlation,
        screens.terms,
        screens.factors,
    )


@kernel
def start(screen: Screen, fold: Fold, excluded: int) -> float:
    """Take in a new response, and return the lowest level at which its model is empty."""
    columns, top = len(fold.removed), 0.0
    screen.idle[:columns] = True
    if excluded >= 0:
        screen.idle[excluded] = False
    for column in range(columns):
        screen.start[column] = fold.correlation[column]
    for column in range(columns):
        if abs(fold.correlation[column]) > top and screen.idle[column]:
            top = abs(fold.correlation[column])
    for own in range(fold.own):
        loads, row = fold.basis[fold.shared + own][fold.first_load :], screen.table[screen.rows[3] + own]
        for column in range(columns):
            row[column] = np.int32(np.rint(loads[column] * rough.SCALE))
    return top


@kernel
def step(path: Path, screen: Screen, fold: Fold, level: float, ratio: float) -> None:
    """Go down to `level`, and choose the candidates for a next step to `ratio` times that."""
    homotopy.descend(path, fold, level, 0.0)
    fall, checked = level * (1.0 - ratio), False
    while True:
        error = _correlate_all(path, screen, fold, fall)
        threshold = level - max(_AHEAD * fall, error)
        if not checked:
            _release(path, screen, threshold - error - (_BEHIND - _AHEAD) * fall)
        known, checked = path.counts[CANDIDATES], True
        _recruit(path, screen, fold, threshold)
        if _mend(path, fold, known) <= max(level - error - threshold, 0.0):
            return


@inlined
def _release(path: Path, screen: Screen, threshold: float) -> None:
    """Make idle the candidates whose correlation is under `threshold`."""
    for slot in range(path.counts[CANDIDATES] - 1, -1, -1):
        if abs(path.correlation[slot]) < threshold:
            screen.idle[path.candidate[slot]] = True
            homotopy.drop_candidate(path, slot)


@inlined
def _correlate_all(path: Path, screen: Screen, fold: Fold, fall: float) -> float:
    """Find every column's rough correlation, and return a bound on their error.

    From the rows of a table, the error grows with the coefficients. From the rows of Z' it shrinks with
    the residual, which takes more rows but suits the far end of a path.
    """
    size, terms, factors = path.counts[ACTIVE], screen.terms, screen.factors
    first, first_removed, depth, first_own = screen.rows[0], screen.rows[1], screen.rows[2], screen.rows[3]
    error = rough.TYPICAL_ERROR * vectors.dot(path.coefficient, path.sign, size)
    if first < 0 or (len(fold.design) > 0 and error > fall):
        folds.training_residual(fold, path.active, path.coefficient, size, factors)
        count, start = _take_nonzero(screen, 0, 0, len(fold.training)), screen.start[:0]
    else:
        for slot in range(size):
            simd.keep_as_written()
            terms[slot], factors[slot] = first + path.active[slot], -path.coefficient[slot]
        if depth:
            vectors.combine(factors[size:], fold.removed, path.active, path.coefficient, size)
        count, start = _take_nonzero(screen, size, first_removed, depth), screen.start
        for own in range(fold.own):
            terms[count] = first_own + own
            factors[count] = folds.load_of(fold, fold.shared + own, path.active, path.coefficient, size)
            count += 1
    return rough.add_rows(screen.correlation, start, screen.table, terms, factors, count)


@inlined
def _take_nonzero(screen: Screen, count: int, first_row: int, rows: int) -> int:
    """The factors after the first `count` are for a run of rows. Make terms of them, and return the new count."""
    first = count
    for row in range(rows):
        simd.keep_as_written()
        screen.terms[count], screen.factors[count] = first_row + row, screen.factors[first + row]
        count += int(screen.factors[count] != 0.0)
    return count


@inlined
def _recruit(path: Path, screen: Screen, fold: Fold, threshold: float) -> None:
    """Make candidates of the idle columns whose rough correlation passes `threshold`."""
    bound = np.float32(threshold)
    for first in range(0, len(screen.idle), rough.WORD):
        hits = rough.beyond(screen.correlation, first, bound)
        while hits:
            column = first + int(np.int64(trailing_zeros(hits)))
            hits &= hits - np.uint64(1)
            if screen.idle[column]:
                homotopy.add_candidate(path, fold, column, 1.0)
                screen.idle[column] = False


@inlined
def _mend(path: Path, fold: Fold, known: int) -> float:
    """Let in the new candidates that are past their bound. Return the most that this can move a correlation.

    The solution is optimal if each of them has a penalty that is higher by its excess. So the path takes
    those excesses down to zero. The optimality conditions before and after then bound the squared
    change of the fit by the sum of excess x |coefficient|.
    """
    level, count, missed = path.level[0], path.counts[CANDIDATES], False
    for slot in range(known, count):
        missed |= abs(path.correlation[slot]) > level * (1.0 + _TOLERANCE)
    if not missed:
        return 0.0
    homotopy.reweigh(path, 0.0)
    for slot in range(known, count):
        path.weight[slot] = max(abs(path.correlation[slot]) - level, 0.0)
    path.level[0] = 1.0
    if not homotopy.descend(path, fold, 0.0, level):
        _start_over(path, fold, level)
        return np.inf
    moved = 0.0
    for slot in range(path.counts[ACTIVE]):
        moved += path.active_weight[slot] * abs(path.coefficient[slot])
    homotopy.reweigh(path, 1.0)
    path.level[0] = level
    return float(np.sqrt(moved))


@kernel
def _start_over(path: Path, fold: Fold, level: float) -> None:
    """A missed column lies in the span of the model, so it would have had to enter in place of another."""
    size, count = path.counts[ACTIVE], path.counts[CANDIDATES]
    homotopy.restart(path)
    for slot in range(count + size):
        column = int(np.int64(path.candidate[slot] if slot < count else path.active[slot - count]))
        homotopy.add_candidate(path, fold, column, 1.0)
    path.level[0] = max(homotopy.empty_level(path), level)
    homotopy.descend(path, fold, level, 0.0)
