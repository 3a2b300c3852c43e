"""SML (Cai, Bazerque and Giannakis 2013): sparsity-aware maximum likelihood for the whole system.

The errors are independent and share one variance, so genes stay in their own units. A ridge fit gives the
weights of the L1 penalty. Its level is tuned by cross-validation, and each level's edges are refitted
without a penalty before they are judged.
"""

import numpy as np

from twospls.base.arrays import Floats
from twospls.baselines.ascent import sweep
from twospls.baselines.moments import Moments, Split, splits
from twospls.estimator.sample import NEGLIGIBLE, Sample
from twospls.estimator.system import Edges, System

_RIDGES = np.logspace(-7, 1, 17)  # relative to the regulators' median sum of squares
_RATIO, _LEVELS, _LEVELS_PAST_MINIMUM = 10**-0.25, 60, 3
_TOLERANCE = 1e-3  # log-likelihood per gene: a sweep that gains less is the last
_MOST_SWEEPS = 100


def fit(system: System, sample: Sample, standard_errors: float) -> Edges:
    genes, length = sample.standardise(system.expression)
    if np.count_nonzero(length) < 2:
        return Edges.join([])
    folds, whole = splits(system, sample, genes * length[:, None], system.regulators)
    ridges = _RIDGES * np.median(length[length > 0] ** 2)
    ridge = min(ridges, key=lambda ridge: sum(fold.test_errors(fold.moments.ridge(ridge)).sum() for fold in folds))
    paths, last = [_Path(fold, ridge) for fold in folds], _Path(whole, ridge)
    levels, losses = last.top * _RATIO ** np.arange(_LEVELS), []
    for index, level in enumerate(levels):
        losses.append([_test_loss(path.split, path.descend(level)) for path in paths])
        mean = np.mean(losses, axis=1)
        best = int(mean.argmin())
        error = np.std(losses[best], ddof=1) / np.sqrt(len(folds))
        if index - best >= _LEVELS_PAST_MINIMUM and mean[-1] > mean[best] + error:
            break
    for level in levels[: np.argmax(mean <= mean[best] + standard_errors * error) + 1]:
        effects = last.descend(level)
    target, regulator = np.nonzero(effects)
    effect = effects[target, regulator]
    return Edges(regulator, target, effect, effect * length[regulator] / length[target])


def maximise(moments: Moments, effects: Floats, penalty: Floats, kappa: float, variance: float) -> None:
    """Improve `effects` in place until a sweep gains next to nothing. See `ascent` for the objective."""
    inverse = np.ascontiguousarray(np.linalg.inv(_structure(effects).T))
    for _ in range(_MOST_SWEEPS):
        if sweep(moments, effects, inverse, penalty, kappa) <= _TOLERANCE * len(effects) * variance:
            break


class _Path:
    """The fits on one split's training samples, each started from the one before."""

    def __init__(self, split: Split, ridge: float) -> None:
        self.split, moments = split, split.moments
        with np.errstate(divide="ignore"):
            self._weights = 1 / np.abs(moments.ridge(ridge))
        self._effects = np.zeros(moments.gram.shape)
        self._variance = self._residual_variance(self._effects)
        self.top = max(
            float(np.max(np.abs(moments.products(len(self._effects))) / self._weights)) / split.samples, 1e-300
        )

    def descend(self, level: float) -> Floats:
        """The effects that this level selects, refitted without the penalty."""
        moments, samples, variance = self.split.moments, self.split.samples, self._variance
        maximise(moments, self._effects, samples * level * self._weights, samples * variance, variance)
        refitted = self._effects.copy()
        maximise(moments, refitted, np.where(refitted != 0, 0.0, np.inf), samples * variance, variance)
        self._variance = self._residual_variance(refitted)
        return refitted

    def _residual_variance(self, effects: Floats) -> float:
        moments = self.split.moments
        explained = np.sum(effects * (2 * moments.gram - effects @ moments.gram[: len(moments.own)]))
        squares = moments.squares.sum() - explained - np.sum(moments.on_own_markers(effects) ** 2)
        freedom = max(self.split.samples * len(effects) - np.count_nonzero(effects), 1)
        return float(max(squares, NEGLIGIBLE**2 * moments.squares.sum()) / freedom)


def _structure(effects: Floats) -> Floats:
    """The regulators' block of I - B. Other genes do not change the determinant."""
    count = effects.shape[1]
    return np.asarray(np.eye(count) - effects[:count])


def _test_loss(split: Split, effects: Floats) -> float:
    """The negative log-likelihood per test sample, at the best variance and up to a constant.

    Squared error alone would reward predicting a gene from its targets.
    """
    variance = max(split.test_errors(effects).mean(), np.finfo(float).tiny)
    return float(len(effects) / 2 * np.log(variance) - np.linalg.slogdet(_structure(effects))[1])
