"""The test that a locus has one effect in two data sets. It knows only arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.instruments.association import correlations_at

_ROUNDING = 1e-6  # the share of a variance that single precision leaves of two equal data sets' difference
_CELLS = 2_000_000


class Rows(NamedTuple):
    """One data set, with a column for each sample. The covariates are out, and kinship is whitened."""

    markers: Floats
    genes: Floats
    freedom: int
    shared: Integers  # the samples that the other set has too, in the same order there


class Fit(NamedTuple):
    """By locus. The first two have a row for each data set."""

    effects: Floats
    variances: Floats
    of_difference: Floats
    freedom: int


class Peaks(NamedTuple):
    gene: Integers
    marker: Integers
    score: Floats  # |z|
    is_common: bool  # whether they are of the effect that both sets have, and not of the difference


def fit(sets: tuple[Rows, Rows], gene: int, loci: Integers) -> Fit:
    """Regress the gene on all its loci in each set. The two estimates covary as far as shared samples' residuals do.

    If all samples are shared, that is the regression of their differences.
    """
    effects, variances, weights, rests = [], [], [], []
    for rows in sets:
        markers, response = rows.markers[loci].astype(float), rows.genes[gene].astype(float)
        solver = np.linalg.pinv(markers.T)
        effects.append(solver @ response)
        rest = response - effects[-1] @ markers
        solver *= np.sqrt(rest @ rest / max(rows.freedom - len(loci), 1))
        variances.append((solver**2).sum(axis=1))
        weights.append(solver[:, rows.shared])
        rests.append(rest[rows.shared] / max(float(np.linalg.norm(rest[rows.shared])), 1e-300))
    total, covariance = variances[0] + variances[1], rests[0] @ rests[1] * (weights[0] * weights[1]).sum(axis=1)
    freedom = max(min(rows.freedom for rows in sets) - len(loci), 1)
    return Fit(np.array(effects), np.array(variances), total - 2 * covariance + _ROUNDING * total + 1e-300, freedom)


def peaks(sets: tuple[Rows, Rows], chromosome: Integers, p_value: float) -> Iterator[Peaks]:
    """For each gene and chromosome, the best marker under this p-value: by the difference, and by the common effect.

    The common effect is the mean that is independent of the difference, so choosing by it biases no test.
    """
    first, second = sets
    freedom = min(first.freedom, second.freedom)
    least = np.sqrt(freedom) * correlations_at(p_value, freedom)
    lengths = [np.linalg.norm(rows.markers, axis=1) + 1e-30 for rows in sets]
    overlap = np.einsum("ij,ij->i", *(rows.markers[:, rows.shared] for rows in sets)) / lengths[0] / lengths[1]
    parts = np.split(np.arange(len(chromosome)), np.flatnonzero(np.diff(chromosome)) + 1)
    for genes in np.array_split(np.arange(len(first.genes)), len(first.genes) * len(chromosome) // _CELLS + 1):
        spreads = [np.linalg.norm(rows.genes[genes], axis=1) / np.sqrt(rows.freedom) + 1e-30 for rows in sets]
        one, other = (
            rows.genes[genes] @ rows.markers.T / np.outer(spread, length)
            for rows, spread, length in zip(sets, spreads, lengths, strict=True)
        )
        ours, theirs = (rows.genes[genes][:, rows.shared] for rows in sets)
        alike = np.einsum("ij,ij->i", ours, theirs) / (
            np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1) + 1e-30
        )
        r, ratio = (
            np.outer(alike, overlap).clip(-0.999, 0.999),
            np.outer(spreads[1] / spreads[0], lengths[0] / lengths[1]),
        )
        differs = (ratio * other - one) ** 2 / (1 + ratio**2 - 2 * r * ratio)
        common = (one**2 + other**2 - 2 * r * one * other) / (1 - r * r) - differs
        for squares, is_common in ((differs, False), (common, True)):
            for part in parts:
                best = part[squares[:, part].argmax(axis=1)]
                score = np.sqrt(squares[np.arange(len(genes)), best].clip(0))
                yield Peaks(genes[score > least], best[score > least], score[score > least], is_common)


def as_one_set(sets: tuple[Rows, Rows]) -> tuple[Floats, Floats]:
    """Markers and genes with a column for each individual of either set, whose products go as the differences do."""
    own = [np.setdiff1d(np.arange(rows.genes.shape[1]), rows.shared) for rows in sets]
    first, second = (rows.genes / rows.freedom for rows in sets)
    genes = [second[:, sets[1].shared] - first[:, sets[0].shared], -first[:, own[0]], second[:, own[1]]]
    markers = [
        sets[0].markers[:, sets[0].shared],
        sets[0].markers[:, own[0]],
        sets[1].markers[:, own[1]] / coding(sets),
    ]
    return np.hstack(markers), np.hstack(genes)


def coding(sets: tuple[Rows, Rows]) -> float:
    """How much wider the second set's genotypes spread. It is 2 if lines are 0/1 in one and 0/2 in the other."""
    first, second = (np.linalg.norm(rows.markers) / np.sqrt(rows.freedom) for rows in sets)
    return float(second / first)
