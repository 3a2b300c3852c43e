"""Lower the level of a lasso path over all columns, at the cost of a few.

The path follows only the columns whose correlation is heading for its bound. After every step the rough
correlations of all columns are known, with a bound on their error. A column that may be past
its bound is checked exactly, and if it is past, the solution is mended. So the result is that of
the unscreened lasso. All weights must be 1.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined, kernel
from twospls.lasso import folds, homotopy, llvm, simd, vectors
from twospls.lasso.folds import Fold
from twospls.lasso.homotopy import ACTIVE, CANDIDATES, Path
from twospls.lasso.rough import WORD

# A column becomes a candidate if its present course takes it this near its bound at the next level, in units of the
# fall in level. It stays one up to the second distance. They set only how often a solution is mended.
_NEAR, _FAR = 0.2, 0.4
# A correlation that is past its bound by less than this part of the bound is at it.
_TOLERANCE = 1e-9


class Screen(NamedTuple):
    """What one path knows of all columns."""

    idle: Integers  # a bit for each column that is neither active, nor a candidate, nor excluded
    present: Floats  # see `Correlations`
    previous: Floats


def allocate(paths: int, columns: int) -> Integers:
    """`Screen.idle`, by path."""
    return np.zeros((paths, -(-columns // WORD)), dtype=np.int64)


@inlined
def start(idle: Integers, fold: Fold, excluded: int) -> float:
    """Take in a new response, and return the lowest level at which its model is empty."""
    columns = len(fold.design)
    idle[:] = -1
    if columns % WORD:
        idle[-1] = (1 << columns % WORD) - 1
    if excluded >= 0:
        idle[excluded // WORD] ^= 1 << excluded % WORD
    return max(vectors.largest(fold.correlation, 0, excluded), vectors.largest(fold.correlation, excluded + 1, columns))


@inlined
def check(path: Path, screen: Screen, fold: Fold, error: float, ratio: float, again: bool) -> bool:
    """Say whether the solution holds for all columns. If not, it is mended, and needs to be checked `again`.

    The first check also chooses the candidates for a step to `ratio` times this level.
    """
    level, fall = path.level[0], path.level[0] * (1.0 - ratio)
    if not again:
        _release(path, screen, level - error, level - (1.0 + _FAR) * fall, ratio)
    known = path.counts[CANDIDATES]
    _recruit(path, screen, fold, level - error, np.inf if again else level - (1.0 + _NEAR) * fall, ratio)
    missed = False
    for slot in range(known, path.counts[CANDIDATES]):
        simd.keep_as_written()
        missed |= abs(path.correlation[slot]) > level * (1.0 + _TOLERANCE)
    if missed:
        _mend(path, fold, known)
    return not missed


@inlined
def _release(path: Path, screen: Screen, now: float, ahead: float, ratio: float) -> None:
    """Make idle the candidates whose correlation is under `now`, and heading for less than `ahead`."""
    for slot in range(path.counts[CANDIDATES] - 1, -1, -1):
        column, present = path.candidate[slot], path.correlation[slot]
        if (abs(present + ratio * (present - screen.previous[column])) < ahead) & (abs(present) < now):
            screen.idle[column // WORD] ^= 1 << column % WORD
            homotopy.drop_candidate(path, slot)


@inlined
def _recruit(path: Path, screen: Screen, fold: Fold, now: float, ahead: float, ratio: float) -> None:
    """Make candidates of the idle columns whose rough correlation passes `now`, or is heading for more than `ahead`."""
    waiting = -1  # a column is added once the next is announced, so that the wait for memory overlaps with work
    for word in range(len(screen.idle)):
        hits = _beyond(screen.present, screen.previous, word * WORD, now, ahead, ratio) & screen.idle[word]
        screen.idle[word] ^= hits
        while hits or (waiting >= 0 and word == len(screen.idle) - 1):
            column = word * WORD + trailing_zeros(hits) if hits else -1
            if hits:
                folds.announce(fold, column, path.active, path.counts[ACTIVE])
            if waiting >= 0:
                homotopy.add_candidate(path, fold, waiting, 1.0)
            waiting, hits = column, hits & (hits - 1)


@intrinsic
def _beyond(_: Any, present: Any, previous: Any, first: Any, now: Any, ahead: Any, ratio: Any) -> Any:
    """As bits, the columns of one word that `_recruit` looks for. Their present correlations become the previous."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, both = ir.VectorType(llvm.SINGLE, WORD), llvm.arrays(context, builder, signature, arguments)
        places = [llvm.pointer(builder, array.data, arguments[2], kind) for array in both]
        present, previous = (builder.load(place, align=4) for place in places)
        now, ahead, ratio = (llvm.splat(builder, value, WORD) for value in arguments[3:])
        heading = llvm.call(builder, "fmuladd", ratio, builder.fsub(present, previous), present)
        builder.store(present, places[1], align=4)
        passed = (
            builder.fcmp_ordered(">", llvm.call(builder, "fabs", value), bound)
            for value, bound in [(present, now), (heading, ahead)]
        )
        return builder.bitcast(builder.or_(*passed), ir.IntType(WORD))

    return types.int64(present, previous, types.intp, *[types.float32] * 3), emit


@kernel
def _mend(path: Path, fold: Fold, known: int) -> None:
    """Let in the candidates after the `known` ones that are past their bound.

    The solution is optimal if each of them has a penalty that is higher by its excess. So the path takes
    those excesses down to zero.
    """
    level = path.level[0]
    homotopy.reweigh(path, 0.0)
    for slot in range(known, path.counts[CANDIDATES]):
        path.weight[slot] = max(abs(path.correlation[slot]) - level, 0.0)
    path.level[0] = 1.0
    if homotopy.descend(path, fold, 0.0, level):
        homotopy.reweigh(path, 1.0)
        path.level[0] = level
    else:
        _start_over(path, fold, level)


@inlined
def _start_over(path: Path, fold: Fold, level: float) -> None:
    """A missed column lies in the span of the model, so it would have had to enter in place of another."""
    size, count = path.counts[ACTIVE], path.counts[CANDIDATES]
    homotopy.restart(path)
    for slot in range(count + size):
        column = int(np.int64(path.candidate[slot] if slot < count else path.active[slot - count]))
        homotopy.add_candidate(path, fold, column, 1.0)
    path.level[0] = max(homotopy.empty_level(path), level)
    homotopy.descend(path, fold, level, 0.0)
