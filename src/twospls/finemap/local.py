"""Each gene's local markers: those that may set its level, and those that may stand for a variant in it."""

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.finemap.design import Candidates, Links

_SIZES = np.array([0.05, 0.2, 1.0])  # of a cis-eQTL: its variance over that of the rest
_ROUNDS = 100
_LEAST_PRIOR = 0.02  # of a cis-eQTL, shared evenly among the rings
_MOST_LEVEL_LINKS, _LEAST_LEVEL = 3, 0.05
_COPY = 0.98  # the |r| from which two markers of one gene are weighed as one
_REFERENCE_GENES, _LEAST_GENES = 500, 50


def log_bayes_factors(correlation: Floats, freedom: int) -> Floats:
    """Of a regression on one marker, against none."""
    total = np.full(len(correlation), -np.inf)
    for size in _SIZES * freedom:
        fit = np.log1p(-np.minimum(correlation**2, 1) * size / (1 + size))
        total = np.logaddexp(total, -(np.log1p(size) + freedom * fit) / 2)
    return np.asarray(total - np.log(len(_SIZES)))


def cis_probabilities(gene: Integers, ring: Integers, correlation: Floats, freedom: int) -> tuple[Floats, Floats]:
    """By link: the prior and the posterior probability that the marker is the gene's cis-eQTL.

    A ring holds markers at a like distance from the gene. How often the cis-eQTL lies in each ring is learnt from
    all genes, so no unit or scale of the positions is assumed.
    """
    if not len(gene):
        return np.zeros(0), np.zeros(0)
    rings, gene = int(ring.max()) + 1, np.unique(gene, return_inverse=True)[1]
    cell, genes = gene * rings + ring, int(gene.max()) + 1
    size, evidence, top = (
        np.bincount(cell, minlength=genes * rings),
        log_bayes_factors(correlation, freedom),
        np.zeros(genes),
    )
    np.maximum.at(top, gene, evidence)
    factor, none = np.exp(evidence - top[gene]) / size[cell], np.exp(-top)
    # A ring without markers is no evidence either way.
    by_ring = np.where(size > 0, np.bincount(cell, factor, genes * rings), none.repeat(rings)).reshape(genes, rings)
    share = np.full(rings, 0.5 / rings)
    for _ in range(_ROUNDS):
        total = by_ring @ share + none * (1 - share.sum())
        share = ((by_ring * share / total[:, None]).sum(axis=0) + 1 / rings) / (genes + 2)
    total = by_ring @ share + none * (1 - share.sum())
    return (share[ring] + _LEAST_PRIOR / rings) / size[cell], share[ring] * factor / total[gene]


def level_weights(links: Links) -> Floats:
    """A gene's chance of a cis-eQTL, shared among its few likeliest markers."""
    order = np.lexsort((-links.level.round(12), links.gene))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - links.gene.searchsorted(links.gene)
    cis = np.bincount(links.gene, links.level)[links.gene]
    kept = links.level * (rank < _MOST_LEVEL_LINKS) * (links.level >= _LEAST_LEVEL * cis) * (cis >= _LEAST_LEVEL)
    kept = np.where((rank == 0) & (cis >= _LEAST_LEVEL), links.level, kept)
    return np.asarray(kept * cis / np.maximum(np.bincount(links.gene, kept)[links.gene], 1e-300))


def candidates(links: Links, markers: Floats, genes: Floats) -> Candidates:
    level = level_weights(links)
    kept = np.flatnonzero((level > 0) | (links.variant > 0))
    gene, marker, level, variant = links.gene[kept], links.marker[kept], level[kept], links.variant[kept]
    copies = (np.diff(gene) == 0) & (np.abs(paired_products(markers, markers, marker[1:], marker[:-1])) >= _COPY)
    group = np.cumsum(np.r_[False, ~copies])[: len(gene)]
    best = np.lexsort((-level - variant, group))[np.diff(group, prepend=-1) > 0]
    gene, marker = gene[best], marker[best]
    correlation = paired_products(genes, markers, gene, marker)
    # A cis-eQTL that moves a gene far beyond its usual range is the more likely to have consequences.
    level = np.bincount(group, level) / np.maximum(1 - correlation**2, 0.05)
    return Candidates(gene, marker, level, np.bincount(group, variant).astype(float), correlation, _spread(genes)[gene])


def _spread(genes: Floats) -> Floats:
    if len(genes) < _LEAST_GENES:
        return np.ones(len(genes))
    spread = np.median(np.abs(genes @ genes[:: -(-len(genes) // _REFERENCE_GENES)].T), axis=1).astype(float)
    return np.asarray(spread / max(np.median(spread), 1e-9))


def paired_products(genes: Floats, markers: Floats, gene: Integers, marker: Integers) -> Floats:
    products = np.zeros(len(gene))
    for start in range(0, len(gene), 4096):
        part = slice(start, start + 4096)
        products[part] = np.einsum("ij,ij->i", genes[gene[part]], markers[marker[part]])
    return products


def cis_effects(links: Links, markers: Floats, genes: Floats) -> Floats:
    """Each gene's fit on its likeliest marker, if it more likely than not has a cis-eQTL."""
    order = np.lexsort((-links.level.round(12), links.gene))
    best = links.take(order[np.diff(links.gene, prepend=-1) > 0])
    best = best.take(np.bincount(links.gene, links.level)[best.gene] > 0.5)
    fitted = np.zeros(genes.shape, genes.dtype)
    fitted[best.gene] = paired_products(genes, markers, best.gene, best.marker)[:, None] * markers[best.marker]
    return fitted
