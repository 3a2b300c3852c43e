"""The exact path of one weighted lasso, followed from knot to knot.

For a falling `level` the path holds the solution of

    minimise  1/2 |y - Z b|^2  +  sum_j (floor + level * weight_j) |b_j|

on a fold's training samples. It knows Z and y by their inner products alone, so a knot costs the
same whatever the number of samples. With G those of the active columns, `factor` is the lower
triangle F for which F'F is the inverse of G.

Only the candidates can enter the model. The caller chooses them, and checks that no other column
should have entered (see `screening`).
"""

from typing import Any, NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined, kernel
from twospls.lasso import folds, simd, vectors
from twospls.lasso.folds import Fold
from twospls.lasso.simd import if_less, load, minus, over, spread, times
from twospls.lasso.tables import COLLINEAR

# Entries of `Path.counts`. MOST is the largest size that a model can have.
ACTIVE, CANDIDATES, MOST = 0, 1, 2

# The rounding error of a squared length, relative to the sum of the squared coefficients that make the vector.
_ROUNDING = 1e-15
# A correlation that nears its bound more slowly than this, relative to the bound, runs beside it.
_PARALLEL = 1e-9
# Knots that are this near, relative to the level, are tied. After so many in a row, the path may be going in a circle.
_TIED, _MOST_TIES = 1e-12, 20


class OutOfRoomError(Exception):
    """The path needs longer arrays. Their length changes no bit of the result."""


class Path(NamedTuple):
    """The state of a path. Several are stacked along a first axis; see `select`."""

    counts: Integers
    level: Floats  # one value
    # By slot of the model. Past its size, the first three are kept at zero.
    factor: Floats
    coefficient: Floats
    velocity: Floats  # what the coefficient gains as the level falls by 1
    active: Integers
    sign: Floats
    active_weight: Floats
    # By slot of the candidates.
    candidate: Integers
    weight: Floats
    cross: Floats  # the inner products with the active columns
    correlation: Floats  # with the residual
    slope: Floats  # what the correlation loses as the level falls by 1
    dependent: Floats  # 1 if it was found to lie in the span of the model
    scratch: Floats  # one for all paths


def allocate(most: Integers, columns: int, room: int) -> Path:
    """One path for each of `most`, with room for that many active columns and eight times as many candidates."""
    paths, slots, candidates = len(most), min(room, most.max()), min(8 * room, columns)
    model, others = (paths, slots + simd.LANES), (paths, candidates + simd.LANES)
    return Path(
        counts=np.column_stack([np.zeros((paths, 2), dtype=np.int64), most]),
        level=np.zeros((paths, 1)),
        factor=simd.zeros(paths, slots, model[1]),
        coefficient=simd.zeros(*model),
        velocity=simd.zeros(*model),
        active=np.zeros(model, dtype=np.uint32),
        sign=simd.zeros(*model),
        active_weight=simd.zeros(*model),
        candidate=np.zeros(others, dtype=np.uint32),
        weight=simd.zeros(*others),
        cross=simd.zeros(paths, candidates, model[1]),
        correlation=simd.zeros(*others),
        slope=simd.zeros(*others),
        dependent=simd.zeros(*others),
        scratch=simd.zeros(max(model[1], others[1])),
    )


@inlined
def select(paths: Path, i: int) -> Path:
    return Path(
        paths.counts[i],
        paths.level[i],
        paths.factor[i],
        paths.coefficient[i],
        paths.velocity[i],
        paths.active[i],
        paths.sign[i],
        paths.active_weight[i],
        paths.candidate[i],
        paths.weight[i],
        paths.cross[i],
        paths.correlation[i],
        paths.slope[i],
        paths.dependent[i],
        paths.scratch,
    )


@inlined
def restart(path: Path) -> None:
    """Go back to the empty model, with no candidates."""
    path.coefficient[: path.counts[ACTIVE]] = 0.0
    path.velocity[: path.counts[ACTIVE]] = 0.0
    path.counts[ACTIVE] = path.counts[CANDIDATES] = 0


@inlined
def add_candidate(path: Path, fold: Fold, column: int, weight: float) -> None:
    """Let a column enter."""
    slot, size = path.counts[CANDIDATES], path.counts[ACTIVE]
    if slot == len(path.cross):
        raise OutOfRoomError
    cross = path.cross[slot]
    folds.products(fold, column, path.active, size, cross)
    path.candidate[slot], path.weight[slot], path.dependent[slot] = column, weight, 0.0
    path.correlation[slot] = fold.correlation[column] - vectors.dot(cross, path.coefficient, size)
    path.slope[slot] = vectors.dot(cross, path.velocity, size)
    path.counts[CANDIDATES] += 1


@inlined
def drop_candidate(path: Path, slot: int) -> None:
    """The last candidate takes its slot."""
    last = path.counts[CANDIDATES] = path.counts[CANDIDATES] - 1
    path.candidate[slot], path.weight[slot] = path.candidate[last], path.weight[last]
    path.correlation[slot], path.slope[slot] = path.correlation[last], path.slope[last]
    path.dependent[slot] = path.dependent[last]
    vectors.copy(path.cross[slot], path.cross[last], path.counts[ACTIVE])


@inlined
def empty_level(path: Path) -> float:
    """The lowest level at which no candidate enters the empty model."""
    level = 0.0
    for slot in range(path.counts[CANDIDATES]):
        level = max(level, abs(path.correlation[slot]) / path.weight[slot])
    return level


@inlined
def next_knot(path: Path) -> float:
    """The level down to which the path is a straight line."""
    fall = _next_entry(path, 0.0, path.level[0])[0]
    return float(path.level[0] - _next_exit(path, fall)[0])


@kernel
def descend(path: Path, fold: Fold, level: float, floor: float) -> bool:
    """Follow the path down to `level`. Say whether every column that reached its bound could enter."""
    unhindered, ties = True, 0
    while True:
        fall, entering, sign = _next_entry(path, floor, path.level[0] - level)
        fall, leaving = _next_exit(path, fall)
        ties = ties + 1 if fall < _TIED * path.level[0] else 0
        if ties > _MOST_TIES and max(entering, leaving) >= 0:
            fall, (entering, sign, leaving) = 0.0, _first_tied(path, floor, entering, sign, leaving)
        path.level[0] -= fall
        vectors.add_scaled(path.coefficient, fall, path.velocity, path.counts[ACTIVE])
        vectors.add_scaled(path.correlation, -fall, path.slope, path.counts[CANDIDATES])
        if leaving >= 0:
            _leave(path, fold, leaving, floor)
        elif entering >= 0:
            unhindered &= _enter(path, fold, entering, sign)
        else:
            path.level[0] = level
            return unhindered
        _find_slopes(path)


@inlined
def reweigh(path: Path, weight: float) -> None:
    """Give all columns the same weight."""
    size = path.counts[ACTIVE]
    path.active_weight[:size] = weight
    path.weight[: path.counts[CANDIDATES]] = weight
    path.dependent[: path.counts[CANDIDATES]] = 0.0
    path.velocity[:size] = 0.0
    if weight != 0.0:
        vectors.add_solved(path.velocity, weight, path.factor, size, path.sign)
    _find_slopes(path)


@inlined
def _find_slopes(path: Path) -> None:
    vectors.dot_rows(path.slope, path.cross, path.counts[CANDIDATES], 0, path.velocity, path.counts[ACTIVE])


@inlined
def _enter(path: Path, fold: Fold, slot: int, sign: float) -> bool:
    """Move the candidate in `slot` into the model at zero, unless it is collinear with the model."""
    size, count, products = path.counts[ACTIVE], path.counts[CANDIDATES], path.scratch
    column = int(np.int64(path.candidate[slot]))  # for a second type, Numba would compile `products` again
    path.dependent[slot] = 1.0
    if size == path.counts[MOST]:
        return False
    if size == len(path.factor):
        raise OutOfRoomError
    folds.announce(fold, column, path.candidate, count)
    # The new row: the coefficients of the part of the column that lies outside the model.
    row = path.factor[size]
    vectors.clear(row, size + 1)
    inside = vectors.add_solved(row, -1.0, path.factor, size, path.cross[slot])
    folds.products(fold, column, path.candidate, count, products)
    remainder = products[slot] - inside
    if remainder <= COLLINEAR + _ROUNDING * vectors.dot(row, row, size):
        return False
    row[size] = 1.0
    vectors.add_scaled(path.velocity, (sign * path.weight[slot] - path.slope[slot]) / remainder, row, size + 1)
    vectors.scale(row, 1.0 / np.sqrt(remainder), size + 1)

    for other in range(count):
        simd.keep_as_written()
        path.cross[other, size] = products[other]
    path.active[size], path.sign[size], path.active_weight[size] = column, sign, path.weight[slot]
    path.counts[ACTIVE] += 1
    drop_candidate(path, slot)
    return True


@inlined
def _leave(path: Path, fold: Fold, slot: int, floor: float) -> None:
    """Make the active column in `slot` a candidate. Those after it move up."""
    size, factor = path.counts[ACTIVE], path.factor
    column, sign, weight = int(np.int64(path.active[slot])), path.sign[slot], path.active_weight[slot]
    folds.announce(fold, column, path.active, size)

    # Givens rotations gather the column's part of the factor into one row, which then goes.
    carry, gathered = path.scratch, factor[slot, slot]
    vectors.clear(carry, size)
    vectors.copy(carry, factor[slot], slot + 1)
    for row in range(slot + 1, size):
        part = factor[row, slot]
        both = np.sqrt(gathered * gathered + part * part)
        vectors.rotate(factor[row - 1], carry, factor[row], gathered / both, part / both, row + 1)
        gathered = both
    vectors.add_scaled(path.velocity, -path.velocity[slot] / gathered, carry, size)

    for row in range(slot + 1, size):
        vectors.delete(factor[row - 1], slot, row + 1)
        path.active[row - 1] = path.active[row]
    for other in range(path.counts[CANDIDATES]):
        vectors.delete(path.cross[other], slot, size)
        path.dependent[other] = 0.0  # it may have lain in the span only through this column
    vectors.delete(path.coefficient, slot, size)
    vectors.delete(path.velocity, slot, size)
    vectors.delete(path.sign, slot, size)
    vectors.delete(path.active_weight, slot, size)
    path.counts[ACTIVE] -= 1
    add_candidate(path, fold, column, weight)
    path.correlation[path.counts[CANDIDATES] - 1] = sign * (floor + weight * path.level[0])


@inlined
def _next_entry(path: Path, floor: float, limit: float) -> tuple[float, int, float]:
    """The fall in level, under `limit`, at which a candidate's correlation meets its bound; its slot, and its sign."""
    count, zero, never = path.counts[CANDIDATES], spread(0.0), spread(np.inf)
    soonest = spread(limit), spread(-1.0)
    for i in range(0, count, simd.LANES):
        simd.keep_as_written()
        weight, correlation, slope = load(path.weight, i), load(path.correlation, i), load(path.slope, i)
        sign = if_less(times(spread(limit), slope), correlation, spread(1.0), spread(-1.0))
        gap = minus(simd.times_plus(spread(path.level[0]), weight, spread(floor)), times(sign, correlation))
        approach = minus(weight, times(sign, slope))
        fall = over(if_less(zero, gap, gap, zero), approach)
        fall = if_less(times(spread(_PARALLEL), minus(weight, spread(-floor))), approach, fall, never)
        soonest = _sooner(soonest, if_less(zero, load(path.dependent, i), never, fall), i, count)
    fall, slot = _soonest(soonest, limit)
    return fall, slot, 1.0 if limit * path.slope[slot] < path.correlation[slot] else -1.0


@inlined
def _next_exit(path: Path, limit: float) -> tuple[float, int]:
    """The fall in level, under `limit`, at which a coefficient reaches zero, and its slot."""
    size, zero = path.counts[ACTIVE], spread(0.0)
    soonest = spread(limit), spread(-1.0)
    for i in range(0, size, simd.LANES):
        simd.keep_as_written()
        sign = load(path.sign, i)
        left, shrinkage = times(sign, load(path.coefficient, i)), minus(zero, times(sign, load(path.velocity, i)))
        fall = over(if_less(zero, left, left, zero), shrinkage)
        soonest = _sooner(soonest, if_less(zero, shrinkage, fall, spread(np.inf)), i, size)
    return _soonest(soonest, limit)


@inlined
def _first_tied(path: Path, floor: float, entering: int, sign: float, leaving: int) -> tuple[int, float, int]:
    """Of the given knot and all that are due with it, that of the lowest column. Murty's rule cannot circle."""
    level = path.level[0]
    lowest, reach = path.active[leaving] if leaving >= 0 else path.candidate[entering], _TIED * level
    for slot in range(path.counts[CANDIDATES]):
        simd.keep_as_written()
        weight, side = path.weight[slot], 1.0 if path.correlation[slot] > 0.0 else -1.0
        gap, approach = floor + level * weight - abs(path.correlation[slot]), weight - side * path.slope[slot]
        is_due = approach > _PARALLEL * (floor + weight) and gap < reach * approach and not path.dependent[slot]
        if is_due and path.candidate[slot] < lowest:
            lowest, entering, sign, leaving = path.candidate[slot], slot, side, -1
    for slot in range(path.counts[ACTIVE]):
        simd.keep_as_written()
        left, shrinkage = max(path.sign[slot] * path.coefficient[slot], 0.0), -path.sign[slot] * path.velocity[slot]
        if left < reach * shrinkage and path.active[slot] < lowest:
            lowest, leaving = path.active[slot], slot
    return entering, sign, leaving


@inlined
def _sooner(soonest: tuple[Any, Any], fall: Any, first: int, count: int) -> tuple[Any, Any]:
    """Each lane's least fall so far and its slot, once the block of slots from `first` on is counted."""
    slots = minus(simd.counting(), spread(-first))
    fall = if_less(slots, spread(count), fall, spread(np.inf))
    return if_less(fall, soonest[0], fall, soonest[0]), if_less(fall, soonest[0], slots, soonest[1])


@inlined
def _soonest(soonest: tuple[Any, Any], limit: float) -> tuple[float, int]:
    """The least fall of all lanes and its first slot, which is -1 if none is under `limit`."""
    fall = simd.least(soonest[0])
    if fall >= limit:
        return limit, -1
    return fall, int(simd.least(if_less(spread(fall), soonest[0], spread(np.inf), soonest[1])))
