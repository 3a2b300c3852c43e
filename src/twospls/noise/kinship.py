"""Relatives, breeds and ancestry."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from twospls.base.arrays import Floats, Integers

_HERITABILITIES = np.linspace(0, 0.95, 39)


class Kinship(NamedTuple):
    whitening: Floats  # of h K + (1 - h) I
    share: float  # of the variance, that lies otherwise than with independent samples


def by_kinship(markers: Floats, chromosome: Integers, residuals: Floats) -> Kinship:
    """h is the median of the heritabilities that fit the `residuals` best, one gene at a time."""
    halves = [markers[(chromosome >= 0) & (chromosome % 2 == side)] for side in (0, 1)]
    if not all(half.any() for half in halves) or not residuals.any():
        return Kinship(np.eye(markers.shape[1]), 0.0)
    first, second = ((half.T @ half).astype(float) for half in halves)
    values, vectors = np.linalg.eigh((_confirmed(first, second) + _confirmed(second, first)) / 2)
    variances = 1 + np.outer(_HERITABILITIES, values - 1)
    squares = (residuals[residuals.any(axis=1)] @ vectors) ** 2
    deviance = len(values) * np.log(squares @ (1 / variances.T)) + np.log(variances).sum(axis=1)
    variance = variances[int(np.median(deviance.argmin(axis=1)))]
    return Kinship(vectors / np.sqrt(variance) @ vectors.T, float(np.abs(variance - 1).mean() / 2))


def _confirmed(own: Floats, other: Floats) -> Floats:
    """The relatedness of one half of the genome, as far as the other half shows it too.

    Relatives are alike on all chromosomes. In a plain cross, lines are alike on some by chance, and whitening that
    would remove the effects of the loci there.
    """
    values, vectors = np.linalg.eigh(own)
    seen = np.einsum("ij,ij->j", vectors, other @ vectors)
    if (unspanned := values < 1e-6 * values[-1]).any():  # their order is rounding error
        seen[unspanned] = seen[unspanned].mean()
    return np.asarray(vectors * isotonic_regression(seen / seen.mean()).x @ vectors.T)
