"""What every reader of genotypes gives."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.read.genotypes.consequences import Change
from twospls.read.limits import BLOCK_CELLS


class Variant(NamedTuple):
    """Fields that the file does not give are empty."""

    name: str
    chrom: str = ""
    position: int = 0
    other: str = ""
    counted: str = ""
    changes: tuple[Change, ...] = ()


Block = tuple[list[Variant], Floats]  # variants x samples, with NaN for a missing call


class Source(NamedTuple):
    format: str
    samples: Sequence[str]
    blocks: Iterator[Block]
    families: Sequence[str] = ()  # by sample, in PLINK's own formats
    joined_families: bool = False  # whether PLINK wrote the samples, perhaps as FID_IID
    unplaced: str = ""  # why it has no positions, should it have none
    as_written: Callable[[Any], Any] = np.positive  # undoes a recoding, for messages


def in_blocks(markers: Iterator[tuple[Variant, Floats]], samples: int) -> Iterator[Block]:
    while block := list(islice(markers, BLOCK_CELLS // max(samples, 1) + 1)):
        yield [variant for variant, _ in block], np.array([dosages for _, dosages in block])


def split_alleles(alleles: Integers, count: int) -> list[Floats]:
    """A dosage from 0 to 2 for each of `count` alternative alleles.

    `alleles` is ploidy x samples: 0 for the reference, -2 past a sample's ploidy, and any other
    negative number for a missing call. A haploid call counts as a homozygote.
    """
    present = alleles != -2
    scale = np.where(((alleles < 0) & present).any(axis=0), np.nan, 2 / np.maximum(present.sum(axis=0), 1))
    return [(alleles == allele).sum(axis=0) * scale for allele in range(1, count + 1)]
