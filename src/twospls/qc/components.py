"""Principal components, to serve as covariates."""

from collections.abc import Iterable

import numpy as np

from twospls.base.arrays import Floats, Matrix, Names, names
from twospls.estimator.sample import NEGLIGIBLE, full_sample


def principal_components(blocks: Iterable[Floats], covariates: Matrix, count: int, kind: str) -> Matrix:
    """The top components of standardised rows, given in blocks, beyond what `covariates` explain."""
    samples: Names = covariates.columns
    if count == 0:
        return Matrix.without_rows(samples)
    sample, similarity = full_sample(covariates.values), np.zeros((len(samples), len(samples)))
    for block in blocks:
        rows, _ = sample.standardise(block)
        similarity += rows.T @ rows
    variances, vectors = np.linalg.eigh(similarity)
    top = vectors.T[variances > NEGLIGIBLE * variances[-1]][::-1][:count]
    return Matrix(names(f"{kind} PC {number + 1}" for number in range(len(top))), samples, np.ascontiguousarray(top))
