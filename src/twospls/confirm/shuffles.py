"""Data from which the signal was taken: all genetics, the effects in trans, or the genes' places."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from twospls.estimator.sample import Stream, full_sample, generator, row_space, unit_residuals
from twospls.estimator.system import System


def permuted(system: System, seed: int, permutation: int) -> System:
    """Give each sample another's genotypes. Co-expression, linkage and the choice of instruments stay."""
    order = generator(seed, Stream.NEGATIVE_CONTROL, permutation).permutation(system.samples)
    local = system.local[:, order] if len(system.local) else system.local
    return dataclasses.replace(system, genotypes=system.genotypes[:, order], local=local)


def with_cis_kept(system: System, seed: int, permutation: int) -> System:
    """Instruments stay as strong as they were, so unlike `permuted` this can show a faulty confirmation."""
    sample = full_sample(system.covariates)
    (rest, length), markers = sample.standardise(system.expression), sample.standardise(system.genotypes)[0]
    for gene in range(system.regulators):
        own = row_space(markers[system.markers(gene)])[0]
        rest[gene] -= (own @ rest[gene]) @ own
    fitted = system.expression - rest * length[:, None]
    # Each sample gets another's residuals, of all genes together so that co-expression stays.
    order = generator(seed, Stream.CIS_KEPT_CONTROL, permutation).permutation(system.samples)
    return dataclasses.replace(system, expression=fitted + (system.expression - fitted)[:, order])


def with_genes_moved(system: System, causes: Mapping[int, list[int]], seed: int, permutation: int) -> System:
    """Each place keeps its gene's cis effect, and gets the rest of a random other gene, at the old scale.

    Co-expression and hotspots stay. The likely `causes` of each target are taken out first: their loci would still act,
    2SPLS would credit the genes that now lie there, and true edges would be counted as chance.
    """
    sample = full_sample(system.covariates)
    genes, markers = sample.standardise(system.expression)[0], sample.standardise(system.genotypes)[0]
    fitted, rest = np.zeros_like(genes), genes.copy()
    for gene in range(len(genes)):
        own = system.own(gene, sample, markers)
        terms = np.vstack([own, genes[causes.get(gene, [])]])
        effects = np.linalg.lstsq(terms.T, genes[gene], rcond=1e-7)[0]
        fitted[gene], rest[gene] = effects[: len(own)] @ own, genes[gene] - effects @ terms
    rest, length = unit_residuals(rest, rest[:0])
    order = generator(seed, Stream.MOVED_GENES, permutation).permutation(np.flatnonzero(length))
    rest[order] = rest[np.roll(order, 1)]
    return dataclasses.replace(system, expression=fitted + length[:, None] * rest)
