"""Missing values."""

import numpy as np

from twospls.base.arrays import Floats, impute_means
from twospls.estimator.sample import NEGLIGIBLE, full_sample


def fill_gaps(values: Floats, covariates: Floats) -> Floats:
    """With what the covariates predict from the row's other values, so that a gap has no residual.

    The mean of two batches would be an outlier in both.
    """
    filled = impute_means(values)
    if not len(covariates):
        return filled
    basis = full_sample(covariates).covariates
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        gaps = np.isnan(values[row])
        centred, lost = np.where(gaps, 0, values[row] - filled[row, gaps][0]), basis[:, gaps]
        shares, directions = np.linalg.eigh(np.eye(len(basis)) - lost @ lost.T)
        seen = shares > NEGLIGIBLE  # a batch can lack the row altogether
        filled[row, gaps] += (basis @ centred @ directions[:, seen] / shares[seen]) @ directions[:, seen].T @ lost
    return filled
