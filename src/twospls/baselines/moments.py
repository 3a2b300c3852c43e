"""Regressions of many genes on the same predictors, from one Gram matrix for each fold."""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats
from twospls.estimator.sample import NEGLIGIBLE, Sample
from twospls.estimator.system import System

FOLDS = 5


class Moments(NamedTuple):
    """The variables start with the regulators. The first variables are predictors, and the first are responses."""

    gram: Floats  # variable x predictor
    squares: Floats  # by variable
    own: Floats  # regulator x slot x predictor: coordinates in an orthonormal basis of the regulator's markers

    def on_own_markers(self, effects: Floats) -> Floats:
        """Each regulator's residual, as coordinates in the basis of its markers."""
        count, _, predictors = self.own.shape
        return np.asarray(np.einsum("ksj,kj->ks", self.own, np.eye(count, predictors) - effects[:count]))

    def products(self, responses: int) -> Floats:
        """Of each response with the predictors, once its markers are projected out."""
        count = len(self.own)
        products = self.gram[:responses].copy()
        products[:count] -= np.einsum("ksk,ksj->kj", self.own[..., :count], self.own)
        return products

    def ridge(self, penalty: float) -> Floats:
        """The ridge regression of each regulator on the other predictors, and then of each variable that is none.

        A gene's own markers are not penalised. One inverse serves all: the regression of a variable on the rest
        is a column of it, and the markers change it by a correction of low rank (Woodbury).
        """
        count, slots, predictors = self.own.shape
        inverse = np.linalg.inv(self.gram[:predictors] + penalty * np.eye(predictors))
        mapped = (self.own.reshape(-1, predictors) @ inverse).reshape(self.own.shape)
        core = np.eye(slots) - mapped @ self.own.transpose(0, 2, 1)
        mix = np.linalg.solve(core, np.einsum("ksk->ks", mapped[..., :count])[..., None])
        columns = inverse[:count] + np.sum(mix * mapped, axis=1)
        regressions = np.eye(count, predictors) - columns / columns.diagonal()[:, None]
        return np.vstack([regressions, self.gram[predictors:] @ inverse])


class Split:
    """The moments of some training samples, and the test samples. Covariates and markers are fitted on the former."""

    def __init__(self, system: System, sample: Sample, variables: Floats, predictors: int, test: Booleans) -> None:
        def without_covariates(rows: Floats) -> Floats:
            return np.asarray(rows - rows[:, ~test] @ np.linalg.pinv(sample.covariates[:, ~test]) @ sample.covariates)

        variables, markers = without_covariates(variables), without_covariates(sample.standardise(system.genotypes)[0])
        basis = np.zeros((system.regulators, system.most_markers, len(test)))
        for gene, slots in enumerate(basis):
            own = markers[system.markers(gene)]
            rotation, values, _ = np.linalg.svd(own[:, ~test], full_matrices=False)
            rank = np.count_nonzero(values > np.sqrt(NEGLIGIBLE))
            slots[:rank] = (rotation[:, :rank] / values[:rank]).T @ own
        training = variables[:, ~test]
        gram = training @ training[:predictors].T
        own = basis[..., ~test].reshape(-1, training.shape[1]) @ training[:predictors].T
        self.moments = Moments(gram, np.sum(training**2, axis=1), own.reshape(len(basis), -1, predictors))
        self.samples, self.test_samples = float(sample.weights[~test].sum()), float(sample.weights[test].sum())
        self._variables, self._basis = variables[:, test], basis[..., test]

    def test_errors(self, effects: Floats) -> Floats:
        """By response: the mean squared error on the test samples."""
        responses, predictors = effects.shape
        residual = self._variables[:responses] - effects @ self._variables[:predictors]
        residual[: len(self._basis)] -= np.einsum("ks,ksi->ki", self.moments.on_own_markers(effects), self._basis)
        return np.asarray(np.sum(residual**2, axis=1) / self.test_samples)


def splits(system: System, sample: Sample, variables: Floats, predictors: int) -> tuple[list[Split], Split]:
    """One for each fold, and one that trains on all samples."""
    fold = sample.fold % FOLDS
    *folds, whole = (Split(system, sample, variables, predictors, fold == test) for test in range(FOLDS + 1))
    return [split for split in folds if split.test_samples], whole
