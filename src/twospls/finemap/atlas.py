"""The names and places of fine-mapping's genes and markers."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Integers, Names, names

COPY = "a near copy of another gene at its place, which stands for both"  # why a gene is no candidate


class Unmeasured(NamedTuple):
    """The genes that have a position on a chromosome with markers, but no expression that passed QC."""

    name: Names = names([])
    chromosome: Integers = np.zeros(0, np.int64)
    start: Integers = np.zeros(0, np.int64)
    end: Integers = np.zeros(0, np.int64)


class Coding(NamedTuple):
    """The markers that change a protein, each with that gene's name."""

    marker: Integers = np.zeros(0, np.int64)
    gene: Names = names([])
    high_impact: Booleans = np.zeros(0, bool)

    def take(self, index: np.ndarray) -> "Coding":
        return Coding._make(field[index] for field in self)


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
    unmeasured: Unmeasured = field(default_factory=Unmeasured)
    coding: Coding = field(default_factory=Coding)
    samples: Names = field(default_factory=lambda: names([]))

    def known_genes(self, measured: Iterable[str]) -> list[str]:
        """These, and then those that only have a position."""
        return list(dict.fromkeys([*measured, *self.unmeasured.name]))

    @cached_property
    def extent(self) -> Integers:
        """By chromosome: the first and the last position of any marker or gene."""
        on = np.r_[self.chromosome, self.gene_chromosome, self.unmeasured.chromosome]
        ends = {
            "min": np.r_[self.position, self.gene_start, self.unmeasured.start],
            "max": np.r_[self.position, self.gene_end, self.unmeasured.end],
        }
        return np.asarray(pd.DataFrame(ends, on)[on >= 0].groupby(level=0).agg({"min": "min", "max": "max"}), np.int64)
