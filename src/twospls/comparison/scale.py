"""Bring the second data set to the first one's units. Most cis-eQTL act alike in both, and so show how."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.comparison.contrast import Rows, coding
from twospls.finemap.links import CLEAR

_FREEDOM = 4  # of the differences' t distribution, so that the cis-eQTL that truly differ have little say
_PRIOR = 0.5  # the standard deviation of the factor's log, around what makes a typical gene equally variable
_LOGS = np.arange(-600, 601) / 200


class Scale(NamedTuple):
    by_gene: bool  # whether each gene first gets the first set's standard deviation, apart from its cis-eQTL
    factor: float  # for all genes
    doubt: float  # the variance of a multiplier's log
    multipliers: Floats  # by gene: both together
    clear: int  # the cis-eQTL that are clear in both sets
    opposite: int  # and those of them with opposite signs


def learn_scale(sets: tuple[Rows, Rows], gene: Integers, marker: Integers) -> Scale:
    """From these cis-eQTL. Of the two kinds of scale, it takes that under which they agree better."""
    effects, variances, spreads = zip(*(_regress(rows, gene, marker) for rows in sets), strict=True)
    ratio = np.divide(spreads[0], spreads[1], out=np.ones(len(spreads[0])), where=spreads[0] * spreads[1] > 0)
    clear = (np.square(effects) > CLEAR**2 * np.array(variances)).all(axis=0)
    signs = int(clear.sum()), int(((effects[0] * effects[1])[clear] < 0).sum())

    choices = []
    for by_gene, own in ((False, np.ones(len(ratio))), (True, ratio)):
        factors = np.median(ratio / own) * coding(sets) * np.exp(_LOGS)
        cost = (_LOGS / _PRIOR) ** 2 / 2 + [_misfit(effects, variances, factor * own[gene]) for factor in factors]
        posterior, factor = np.exp(cost.min() - cost), float(factors[cost.argmin()])
        doubt = float(np.average((_LOGS - _LOGS[cost.argmin()]) ** 2, weights=posterior))
        doubt += by_gene * sum(1 / (2 * rows.freedom) for rows in sets)
        choices.append((cost.min(), Scale(by_gene, factor, doubt, factor * own, *signs)))
    return min(choices, key=lambda choice: round(choice[0], 3))[1]


def _regress(rows: Rows, gene: Integers, marker: Integers) -> tuple[Floats, Floats, Floats]:
    """The effects, their variances, and every gene's standard deviation without them."""
    x, y = rows.markers[marker].astype(float), rows.genes[gene].astype(float)
    xx, xy = np.einsum("ij,ij->i", x, x), np.einsum("ij,ij->i", x, y)
    squares = np.einsum("ij,ij->i", rows.genes, rows.genes, dtype=float)
    squares[gene] = np.maximum(squares[gene] - xy**2 / xx, 1e-6 * squares[gene])
    return xy / xx, squares[gene] / xx / rows.freedom + 1e-300, np.sqrt(squares / rows.freedom)


def _misfit(effects: Sequence[Floats], variances: Sequence[Floats], by: Floats) -> float:
    squares = (effects[0] - by * effects[1]) ** 2 / (variances[0] + by**2 * variances[1])
    return float((_FREEDOM + 1) / 2 * np.log1p(squares / _FREEDOM).sum())
