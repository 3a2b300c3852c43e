"""The individuals of one fit: their weights, their folds, and the covariates to take out."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from twospls.base.arrays import Floats, Integers

FOLDS = 10
# A vector that keeps less of its length than this, once others are taken out, is rounding error.
NEGLIGIBLE = 1e-9


class Stream(IntEnum):
    """The uses of the seed. Stored results depend on these numbers."""

    FIT = 0
    BOOTSTRAP = 1
    NEGATIVE_CONTROL = 2
    CIS_PERMUTATIONS = 3
    CIS_KEPT_CONTROL = 4
    HOTSPOTS = 5
    MOVED_GENES = 6


def generator(seed: int, stream: Stream, number: int = 0) -> np.random.Generator:
    """Random numbers that depend on these three values and on nothing about scheduling."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), number)))


@dataclass(frozen=True)
class Sample:
    """Distinct individuals, each weighted by its number of copies.

    Copies must act as one. Counted apart, they let GCV interpolate, and they let a fold be tested
    on an individual that it was trained on.
    """

    individuals: Integers
    weights: Floats
    fold: Integers
    covariates: Floats  # orthonormal rows that span the intercept and the covariates, weighted

    @property
    def freedom(self) -> int:
        """The degrees of freedom left by the intercept and the covariates."""
        return len(self.individuals) - len(self.covariates)

    def standardise(self, matrix: Floats) -> tuple[Floats, Floats]:
        """Weight the rows, take the covariates out and scale to unit length.

        Returns the rows and the lengths that they had. A row with nothing left becomes zero.
        """
        weighted = matrix[..., self.individuals] * np.sqrt(self.weights)
        return unit_residuals(weighted, self.covariates)


def full_sample(covariates: Floats, seed: int = 0) -> Sample:
    """Every individual once. The seed draws only the folds."""
    return weighted_sample(covariates, np.ones(covariates.shape[1], dtype=int), generator(seed, Stream.FIT))


def bootstrap_sample(covariates: Floats, seed: int, replicate: int) -> Sample:
    random, samples = generator(seed, Stream.BOOTSTRAP, replicate), covariates.shape[1]
    copies = np.bincount(random.integers(samples, size=samples), minlength=samples)
    return weighted_sample(covariates, copies, random)


def weighted_sample(covariates: Floats, copies: Integers, random: np.random.Generator) -> Sample:
    individuals = np.flatnonzero(copies)
    weights = copies[individuals].astype(float)
    intercept = np.sqrt(weights / weights.sum())[None, :]
    centred, _ = unit_residuals(covariates[:, individuals] * np.sqrt(weights), intercept)
    basis = np.vstack([intercept, row_space(centred)[0]])
    return Sample(individuals, weights, random.permutation(len(individuals)) % FOLDS, basis)


def unit_residuals(matrix: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """The rows of `matrix` less their projection on orthonormal rows, as directions and lengths."""
    residual = matrix - (matrix @ basis.T) @ basis
    length = np.sqrt(np.einsum("...i,...i", residual, residual))
    length *= length > NEGLIGIBLE * np.sqrt(np.einsum("...i,...i", matrix, matrix))
    residual /= np.where(length > 0, length, np.inf)[..., None]
    return residual, length


def row_space(matrix: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis of the rows, which have unit length or none, and its singular values."""
    if len(matrix) > 2 * matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))  # the same row space, without the tall factor
    _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
    rank = np.count_nonzero(values > np.sqrt(NEGLIGIBLE))
    return vectors[:rank], values[:rank]
