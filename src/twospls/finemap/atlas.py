"""The names and places of fine-mapping's genes and markers."""

from dataclasses import dataclass

from twospls.base.arrays import Integers, Names

COPY = "a near copy of another gene at its place, which stands for both"  # why a gene is no candidate


@dataclass(frozen=True)
class Atlas:
    """Markers are in the order of the genome, and those without a position come last."""

    genes: Names
    markers: Names
    chrom: Names  # by marker, as the user spelled it; empty if unknown
    position: Integers
    chromosome: Integers  # by marker: a number for `chrom`, or -1
    gene_chromosome: Integers
    gene_start: Integers
    gene_end: Integers
    allele: Names  # by marker: the one that its genotypes count; empty if unknown
