"""Genotypes of a cross, as samples x markers. Each gene's markers stand side by side."""

import numpy as np

from twospls.base.arrays import Booleans, Floats


def gametes(chromosome: np.ndarray, morgans: Floats, shape: tuple[int, int], random: np.random.Generator) -> Booleans:
    """Which of a parent's two chromosomes each meiosis passes on, by Haldane's map function, in genome order."""
    recombination = np.where(np.diff(chromosome) == 0, (1 - np.exp(-2 * np.abs(np.diff(morgans)))) / 2, 0.5)
    switches = random.random((*shape, len(morgans))) < np.r_[0.5, recombination]
    return np.asarray(np.logical_xor.accumulate(switches, axis=2))


def f2_genotypes(chromosome: np.ndarray, morgans: Floats, samples: int, random: np.random.Generator) -> Floats:
    return np.asarray(gametes(chromosome, morgans, (2, samples), random).sum(axis=0), dtype=float)


def along_chromosomes(
    genes: int,
    markers: int,
    chromosomes: int,
    samples: int,
    random: np.random.Generator,
    morgans: float = 1,
    ploidy: int = 2,
) -> Floats:
    """Evenly spaced markers on chromosomes of `morgans` each."""
    place = np.arange(genes * markers) * chromosomes / (genes * markers)
    return np.asarray(gametes(place.astype(int), place * morgans, (ploidy, samples), random).sum(axis=0), dtype=float)


def in_blocks(
    genes: int, markers: int, correlation: float, samples: int, random: np.random.Generator, ploidy: int = 2
) -> Floats:
    """Any two markers of one gene have this correlation, and those of different genes have none.

    Each allele is a copy of one that the block shares with the probability sqrt(correlation).
    """
    shape = ploidy, samples, genes, markers
    shared, own = random.integers(2, size=(*shape[:-1], 1)), random.integers(2, size=shape)
    alleles = np.where(random.random(shape) < np.sqrt(correlation), shared, own)
    return np.asarray(alleles.sum(axis=0).reshape(samples, -1), dtype=float)


def miscalled(genotypes: Floats, share: float, random: np.random.Generator) -> Floats:
    """Each call is, with the probability `share`, one of the other classes."""
    lowest = round(genotypes.min())
    classes = max(round(genotypes.max()) - lowest + 1, 2)
    wrong, calls = random.random(genotypes.shape) < share, genotypes.copy()
    calls[wrong] = lowest + (calls[wrong].round() - lowest + random.integers(1, classes, wrong.sum())) % classes
    return calls
