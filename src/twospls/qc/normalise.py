"""From RNA-seq counts to values that a linear model can take. Matrices are genes x samples."""

import numpy as np
import scipy

from twospls.base.arrays import Floats

_ROUNDS = 5


def tmm_sizes(counts: Floats) -> Floats:
    """Library sizes corrected by the trimmed mean of M values (Robinson and Oshlack 2010).

    Each sample is compared with the reference on the genes that both have, so a missing value costs only itself.
    """
    counts = counts[(counts > 0).any(axis=1)]
    totals = np.nansum(counts, axis=0)
    quartiles = np.nanquantile(counts / totals, 0.75, axis=0)
    typical = (
        np.argmin(np.abs(quartiles - quartiles.mean()))
        if np.median(quartiles) > 0
        else np.nansum(np.sqrt(counts), axis=0).argmax()
    )
    factors = np.array([_trimmed_mean(sample, counts[:, typical]) for sample in counts.T])
    return np.asarray(totals * np.exp(factors - factors.mean()))


def _trimmed_mean(sample: Floats, reference: Floats) -> float:
    both, totals = (sample > 0) & (reference > 0), np.array([[np.nansum(sample)], [np.nansum(reference)]])
    counts = np.array([sample[both], reference[both]])
    shares = counts / totals
    ratio, level = np.log(shares[0] / shares[1]), np.log(shares).mean(axis=0)
    variance = np.sum(1 / counts - 1 / totals, axis=0)
    kept = (variance > 0) & _middle(ratio, 0.3) & _middle(level, 0.05)
    return float(np.average(ratio[kept], weights=1 / variance[kept])) if kept.any() else 0.0


def _middle(values: Floats, trim: float) -> np.ndarray:
    rank, cut = _ranks(values.round(12)), np.floor(len(values) * trim)
    return np.asarray((rank > cut + 0.75) & (rank <= len(values) - cut))


def median_of_ratios_sizes(counts: Floats) -> Floats:
    """Size factors against the genes' geometric means (Anders and Huber 2010). NaN where no gene is of use."""
    logs = np.log(without_zeros(counts))
    known, sizes = ~np.isnan(logs), np.zeros(counts.shape[1])
    if not known.any(axis=0).all():
        return np.where(known.any(axis=0), 1.0, np.nan)
    # With gaps, a gene's mean depends on the depth of the samples that have it, so the two are refined in turn.
    for _ in range(1 if known.all() else _ROUNDS):
        sizes = np.nanmedian(logs - np.nanmean(logs - sizes, axis=1, keepdims=True), axis=0)
    return np.asarray(np.exp(sizes))


def without_zeros(counts: Floats) -> Floats:
    """The genes that have a geometric mean."""
    return np.asarray(counts[~(counts <= 0).any(axis=1) & (counts > 0).any(axis=1)])


def inverse_normal(values: Floats) -> Floats:
    """Each gene's values replaced by the normal quantiles of their ranks. Missing ones stay missing."""
    result = np.full(values.shape, np.nan)
    for gene, row in enumerate(values):
        known = ~np.isnan(row)
        result[gene, known] = scipy.special.ndtri(_ranks(row[known]) / (known.sum() + 1))
    return result


def _ranks(values: Floats) -> Floats:
    from scipy.stats import rankdata  # takes longer to import than most QC jobs take to run

    return np.asarray(rankdata(values))
