"""What fine-mapping takes, and what its search returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers

# The ways in which a locus can act on a target.
CIS, BARE, LEVEL, VARIANT = range(4)
NO_GENE = -1
LEAST_PROBABILITY = 0.01  # of a pair that is listed


class Links(NamedTuple):
    """Each gene's local markers, by gene and then by marker."""

    gene: Integers
    marker: Integers
    prior: Floats  # that the marker is a cis-eQTL of the gene
    level: Floats  # the probability of that, given the gene's expression
    variant: Floats  # that the marker stands for a variant of the gene's product, if there is one

    def take(self, index: np.ndarray | slice) -> "Links":
        return Links._make(field[index] for field in self)

    def of(self, gene: int) -> "Links":
        return self.take(slice(*self.gene.searchsorted([gene, gene + 1])))

    def cis_markers(self) -> Integers:
        """Those that are likelier than not a cis-eQTL."""
        return self.marker[self.level > 0.5]


class Candidates(NamedTuple):
    """The links through which a gene could act on others."""

    gene: Integers
    marker: Integers
    level: Floats  # the link's weights as the cause of a signal of each kind
    variant: Floats
    correlation: Floats  # of the gene and the marker
    spread: Floats  # of the gene's co-expression with the others, relative to a typical gene's


@dataclass(frozen=True)
class Design:
    rows: Floats  # the markers and then the genes, less covariates and hidden factors, with unit length or none
    chromosome: Integers  # by marker; -1 if unknown
    length: Floats  # by gene: what its row was divided by, in the data's units
    taken_out: Floats  # orthonormal rows that span the intercept, the covariates and the hidden factors
    factors: int
    links: Links
    candidates: Candidates

    @property
    def freedom(self) -> int:
        return int(self.rows.shape[1] - len(self.taken_out))

    @property
    def markers(self) -> Floats:
        return self.rows[: len(self.chromosome)]

    @property
    def genes(self) -> Floats:
        return self.rows[len(self.chromosome) :]


class Explanations(NamedTuple):
    """Rival explanations of each signal, a signal being one locus that may act on one target.

    The rows of a signal stand together, and the signals are in the order of their targets.
    """

    target: Integers
    signal: Integers  # counted within the target
    kind: Integers
    gene: Integers
    marker: Integers
    evidence: Floats  # the log Bayes factor against no effect; for CIS, the log odds
    pull: Floats  # the z score of the target on the marker
    coexpression: Floats  # its z score on the gene, among samples of one genotype

    def take(self, index: np.ndarray | slice) -> "Explanations":
        return Explanations._make(field[index] for field in self)

    @classmethod
    def join(cls, parts: Iterable["Explanations"]) -> "Explanations":
        empty = cls._make([np.zeros(0, np.int32)] * 5 + [np.zeros(0, np.float32)] * 3)
        return cls._make(map(np.concatenate, zip(empty, *parts, strict=True)))

    def numbers(self) -> Integers:
        """By row: its signal, counted over all targets."""
        starts = (np.diff(self.target, prepend=-1) != 0) | (np.diff(self.signal, prepend=-1) != 0)
        return np.asarray(np.cumsum(starts) - 1)


class Posterior(NamedTuple):
    found: Explanations
    probability: Floats  # by explanation. Those of one signal add up to the chance that it is real
