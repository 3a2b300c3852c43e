"""An outbred cohort: haplotype blocks, two ancestries and sibships."""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.simulate.genome import BP_PER_MORGAN, Genome
from twospls.simulate.genotypes import gametes

_BLOCK_LENGTH = 200_000  # on average
_HAPLOTYPES = 8  # in each block
_RAREST = 0.04  # haplotype, before the ancestries drift apart
_SIBSHIP = 3


class Cohort(NamedTuple):
    genotypes: Floats  # samples x markers
    ancestry: Integers  # 0 or 1, by sample
    family: Integers

    def shared_expression(
        self, genes: int, ancestry_effect: float, family_effect: float, random: np.random.Generator
    ) -> Floats:
        """Each gene's difference between the ancestries and its family's own level, with these standard deviations."""
        by_family = random.normal(0, family_effect, (self.family.max() + 1, genes))
        return np.asarray(np.outer(self.ancestry, random.normal(0, ancestry_effect, genes)) + by_family[self.family])


def draw_cohort(genome: Genome, samples: int, fst: float, sibling_share: float, random: np.random.Generator) -> Cohort:
    """Each parent's chromosome is a mosaic with one of a few haplotypes in each block, and each sample has two parents.

    Families alternate between the ancestries. `sibling_share` of the samples come in sibships of three.
    """
    chrom, position = genome.marker_chrom.ravel(), genome.position.ravel()
    unbroken = np.where(np.diff(chrom) == 0, np.exp(-np.abs(np.diff(position)) / _BLOCK_LENGTH), 0)
    opens = np.r_[True, random.random(len(unbroken)) >= unbroken]
    block, blocks = opens.cumsum() - 1, int(opens.sum())

    sibships = min(round(sibling_share * samples / _SIBSHIP), samples // _SIBSHIP)
    sizes = np.r_[np.full(sibships, _SIBSHIP), np.ones(samples - sibships * _SIBSHIP, int)]
    family = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    bounds = _frequencies(blocks, fst, random).cumsum(axis=2)[:, :, :-1]
    parental = np.array(
        [
            (random.random((2, 2, blocks, 1)) > bounds[number % 2]).sum(axis=3, dtype=np.int8)
            for number in range(len(sizes))
        ]
    )[family]  # samples x parents x chromosomes x blocks
    passed = gametes(chrom[opens], position[opens] / BP_PER_MORGAN, (samples, 2), random)
    haplotypes = np.where(passed, parental[:, :, 0], parental[:, :, 1])

    # A variant's allele lies on a run of the block's haplotypes, so two variants can be linked to any degree.
    first, length = random.integers([[0], [1]], _HAPLOTYPES, (2, len(block)), dtype=np.int8)
    alleles = (haplotypes[:, :, block] - first) % _HAPLOTYPES < length
    return Cohort(alleles.sum(axis=1, dtype=float), family % 2, family)


def _frequencies(blocks: int, fst: float, random: np.random.Generator) -> Floats:
    """Ancestries x blocks x haplotypes. Dirichlet drift gives every variant the model of Balding and Nichols."""
    ancestral = _RAREST + (1 - _RAREST * _HAPLOTYPES) * random.dirichlet(np.ones(_HAPLOTYPES), blocks)
    both = np.array([ancestral, ancestral])
    drifted = random.gamma(both * (1 - fst) / fst) if fst else both
    return np.asarray(drifted / drifted.sum(axis=2, keepdims=True))
