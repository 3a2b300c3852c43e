"""2SAL: 2SPLS with a cross-validated adaptive lasso in place of ridge at stage 1."""

import numpy as np

from twospls.estimator.sample import Sample, row_space
from twospls.estimator.stage1 import Predictions
from twospls.estimator.system import System
from twospls.lasso.solver import AdaptiveLasso


def predict(system: System, sample: Sample) -> Predictions:
    """A gene's own markers are known to act on it, so they are not penalised.

    The aim is prediction, so the lowest cross-validated error decides whatever the rule of stage 2.
    """
    markers, _ = sample.standardise(system.genotypes)
    genes, length = sample.standardise(system.expression[: system.regulators])
    lasso = AdaptiveLasso(markers, sample.covariates, sample.fold, sample.weights, system.most_markers)
    fitted, freedom = np.zeros_like(genes), np.zeros(len(genes))
    for gene, response in enumerate(genes):
        own = markers[system.markers(gene)]
        chosen, coefficients = lasso.fit(response, own, -1, 0.0)
        trans, basis = coefficients @ markers[chosen], row_space(own)[0]
        fitted[gene] = trans + basis @ (response - trans) @ basis
        freedom[gene] = len(chosen) + len(basis)
    size = np.sum(fitted**2, axis=1)
    slope = np.divide(np.sum(fitted * genes, axis=1), size, out=np.ones(len(size)), where=size > 0)
    return Predictions(fitted, length, np.full(len(genes), np.nan), freedom, slope)
