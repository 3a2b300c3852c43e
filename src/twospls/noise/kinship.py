"""Relatives, breeds and ancestry."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from twospls.base.arrays import Floats, Integers

_HERITABILITIES = np.linspace(0, 0.95, 39)
_AGREEMENT = 4  # standard deviations of chance


class Kinship(NamedTuple):
    inverse_root: Floats  # of h K + (1 - h) I. Empty if K is unknown
    share: float  # of the variance, that lies otherwise than with independent samples
    is_evident: bool = False  # whether the samples are related, and their expression shows it

    def whitening(self, rows: Floats) -> Floats:
        return rows @ self.inverse_root if len(self.inverse_root) else rows.astype(float)


def are_related(markers: Floats, chromosome: Integers) -> bool:
    """Whether two halves of the genome agree on which samples are alike, more than chance lets them."""
    return bool(halves := _halves(markers, chromosome)) and _agree(halves)


def by_kinship(markers: Floats, chromosome: Integers, residuals: Floats) -> Kinship:
    """h is the median of the heritabilities that fit the `residuals` best, one gene at a time."""
    if not (halves := _halves(markers, chromosome)) or not residuals.any():
        return Kinship(np.zeros((0, 0)), 0.0)
    first, second = halves
    values, vectors = np.linalg.eigh((_confirmed(first, second) + _confirmed(second, first)) / 2)
    variances = 1 + np.outer(_HERITABILITIES, values - 1)
    squares = (residuals[residuals.any(axis=1)] @ vectors) ** 2
    deviance = len(values) * np.log(squares @ (1 / variances.T)) + np.log(variances).sum(axis=1)
    variance = variances[int(np.median(deviance.argmin(axis=1)))]
    share = float(np.abs(variance - 1).mean() / 2)
    return Kinship(vectors / np.sqrt(variance) @ vectors.T, share, share > 0 and _agree(halves))


def _halves(markers: Floats, chromosome: Integers) -> list[Floats]:
    """The samples' relatedness on the even and on the odd chromosomes, or nothing if one has no markers."""
    halves = [markers[(chromosome >= 0) & (chromosome % 2 == side)] for side in (0, 1)]
    return [(half.T @ half).astype(float) for half in halves] if all(half.any() for half in halves) else []


def _agree(halves: list[Floats]) -> bool:
    first, second = (each - np.trace(each) / len(each) * np.eye(len(each)) for each in halves)
    chance = np.sqrt(2) * np.linalg.norm(first) * np.linalg.norm(second) / len(first)
    return bool(np.vdot(first, second) > _AGREEMENT * chance)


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
