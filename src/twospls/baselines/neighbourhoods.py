"""AL (Logsdon and Mezey 2010): select an undirected graph, and let the cis markers orient it.

Given all else, a gene depends on its regulators, its targets and its targets' other causes. Among
those other causes are the targets' markers. So of two neighbours, j regulates k if j also depends
on a marker of k. The test is made in each direction, and can find a mutual pair.
"""

import numpy as np

from twospls.base.arrays import Booleans, Floats
from twospls.baselines.ascent import solve_apart
from twospls.baselines.moments import Split, splits
from twospls.estimator.sample import NEGLIGIBLE, Sample, row_space
from twospls.estimator.system import Edges, System

_RIDGES = np.logspace(-8, 1, 10)
_RATIO, _LEVELS, _LEVELS_PAST_MINIMUM = 10**-0.25, 48, 8


def fit(system: System, sample: Sample, standard_errors: float) -> Edges:
    """Only a gene with instruments can be a target: nothing else orients an edge into it."""
    count = system.regulators
    markers, _ = sample.standardise(system.genotypes)
    genes, length = sample.standardise(system.expression[:count])
    selected = _select(system, sample, np.vstack([genes, markers]), standard_errors)
    neighbours = selected[:, :count] | selected[:, :count].T
    first_markers = np.searchsorted(system.owner, np.arange(count))
    regulates = neighbours & np.logical_or.reduceat(selected[:, count:], first_markers, axis=1)

    parts = []
    for target in np.flatnonzero(regulates.any(axis=0)).tolist():
        regulators = np.flatnonzero(regulates[:, target])
        instruments = markers[regulates[system.owner, target] | (system.owner == target)]
        effects = _effects(genes[target], genes[regulators], markers[system.markers(target)], instruments)
        parts.append(Edges.standardised(regulators, target, effects, length))
    return Edges.join(parts)


def _select(system: System, sample: Sample, variables: Floats, standard_errors: float) -> Booleans:
    """Gene x variable: each gene's adaptive lasso on all the rest, with penalties of its own.

    The initial lasso is itself weighted, by ridge. A target matters only together with its markers, and
    a plain lasso, which adds one variable at a time, overlooks such a pair. Each fold has its own weights.
    """
    folds, whole = splits(system, sample, variables, len(variables))
    errors = [np.sum([fold.test_errors(fold.moments.ridge(ridge)) for fold in folds], axis=0) for ridge in _RIDGES]
    ridges, every = _RIDGES[np.argmin(errors, axis=0)], [*folds, whole]
    initial = _tune(every, [_ridge(system, split, ridges) for split in every], 0.0)
    return np.asarray(_tune(every, initial, standard_errors)[-1] != 0)


def _ridge(system: System, split: Split, ridges: Floats) -> Floats:
    effects = np.zeros((system.regulators, len(split.moments.gram)))
    for ridge in np.unique(ridges):
        effects[ridges == ridge] = split.moments.ridge(ridge)[ridges == ridge]
    effects[system.owner, system.regulators + np.arange(len(system.owner))] = 0  # its own markers are in already
    return effects


def _tune(every: list[Split], initial: list[Floats], standard_errors: float) -> list[Floats]:
    """Each split's lassos with the weights 1 / |initial|, at the levels that the folds choose. The last is no fold."""
    *folds, whole = paths = [_Path(*pair) for pair in zip(every, initial, strict=True)]
    genes, top = np.arange(len(initial[0])), whole.empty_levels()
    losses, going = np.full((_LEVELS, len(folds), len(genes)), np.inf), np.ones(len(genes), dtype=bool)
    at_best = [np.zeros_like(start) for start in initial]
    for index in range(_LEVELS):
        for fold, path in enumerate(folds):
            losses[index, fold, going] = path.split.test_errors(path.move(top * _RATIO**index, going))[going]
        mean = losses.mean(axis=1)
        best = mean.argmin(axis=0)
        for path, kept in zip(folds, at_best, strict=False):
            kept[best == index] = path.effects[best == index]
        lowest, error = mean[best, genes], losses[best, :, genes].std(axis=1, ddof=1) / np.sqrt(len(folds))
        going &= (index - best < _LEVELS_PAST_MINIMUM) & (mean[index] <= lowest + error)
        if not going.any():
            break
    chosen = np.argmax(mean <= lowest + standard_errors * error, axis=0)
    for path, kept in zip(paths, at_best, strict=True):
        path.effects = kept
    return [path.move(top * _RATIO**chosen, chosen > 0) * (chosen > 0)[:, None] for path in paths]


class _Path:
    """The weighted lassos of all genes on one split's training samples, each started from the one before."""

    def __init__(self, split: Split, initial: Floats) -> None:
        self.split, self.effects = split, np.zeros_like(initial)
        with np.errstate(divide="ignore"):
            self._weights = split.samples / np.abs(initial)

    def empty_levels(self) -> Floats:
        ratios = np.abs(self.split.moments.products(len(self.effects))) / self._weights
        return np.asarray(np.maximum(ratios.max(axis=1), NEGLIGIBLE**2))

    def move(self, levels: Floats, genes: Booleans) -> Floats:
        solve_apart(self.split.moments, self.effects, levels[:, None] * self._weights, np.flatnonzero(genes))
        return self.effects


def _effects(response: Floats, regulators: Floats, own: Floats, instruments: Floats) -> Floats:
    """The method gives only the graph. Its effects are estimated by 2SLS, which is consistent in cycles too."""
    span = row_space(instruments)[0]
    return np.linalg.lstsq(span @ np.vstack([regulators, own]).T, span @ response)[0][: len(regulators)]
