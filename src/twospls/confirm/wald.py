"""Classical two-stage least squares for one target, with stepwise elimination of regulators.

For regulators W and instruments Z, both less the target's own markers,

    gamma = (W' P W)^-1 W' P y,   var(gamma) = s^2 (W' P W)^-1,   s^2 = |y - W gamma|^2 / freedom,

where P projects on Z. The residual uses the observed W, not its fit. Everything is computed by
sweeping a Gram matrix of vectors of unit length, which shows a collinear vector as a pivot of zero.
"""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.compiler import allocating, entry_point

_COLLINEAR = 1e-10
# The rows of the estimates.
EFFECT, STANDARD_ERROR, STATISTIC, FREEDOM = range(4)


class Equation(NamedTuple):
    gram: Floats  # of the instruments, the regulators and the target, in this order
    uses: Booleans  # regulator x instrument
    freedom: int


@entry_point(runtime=True)
def eliminate(gram: Floats, own: int, uses: Booleans, freedom: int, critical: Floats) -> tuple[Floats, float, int]:
    """Drop the weakest regulator until all pass, and let dropped ones back in while one would pass.

    Args:
        gram: of the target's `own` markers, the instruments, the regulators and the target.
            Of regulators that the instruments cannot tell apart, the first is kept.
        uses: which instruments come with each regulator.
        critical: the |t| to pass, by degrees of freedom.

    Returns:
        Each regulator's estimates, in the final model or else when added to it. Then Sargan's
        statistic for the final model and its degrees of freedom.
    """
    swept = gram.copy()
    rank = _sweep(swept, own).sum()
    equation, count = Equation(swept[own:, own:].copy(), uses, freedom - rank), len(uses)
    kept, estimates, at_drop = np.ones(count, np.bool_), np.zeros((4, count)), np.zeros(count)
    sargan, surplus = 0.0, 0
    for turn in range(count + 1):  # the bound ends a cycle of entries and exits
        while True:
            sargan, surplus = _fit(equation, kept, estimates, -1)
            weakest = _extreme(estimates, kept, True)
            if weakest < 0 or _passes(estimates, weakest, critical):
                break
            kept[weakest], at_drop[weakest] = False, estimates[STATISTIC, weakest]
        for regulator in range(count):
            if not kept[regulator]:
                _fit(equation, kept, estimates, regulator)
        strongest = _extreme(estimates, kept, False)
        if strongest < 0 or not _passes(estimates, strongest, critical) or turn == count:
            break
        kept[strongest] = True
    for regulator in range(count):
        if not kept[regulator] and _passes(estimates, regulator, critical):
            estimates[STATISTIC, regulator] = at_drop[regulator]
    return estimates, sargan, surplus


@entry_point(runtime=True)
def alone(gram: Floats, held: int, width: int, markers: int, freedom: int) -> tuple[Floats, float, int, int]:
    """What the last regulator's own markers say, beside the other regulators' predictions.

    Args:
        gram: of the vectors that are `held` fixed, `width` instruments, the regulators and the target.
        markers: how many of the instruments, the last ones, are the last regulator's own.

    Returns:
        That regulator's estimates. Then Anderson and Rubin's F statistic and its degrees of freedom:
        the test of its markers as predictors of the target, in its place among the regulators.
    """
    swept = gram.copy()
    freedom -= _sweep(swept, held).sum()
    swept = swept[held:, held:].copy()
    others = len(swept) - width - 2
    size = others + markers
    model = np.concatenate((np.arange(width, width + others), np.arange(width - markers, width)))
    model = np.concatenate((model, np.arange(width, len(swept))))
    projected, observed, _ = _project(swept, np.arange(width), model)

    # With one instrument each, its prediction, the others leave none over that could identify the last.
    reduced = projected.copy()
    for i in range(size, len(model)):
        for j in range(size, len(model)):
            reduced[i, j] = observed[i, j]
    kept, estimates = np.ones(others + 1, np.bool_), np.zeros((4, others + 1))
    _fit(Equation(reduced, np.ones((others + 1, size), np.bool_), freedom), kept, estimates, -1)
    estimate = estimates[:, others].copy()

    rows = np.arange(size + 1)
    rows[size] = len(model) - 1
    without, solved = _part(projected, rows), _part(projected, rows)
    given, identified = _sweep(without, others).sum(), _sweep(solved, size)
    rank, freedom = identified.sum() - given, freedom - identified.sum()
    if rank == 0 or freedom <= 0:
        return estimate, 0.0, 1, 1
    variance = _residual(solved, _part(observed, rows), identified)[1] / freedom
    return estimate, max(without[size, size] - solved[size, size], 0.0) / rank / variance, rank, freedom


@allocating
def _passes(estimates: Floats, regulator: int, critical: Floats) -> bool:
    return bool(estimates[STATISTIC, regulator] > critical[int(estimates[FREEDOM, regulator])])


@allocating
def _extreme(estimates: Floats, kept: Booleans, inside: bool) -> int:
    """The weakest regulator inside the model, or the strongest outside it; -1 if there is none."""
    found, statistic = -1, estimates[STATISTIC]
    for regulator in range(len(kept)):
        if kept[regulator] == inside and (found < 0 or (statistic[regulator] <= statistic[found]) == inside):
            found = regulator
    return found


@allocating
def _fit(equation: Equation, kept: Booleans, estimates: Floats, extra: int) -> tuple[float, int]:
    """Fit the `kept` regulators and write their estimates; or add `extra` and write only its own."""
    gram, offset = equation.gram, equation.uses.shape[1]
    model, instruments = np.empty(len(kept) + 1, np.int64), np.empty(offset, np.int64)
    used, size, width = np.zeros(offset, np.bool_), 0, 0
    for regulator in range(len(kept)):
        if kept[regulator]:
            model[size], size = offset + regulator, size + 1
    if extra >= 0:
        model[size], size = offset + extra, size + 1
    model[size] = len(gram) - 1
    for i in range(size):
        for instrument in range(offset):
            if equation.uses[model[i] - offset, instrument] and not used[instrument]:
                instruments[width], width, used[instrument] = instrument, width + 1, True

    projected, observed, rank = _project(gram, instruments[:width], model[: size + 1])
    identified = _sweep(projected, size)
    weights, squares = _residual(projected, observed, identified)
    freedom = max(equation.freedom - identified.sum(), 0)
    for i in range(size - 1 if extra >= 0 else 0, size):
        error = np.sqrt(-projected[i, i] * squares / freedom) if identified[i] else np.inf
        column = estimates[:, model[i] - offset]
        column[EFFECT], column[STANDARD_ERROR], column[STATISTIC] = -weights[i], error, abs(weights[i]) / error
        # Instruments that fill much of the sample space fit the errors too, and 2SLS becomes OLS.
        column[FREEDOM] = freedom if 2 * rank <= equation.freedom else 0
    return equation.freedom * projected[size, size] / squares, rank - identified.sum()


@allocating
def _project(gram: Floats, instruments: Integers, model: Integers) -> tuple[Floats, Floats, int]:
    """The Gram matrices of the `model`'s fits on the instruments and of the model itself, and the instruments' rank."""
    width = len(instruments)
    first_stage, observed = _part(gram, np.concatenate((instruments, model))), _part(gram, model)
    rank = _sweep(first_stage, width).sum()
    projected = np.empty_like(observed)
    for i in range(len(model)):
        for j in range(len(model)):
            projected[i, j] = observed[i, j] - first_stage[width + i, width + j]
    return projected, observed, rank


@allocating
def _residual(solved: Floats, observed: Floats, identified: Booleans) -> tuple[Floats, float]:
    """The structural residual, as weights on the regressors and the target, and its sum of squares."""
    size = len(identified)
    weights, squares = np.ones(size + 1), 0.0
    for i in range(size):
        weights[i] = -solved[i, size] if identified[i] else 0.0
    for i in range(size + 1):
        for j in range(size + 1):
            squares += weights[i] * observed[i, j] * weights[j]
    return weights, max(squares, 1e-14)


@allocating
def _part(gram: Floats, rows: Integers) -> Floats:
    part = np.empty((len(rows), len(rows)))
    for i in range(len(rows)):
        for j in range(len(rows)):
            part[i, j] = gram[rows[i], rows[j]]
    return part


@allocating
def _sweep(matrix: Floats, pivots: int) -> Booleans:
    """Turn [[A, B], [B', C]] into [[-A^-1, A^-1 B], [B' A^-1, C - B' A^-1 B]]; say which pivots were used."""
    used = np.zeros(pivots, np.bool_)
    for k in range(pivots):
        pivot, row = matrix[k, k], matrix[k]
        if pivot > _COLLINEAR:
            used[k] = True
            for i in range(len(matrix)):
                if i != k:
                    factor, other = matrix[i, k] / pivot, matrix[i]
                    for j in range(len(row)):
                        other[j] -= factor * row[j]
                    other[k] = factor
            for j in range(len(row)):
                row[j] /= pivot
            row[k] = -1.0 / pivot
    return used


@entry_point(runtime=True)
def partial_f(gram: Floats, given: int, freedom: int) -> tuple[float, int, int]:
    """The F test of the vectors between the first `given` and the last, as predictors of the last."""
    swept = gram.copy()
    freedom -= _sweep(swept, given).sum()
    swept = swept[given:, given:].copy()
    before = swept[-1, -1]
    rank = _sweep(swept, len(swept) - 1).sum()
    if rank == 0 or freedom <= rank or before <= _COLLINEAR:
        return 0.0, 1, 1
    return (before - swept[-1, -1]) / rank / (max(swept[-1, -1], 1e-14) / (freedom - rank)), rank, freedom - rank
