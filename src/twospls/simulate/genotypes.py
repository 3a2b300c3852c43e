"""Genotypes of an F2 cross, as samples x markers. Each gene's markers stand side by side."""

import numpy as np

from twospls.arrays import Floats


def f2_genotypes(chromosome: np.ndarray, morgans: Floats, samples: int, random: np.random.Generator) -> Floats:
    """For markers in genome order, with Haldane's map function."""
    recombination = np.where(np.diff(chromosome) == 0, (1 - np.exp(-2 * np.abs(np.diff(morgans)))) / 2, 0.5)
    switches = random.random((2, samples, len(morgans))) < np.r_[0.5, recombination]
    return np.asarray((switches.cumsum(axis=2) % 2).sum(axis=0), dtype=float)


def along_chromosomes(genes: int, markers: int, chromosomes: int, samples: int, random: np.random.Generator) -> Floats:
    """Evenly spaced markers on chromosomes of one Morgan each."""
    morgans = np.arange(genes * markers) * chromosomes / (genes * markers)
    return f2_genotypes(morgans.astype(int), morgans, samples, random)


def in_blocks(genes: int, markers: int, correlation: float, samples: int, random: np.random.Generator) -> Floats:
    """Any two markers of one gene have this correlation, and those of different genes have none.

    Each allele is a copy of one that the block shares with the probability sqrt(correlation).
    """
    shape = 2, samples, genes, markers
    shared, own = random.integers(2, size=(*shape[:-1], 1)), random.integers(2, size=shape)
    alleles = np.where(random.random(shape) < np.sqrt(correlation), shared, own)
    return np.asarray(alleles.sum(axis=0).reshape(samples, -1), dtype=float)
