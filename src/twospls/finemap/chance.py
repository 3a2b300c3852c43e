"""How many genes a locus shows by chance, given that genes are co-expressed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.estimator.sample import Stream, generator
from twospls.finemap.design import Design
from twospls.finemap.terms import unit_rows
from twospls.instruments.association import correlations_at

# A target is strong at these p-values, each divided by the number of loci. The first finds a hotspot of many weak
# targets. The second finds one of a few very strong ones, which co-expression would drown at the first.
_LEVELS = np.array([0.05, 0.00005])
# A count exceeds the highest of 39 permutations by chance once in 40, so at one of two levels at most once in 20.
_PERMUTATIONS, _MOST_OPERATIONS = 39, 2e12
LEAST_THRESHOLD = 2
_DISTINCT = 0.9  # |r|
_BLOCK = 1024


class Test(NamedTuple):
    strong_targets: int  # those that are associated with the peak's marker in a single-marker test
    threshold: int  # the most that a permutation gave
    p_cutoff: float  # at which both were counted


class Chance:
    """Tests single markers against single genes. Both have unit length."""

    def __init__(self, markers: Floats, genes: Floats, seed: int) -> None:
        self._markers, self._genes, self._loci, self._seed = markers, genes, _distinct(markers), seed
        self.p_values = _LEVELS / len(self._loci)

    @classmethod
    def beside_cis(cls, design: Design, seed: int) -> "Chance":
        return cls(design.markers, unit_rows(design.genes - design.links.fitted(design.markers, design.genes)), seed)

    def strong(self, marker: int, targets: Integers) -> Integers:
        """For each of `p_values`: how many of these targets are associated with the marker."""
        correlation = np.abs(self._genes[targets] @ self._markers[marker])
        return np.array([np.count_nonzero(correlation > least) for least in self._correlations(self.p_values)])

    def test(self, strong: Integers) -> Test | None:
        """Nothing, if chance gives such counts too."""
        if strong.max() <= LEAST_THRESHOLD or (strong <= self.thresholds).all():
            return None
        level = np.argmax(strong / self.thresholds)
        return Test(int(strong[level]), int(self.thresholds[level]), float(self.p_values[level]))

    @cached_property
    def thresholds(self) -> Integers:
        """By level: the most genes that any marker shows once the genotypes are permuted against the samples.

        Both are whitened, so relatives and shared noise do not stand in the way of that.
        A large study can afford few permutations. Each then counts at a laxer p-value, to stand for the missing ones.
        """
        genes = self._genes
        permutations = int(np.clip(_MOST_OPERATIONS // (genes.size * len(self._loci)), 1, _PERMUTATIONS))
        bounds = self._correlations(self.p_values * _PERMUTATIONS / permutations)
        most = np.full(len(bounds), LEAST_THRESHOLD)
        for number in range(permutations):
            order = generator(self._seed, Stream.HOTSPOTS, number).permutation(genes.shape[1])
            for start in range(0, len(self._loci), _BLOCK):
                markers = self._markers[self._loci[start : start + _BLOCK]][:, order]
                correlation = np.abs(markers @ genes.T).ravel()
                hits = np.flatnonzero(correlation > bounds.min())
                counts = (np.bincount(hits[correlation[hits] > bound] // len(genes), minlength=1) for bound in bounds)
                most = np.maximum(most, [each.max() for each in counts])
        return most

    def _correlations(self, p_values: Floats) -> Floats:
        return correlations_at(p_values, self._genes.shape[1]).astype(np.float32)


def _distinct(markers: Floats) -> Integers:
    kept = [0]
    for marker in range(1, len(markers)):
        if abs(markers[marker] @ markers[kept[-1]]) < _DISTINCT:
            kept.append(marker)
    return np.array(kept)
