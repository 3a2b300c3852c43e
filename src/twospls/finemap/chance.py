"""How many genes a locus shows by chance, given that genes are co-expressed."""

import numpy as np
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.estimator.sample import Stream, generator, unit_residuals
from twospls.finemap.design import Design

# A target is strong at these p-values, each divided by the number of loci. The first finds a hotspot of many weak
# targets. The second finds one of a few very strong ones, which co-expression would drown at the first.
_LEVELS = np.array([0.05, 0.00005])
# A count exceeds the highest of 39 permutations by chance once in 40, so at one of two levels at most once in 20.
_PERMUTATIONS, _MOST_OPERATIONS = 39, 2e12
LEAST_THRESHOLD = 2
_DISTINCT = 0.9  # |r|
_BLOCK = 1024


class Scan:
    """Tests single markers against single genes, less their cis effects."""

    def __init__(self, design: Design) -> None:
        genes = design.genes - design.links.fitted(design.markers, design.genes)
        self._design, self._genes, self._loci = design, unit_residuals(genes, genes[:0])[0], _distinct(design.markers)
        self.p_values = _LEVELS / len(self._loci)

    def strong(self, marker: int, targets: Integers) -> Integers:
        """For each of `p_values`: how many of these targets are associated with the marker."""
        correlation = np.abs(self._genes[targets] @ self._design.markers[marker])
        return np.array([np.count_nonzero(correlation > least) for least in self._correlations(self.p_values)])

    def thresholds(self, seed: int) -> Integers:
        """By level: the most genes that any marker shows once the genotypes are permuted against the samples.

        Both are whitened, so relatives and shared noise do not stand in the way of that.
        A large study can afford few permutations. Each then counts at a laxer p-value, to stand for the missing ones.
        """
        design, genes = self._design, self._genes
        permutations = int(np.clip(_MOST_OPERATIONS // (genes.size * len(self._loci)), 1, _PERMUTATIONS))
        bounds = self._correlations(self.p_values * _PERMUTATIONS / permutations)
        most = np.full(len(bounds), LEAST_THRESHOLD)
        for number in range(permutations):
            order = generator(seed, Stream.HOTSPOTS, number).permutation(genes.shape[1])
            for start in range(0, len(self._loci), _BLOCK):
                markers = design.markers[self._loci[start : start + _BLOCK]][:, order]
                correlation = np.abs(markers @ genes.T).ravel()
                hits = np.flatnonzero(correlation > bounds.min())
                counts = (np.bincount(hits[correlation[hits] > bound] // len(genes), minlength=1) for bound in bounds)
                most = np.maximum(most, [each.max() for each in counts])
        return most

    def _correlations(self, p_values: Floats) -> Floats:
        freedom = (self._design.freedom - 1) / 2
        return np.asarray(np.sqrt(1 - special.betaincinv(freedom, 0.5, np.minimum(p_values, 1))), np.float32)


def _distinct(markers: Floats) -> Integers:
    kept = [0]
    for marker in range(1, len(markers)):
        if abs(markers[marker] @ markers[kept[-1]]) < _DISTINCT:
            kept.append(marker)
    return np.array(kept)
