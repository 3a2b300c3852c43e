"""Which of each gene's local markers is its cis-eQTL."""

from typing import NamedTuple

import numpy as np
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.explanations import SIZES
from twospls.finemap.genome import Neighbours

_ROUNDS = 100
_BLOCK = 4096
CLEAR = 4  # |z|


class Links(NamedTuple):
    """By gene and then by marker."""

    gene: Integers
    marker: Integers
    correlation: Floats
    prior: Floats  # that the marker is the gene's cis-eQTL
    cis: Floats  # the probability of that, given the gene's expression

    @classmethod
    def between(cls, neighbours: Neighbours, markers: Floats, genes: Floats) -> "Links":
        correlation = paired_products(genes, markers, neighbours.gene, neighbours.marker)
        probabilities = _cis_probabilities(neighbours.gene, neighbours.ring, correlation, genes.shape[1])
        return cls(neighbours.gene, neighbours.marker, correlation, *probabilities)

    def take(self, index: np.ndarray | slice) -> "Links":
        return Links._make(field[index] for field in self)

    def of(self, gene: int) -> "Links":
        return self.take(slice(*self.gene.searchsorted([gene, gene + 1])))

    def any_cis(self) -> Floats:
        """By link: the probability that its gene has a cis-eQTL at any marker."""
        return np.asarray(np.minimum(np.bincount(self.gene, self.cis)[self.gene], 1), float)

    def ranks(self) -> Integers:
        """By link: its place among its gene's, the likeliest first. Copies of a marker tie, whatever their coding."""
        order = np.lexsort((-self.cis.astype(np.float16), self.gene))
        return np.asarray(np.argsort(order) - self.gene.searchsorted(self.gene))

    def likely(self) -> "Links":
        """The best of each gene that more likely than not has a cis-eQTL."""
        return self.take((self.ranks() == 0) & (self.any_cis() > 0.5))

    def clear(self, freedom: int) -> "Links":
        """Those of the likely ones that show without help from the prior."""
        likely = self.likely()
        return likely.take(freedom * likely.correlation**2 > CLEAR**2)

    def fitted(self, markers: Floats, genes: Floats) -> Floats:
        """Each gene's cis effect."""
        best, fitted = self.likely(), np.zeros_like(genes)
        fitted[best.gene] = best.correlation[:, None] * markers[best.marker]
        return fitted


def paired_products(first: Floats, second: Floats, of_first: Integers, of_second: Integers) -> Floats:
    products = np.zeros(len(of_first))
    for start in range(0, len(products), _BLOCK):
        part = slice(start, start + _BLOCK)
        products[part] = np.einsum("ij,ij->i", first[of_first[part]], second[of_second[part]])
    return products


def _cis_probabilities(gene: Integers, ring: Integers, correlation: Floats, freedom: int) -> tuple[Floats, Floats]:
    """A ring holds markers at a like distance from the gene.

    How often the cis-eQTL lies in each ring is learnt from all genes by EM, so no scale of the positions is assumed.
    """
    if not len(gene):
        return np.zeros(0), np.zeros(0)
    ratio = freedom * SIZES[:, None] ** 2
    by_size = -(freedom * np.log1p(-np.minimum(correlation**2, 1) * ratio / (1 + ratio)) + np.log1p(ratio)) / 2
    evidence = special.logsumexp(by_size, axis=0, b=1 / len(SIZES))
    rings, gene = int(ring.max()) + 1, np.unique(gene, return_inverse=True)[1]
    cell, genes = gene * rings + ring, int(gene.max()) + 1
    size, top = np.bincount(cell, minlength=genes * rings), np.zeros(genes)
    np.maximum.at(top, gene, evidence)
    factor, none = np.exp(evidence - top[gene]) / size[cell], np.exp(-top)
    # A ring without markers is no evidence either way.
    by_ring = np.where(size > 0, np.bincount(cell, factor, genes * rings), none.repeat(rings)).reshape(genes, rings)
    share = np.full(rings, 0.5 / rings)
    for _ in range(_ROUNDS):
        total = by_ring @ share + none * (1 - share.sum())
        share = ((by_ring * share / total[:, None]).sum(axis=0) + 1 / rings) / (genes + 2)
    total = by_ring @ share + none * (1 - share.sum())
    return share[ring] / size[cell], share[ring] * factor / total[gene]
