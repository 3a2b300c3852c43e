"""Genes that the data cannot tell apart, because their markers are inherited together."""

from collections.abc import Iterable

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.estimator.sample import Sample
from twospls.estimator.system import System

_BLOCK = 512
_ROUNDING = 1e-9


def linked_genes(system: System, sample: Sample, threshold: float) -> list[Integers]:
    """By regulator: the other genes with an instrument that is linked to one of its own."""
    markers, _ = sample.standardise(system.genotypes)
    hits = [np.zeros((2, 0), dtype=np.int64)]
    for start in range(0, len(markers), _BLOCK):
        ours, theirs = np.nonzero(np.abs(markers[start : start + _BLOCK] @ markers.T) >= threshold - _ROUNDING)
        hits.append(np.array([system.owner[start + ours], system.owner[theirs]]))
    gene, other = np.divmod(np.unique([system.regulators, 1] @ np.hstack(hits)), system.regulators)
    gene, other = gene[gene != other], other[gene != other]
    return np.split(other, np.searchsorted(gene, np.arange(1, system.regulators)))


def linked_to_target(
    system: System,
    sample: Sample,
    linked: list[Integers],
    local: Floats,
    pairs: Iterable[tuple[int, int]],
    threshold: float,
) -> Booleans:
    """By (regulator, target): whether one local variant could act on both.

    `local` has a marker's genotypes for each gene without instruments, in the order of the genes.
    """
    neighbours = [set(genes.tolist()) for genes in linked]
    markers, nearest = sample.standardise(system.genotypes)[0], sample.standardise(local)[0]

    def is_linked(regulator: int, target: int) -> bool:
        if target < len(linked):
            return target in neighbours[regulator]
        correlations = markers[system.markers(regulator)] @ nearest[target - len(linked)]
        return bool(np.abs(correlations).max() >= threshold - _ROUNDING)

    return np.array([is_linked(*pair) for pair in pairs], dtype=bool)
