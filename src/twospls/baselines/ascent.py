"""The solver of SML and AL: block coordinate ascent on the penalised likelihood of the whole system.

With B = Gamma' (target x regulator) and each target's own markers profiled out, it minimises

    1/2 sum_k |H_k (y_k - B_k Y)|^2  -  kappa log |det(I - B)|  +  sum_kj penalty_kj |B_kj|

where kappa = n sigma^2. A block is one target's row. The determinant is linear in a row, so on either
side of its zero the block is convex, and an active-set method solves it exactly. That matters: genes
of one pathway are so correlated that steps in one coefficient at a time would crawl.
"""

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import allocating, entry_point
from twospls.baselines.moments import Moments

_COLLINEAR = 1e-12
_SLACK = 1e-9  # relative to its penalty, by which a gradient must pass it


@entry_point(runtime=True)
def solve_apart(moments: Moments, effects: Floats, penalty: Floats, regulators: Integers) -> None:
    """Solve these rows of `effects` without the determinant, which leaves a weighted lasso each."""
    for target in regulators:
        row = effects[target]
        _solve(moments.gram, moments.own[target], target, row, penalty[target], 0 * row, 1.0, 0.0)


@entry_point(runtime=True)
def sweep(moments: Moments, effects: Floats, inverse: Floats, penalty: Floats, kappa: float) -> float:
    """Solve each row of `effects` in turn, and return by how much the objective fell.

    `inverse` is that of the regulators' block of I - B', and is kept so.
    """
    regulators, fall = len(inverse), 0.0
    for target in range(len(effects)):
        row, before = effects[target], effects[target].copy()
        if target >= regulators:  # it regulates nothing, so it is on no cycle
            fall += _solve(moments.gram, moments.own[0, :0], target, row, penalty[target], 0 * row, 1.0, kappa)
            continue
        cofactors = inverse[target].copy()
        fall += _solve(
            moments.gram, moments.own[target], target, row, penalty[target], cofactors, cofactors[target], kappa
        )
        shift = np.zeros(regulators)
        for changed in np.flatnonzero(row != before):
            for i in range(regulators):
                shift[i] += inverse[i, changed] * (row[changed] - before[changed])
        cofactors /= 1.0 - shift[target]
        for moved in np.flatnonzero(shift):  # Sherman and Morrison
            line, factor = inverse[moved], shift[moved]
            for j in range(regulators):
                line[j] += factor * cofactors[j]
    return fall


@allocating
def _solve(
    gram: Floats, own: Floats, target: int, row: Floats, penalty: Floats, slope: Floats, offset: float, kappa: float
) -> float:
    """Minimise 1/2 b'Gb - g'b - kappa log |offset - slope . b| + penalty . |b| over b = `row`, in place."""
    linear = _column(gram, own, target)
    start = _objective(gram, own, linear, row, penalty, slope, offset, kappa)
    sign = np.sign(row)
    active = np.flatnonzero(row)
    active = active[np.argsort(-np.abs(row[active]))]  # those that may leave come last, where that costs least
    factor, factored = np.empty((len(row), len(row))), 0
    for _ in range(4 * len(row)):
        if not _extend_cholesky(factor, factored, gram, own, active):  # the newcomer lies in the span of the model
            break
        factored = len(active)
        # Where the gradient vanishes, b = free - kappa / d * pull, and d is the determinant's factor at b.
        free = _substitute(factor, linear[active] - penalty[active] * sign[active])
        pull = _substitute(factor, slope[active])
        centre, now = offset - _dot(slope[active], free), offset - _dot(slope[active], row[active])
        root = (centre + np.copysign(np.sqrt(centre**2 + 4 * kappa * _dot(slope[active], pull)), centre)) / 2
        goal = free - kappa / root * pull
        step, leaving = _first_zero(row, goal, active, sign, penalty)
        if leaving >= 0 and root * now < 0:  # a part of the way across the zero may be worse; stay on this side
            goal = free + root / _dot(slope[active], pull) * pull
            step, leaving = _first_zero(row, goal, active, sign, penalty)
        for slot in range(len(active)):
            row[active[slot]] += step * (goal[slot] - row[active[slot]])
        if leaving >= 0:
            row[active[leaving]] = sign[active[leaving]] = 0.0
            active, factored = active[active != active[leaving]], leaving
            if step == 0.0:  # it has only just entered: what is left is rounding error
                break
            continue
        force = linear - _times(gram, own, row) - kappa / (offset - _dot(slope, row)) * slope
        entering, most = -1, 0.0
        for j in range(len(row)):
            excess = abs(force[j]) - (1 + _SLACK) * penalty[j]
            if sign[j] == 0 and excess > 0 and excess**2 > most * gram[j, j]:
                entering, most = j, excess**2 / gram[j, j]
        if entering < 0:
            break
        sign[entering], active = np.sign(force[entering]), np.append(active, entering)
    return start - _objective(gram, own, linear, row, penalty, slope, offset, kappa)


@allocating
def _objective(
    gram: Floats, own: Floats, linear: Floats, row: Floats, penalty: Floats, slope: Floats, offset: float, kappa: float
) -> float:
    value, product = -kappa * np.log(abs(offset - _dot(slope, row))), _times(gram, own, row)
    for j in np.flatnonzero(row):
        value += row[j] * (product[j] / 2 - linear[j]) + penalty[j] * abs(row[j])
    return float(value)


@allocating
def _first_zero(row: Floats, goal: Floats, active: Integers, sign: Floats, penalty: Floats) -> tuple[float, int]:
    """How far towards `goal` the first penalised coefficient reaches zero, and its slot; or else 1 and -1."""
    step, leaving = 1.0, -1
    for slot in range(len(active)):
        j = active[slot]
        if penalty[j] > 0 and goal[slot] * sign[j] < 0 and row[j] / (row[j] - goal[slot]) < step:
            step, leaving = row[j] / (row[j] - goal[slot]), slot
    return step, leaving


@allocating
def _dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@allocating
def _column(gram: Floats, own: Floats, gene: int) -> Floats:
    """The gene's products with all regulators, once the markers are projected out."""
    column: Floats = gram[gene].copy()
    for slot in range(len(own)):
        column -= own[slot, gene] * own[slot]
    return column


@allocating
def _times(gram: Floats, own: Floats, row: Floats) -> Floats:
    product = np.zeros(len(row))
    for j in np.flatnonzero(row):
        line, factor = gram[j], row[j]
        for i in range(len(row)):
            product[i] += factor * line[i]
    for slot in range(len(own)):
        factor = _dot(own[slot], row)
        for i in range(len(row)):
            product[i] -= factor * own[slot, i]
    return product


@allocating
def _extend_cholesky(factor: Floats, factored: int, gram: Floats, own: Floats, active: Integers) -> bool:
    """Add the rows from `factored` on to the lower factor of G's active block, unless that is singular."""
    for a in range(factored, len(active)):
        for b in range(a + 1):
            value = gram[active[a], active[b]]
            for slot in range(len(own)):
                value -= own[slot, active[a]] * own[slot, active[b]]
            value -= _dot(factor[a, :b], factor[b, :b])
            if a == b and value <= _COLLINEAR * gram[active[a], active[a]]:
                return False
            factor[a, b] = np.sqrt(value) if a == b else value / factor[b, b]
    return True


@allocating
def _substitute(factor: Floats, vector: Floats) -> Floats:
    """Solve L L' x = vector, in place."""
    for a in range(len(vector)):
        vector[a] = (vector[a] - _dot(factor[a, :a], vector)) / factor[a, a]
    for a in range(len(vector) - 1, -1, -1):
        vector[a] /= factor[a, a]
        line, value = factor[a], vector[a]
        for b in range(a):
            vector[b] -= line[b] * value
    return vector
