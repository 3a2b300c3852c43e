"""Cross-validation of the lasso and then of the adaptive lasso, for one response.

There is one path per fold, and a last one that trains on all rows. They descend together (see
`lockstep`), so the lasso can stop once its error has clearly passed the minimum.
"""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats
from twospls.base.compiler import entry_point, inlined, kernel
from twospls.lasso import folds, homotopy, lockstep, simd, vectors
from twospls.lasso.folds import Fold, Pairs
from twospls.lasso.homotopy import ACTIVE, Path, select
from twospls.lasso.lockstep import LASSO_RATIO, LEVELS, Descent, Trace
from twospls.lasso.tables import COLLINEAR, Tables

# The adaptive lasso's level scales with the square of an effect, so its grid spans twice the decades of the lasso's.
ADAPTIVE_RATIO = LASSO_RATIO**2
_LEVELS_PAST_MINIMUM = 3


class Scheme(NamedTuple):
    """Departures from the usual tuning."""

    pooled: bool = False  # every fold takes its adaptive weights from all rows, which leaks its test rows
    lowest: float = 0.0  # neither step goes under this share of the level at which the lasso starts


USUAL = Scheme()


class Curve(NamedTuple):
    """The test error of a response of unit length, by level."""

    share: Floats  # by path: its training rows' part of the total sample weight
    fold_error: Floats  # level x fold: the sum of squares
    error: Floats  # their total
    scratch: Floats  # two rows


def allocate(tables: Tables, share: Floats) -> Curve:
    return Curve(share, np.zeros((LEVELS, len(share) - 1)), np.zeros(LEVELS), simd.zeros(2, tables.removed.shape[2]))


@entry_point(runtime=False)
def tune(
    tables: Tables,
    pairs: Pairs,
    paths: Path,
    descent: Descent,
    curve: Curve,
    given: Floats,
    excluded: int,
    standard_errors: float,
    patience: float,
    scheme: Scheme,
) -> int:
    """Leave the tuned adaptive lasso in the last path, and return the level that the lasso chose.

    `given` holds the response's own unpenalised columns and then the response. Each step chooses the
    highest level whose error is within `standard_errors` of the lowest. The lasso stops when its error
    has risen by `patience` standard errors. The column `excluded`, if not negative, is kept out.
    The result is -1 if the unpenalised columns explain the response.
    """
    if folds.load(tables, pairs, given) <= COLLINEAR:
        homotopy.restart(select(paths, len(curve.share) - 1))
        return -1
    top, whole = lockstep.start(tables, pairs, paths, descent, curve.share, excluded), len(curve.share) - 1
    best, index, initial = 0, 0, -1
    while initial < 0 or descent.done[whole] <= initial:
        # Each path goes as far as the search is sure to need it.
        descent.last[:whole] = min(max(index, best + _LEVELS_PAST_MINIMUM), LEVELS - 1) if initial < 0 else -1
        descent.last[whole] = best if initial < 0 else initial
        lockstep.advance(tables, pairs, paths, descent, curve.fold_error, curve.scratch[0])
        while initial < 0 and index < min(descent.done[:whole]):
            curve.error[index] = curve.fold_error[index].sum()
            if curve.error[index] < curve.error[best]:
                best = index
            if _is_last(curve, index, best, patience, scheme.lowest):
                initial = _choose(curve, best, standard_errors)
            index += 1
    trace = descent.trace
    if trace.size[initial, whole] > 0:
        _tune_adaptive(tables, pairs, paths, curve, trace, initial, standard_errors, scheme.pooled, scheme.lowest * top)
    else:
        homotopy.restart(select(paths, whole))
    return initial


@inlined
def _is_last(curve: Curve, index: int, best: int, patience: float, lowest: float) -> bool:
    if index == LEVELS - 1 or (lowest > 0.0 and LASSO_RATIO ** (index + 0.5) < lowest):
        return True
    rise = curve.error[index] - curve.error[best]
    return index - best >= _LEVELS_PAST_MINIMUM and bool(rise > patience * _standard_error(curve, best))


@kernel
def _tune_adaptive(
    tables: Tables,
    pairs: Pairs,
    paths: Path,
    curve: Curve,
    trace: Trace,
    initial: int,
    standard_errors: float,
    pooled: bool,
    lowest: float,
) -> None:
    top, whole = 0.0, len(curve.share) - 1
    for i in range(whole + 1):
        path, fold = select(paths, i), folds.select(tables, pairs, i)
        homotopy.restart(path)
        source = whole if pooled else i
        for slot in range(trace.size[initial, source]):
            column = int(np.int64(trace.active[initial, source, slot]))
            size = abs(trace.coefficient[initial, source, slot])
            if size > 0.0:
                homotopy.add_candidate(path, fold, column, 1.0 / size)
        top = max(top, homotopy.empty_level(path) / curve.share[i])

    lowest = min(lowest, top)
    for i in range(whole):
        path, fold = select(paths, i), folds.select(tables, pairs, i)
        _follow_adaptive(path, fold, curve, top * curve.share[i], lowest * curve.share[i], i)
    for index in range(LEVELS):
        curve.error[index] = curve.fold_error[index].sum()
    chosen = _choose(curve, int(np.argmin(curve.error)), standard_errors)
    if chosen > 0:
        paths.level[whole, 0] = top
        level = max(top * ADAPTIVE_RATIO**chosen, lowest)
        homotopy.descend(select(paths, whole), folds.select(tables, pairs, whole), level, 0.0)


@inlined
def _follow_adaptive(path: Path, fold: Fold, curve: Curve, level: float, lowest: float, i: int) -> None:
    """Find a fold's error at every level. Most levels lie between two knots, where it is a parabola."""
    path.level[0], index = level, 0
    miss, change, width = curve.scratch[0], curve.scratch[1], len(fold.tested)
    while index < LEVELS:
        homotopy.descend(path, fold, level, 0.0)
        error = curve.fold_error[index, i] = folds.test_error(
            fold, path.active, path.coefficient, path.counts[ACTIVE], miss
        )
        level, index, knot = max(level * ADAPTIVE_RATIO, lowest), index + 1, homotopy.next_knot(path)
        if level > knot:
            folds.predict(fold, path.active, path.velocity, path.counts[ACTIVE], change)
            linear, square = 2.0 * vectors.dot(miss, change, width), vectors.dot(change, change, width)
            while index < LEVELS and level > knot:
                fall = path.level[0] - level
                curve.fold_error[index, i] = error + fall * (linear + fall * square)
                level, index = max(level * ADAPTIVE_RATIO, lowest), index + 1


@kernel
def _standard_error(curve: Curve, index: int) -> float:
    """Of the error, which is the weighted mean of the folds' mean squared errors."""
    fold_error, mean, variance = curve.fold_error[index], curve.error[index], 0.0
    for i in range(len(fold_error)):
        weight = 1.0 - curve.share[i]
        variance += (fold_error[i] - weight * mean) ** 2 / weight
    return float(np.sqrt(variance / (len(fold_error) - 1)))


@inlined
def _choose(curve: Curve, best: int, standard_errors: float) -> int:
    chosen, highest = 0, curve.error[best] + standard_errors * _standard_error(curve, best)
    while curve.error[chosen] > highest:
        chosen += 1
    return chosen
