"""q-values for loci that were chosen from a scan of the whole genome."""

import numpy as np
from scipy import special

from twospls.base.arrays import Booleans, Floats

_SCORES = np.linspace(0, 30, 301)


class GenomeScan:
    """How often a scan of one gene rises past a p-value by chance (Efron 1997, Biometrika 84:143)."""

    def __init__(self, neighbours: Floats) -> None:
        """`neighbours` has each marker's correlation with the one before it, and 0 for a chromosome's first."""
        r = np.abs(neighbours).clip(0, 1)
        slopes, counts = np.unique(np.sqrt((1 - r) / (1 + r)).round(3), return_counts=True)
        self._rises = 4 * special.owens_t(_SCORES[:, None], slopes) @ counts
        self._tests = self._rises / (2 * special.ndtr(-_SCORES))

    def tests(self, p_values: Floats) -> Floats:
        """The number of independent tests that would pass each as often."""
        return np.asarray(np.interp(-special.ndtri(p_values / 2), _SCORES, self._tests))

    def p_value(self, rises: float) -> float:
        """That which chance passes this often."""
        return float(2 * special.ndtr(-np.interp(-rises, -self._rises, _SCORES)))


def q_values(p_values: Floats, is_common: Booleans, scan: GenomeScan, genes: int) -> Floats:
    """Benjamini and Hochberg's, with half of the error rate for each of two families.

    Loci that were chosen by their common effect are few. Any other counts as one of all genes at all loci.
    """
    by_chance = 2 * p_values * np.where(is_common, is_common.sum(), genes * scan.tests(p_values))
    order, q = np.argsort(by_chance, kind="stable"), np.empty(len(p_values))
    q[order] = np.minimum.accumulate((by_chance[order] / np.arange(1, len(q) + 1))[::-1])[::-1]
    return np.asarray(q.clip(p_values, 1))
