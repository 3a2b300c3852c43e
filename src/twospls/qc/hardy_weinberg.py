"""The exact test of Hardy-Weinberg equilibrium (Wigginton, Cutler and Abecasis 2005)."""

from functools import lru_cache

import numpy as np
import scipy

from twospls.base.arrays import Floats


def p_values(dosages: Floats) -> Floats:
    """By marker. Dosages are rounded to the nearest genotype."""
    calls = np.rint(dosages)
    counts = zip(*((calls == genotype).sum(axis=1).tolist() for genotype in range(3)), strict=True)
    return np.array([_by_heterozygotes(a + h + b, h + 2 * min(a, b))[h // 2] for a, h, b in counts])


@lru_cache(maxsize=20_000)
def _by_heterozygotes(samples: int, minor: int) -> Floats:
    """The p-value of each possible number of heterozygotes; they go in steps of two."""
    heterozygous = np.arange(minor % 2, minor + 1, 2)
    rare = (minor - heterozygous) // 2
    counts = [heterozygous + 1, rare + 1, samples - heterozygous - rare + 1]
    log_odds = heterozygous * np.log(2) - scipy.special.gammaln(counts).sum(axis=0)
    odds = np.exp(log_odds - log_odds.max())
    ascending = np.sort(odds)
    return np.asarray(ascending.cumsum()[np.searchsorted(ascending, odds * (1 + 1e-9), "right") - 1] / odds.sum())
