"""What the estimator takes and what it returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.estimator.sample import Sample


@dataclass(frozen=True)
class System:
    """The data of Y = Y Gamma + X Psi + e.

    The genes that have instruments come first, and they alone can be regulators.
    """

    expression: Floats
    genotypes: Floats
    covariates: Floats
    owner: Integers  # by marker, ascending: the gene that it is an instrument for
    targets: Integers  # ascending: the genes whose equations are fitted
    local: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # empty, or a marker at each of the other genes

    @property
    def samples(self) -> int:
        return int(self.expression.shape[1])

    @property
    def regulators(self) -> int:
        return int(self.owner[-1]) + 1

    @property
    def most_markers(self) -> int:
        """Of any one gene."""
        return int(np.bincount(self.owner).max())

    def markers(self, gene: int) -> slice:
        """The rows of `genotypes` that are this gene's instruments."""
        return slice(self._first_marker[gene], self._first_marker[gene + 1])

    def own(self, gene: int, sample: Sample, instruments: Floats) -> Floats:
        """The X of this gene's equation, as standardised as `instruments`. Else a neighbour gets its cis effect."""
        if gene < self.regulators or not len(self.local):
            return instruments[self.markers(gene)]
        return sample.standardise(self.local[gene - self.regulators, None])[0]

    @cached_property
    def _first_marker(self) -> list[int]:
        return list(np.searchsorted(self.owner, np.arange(len(self.expression) + 1)).tolist())


class Edges(NamedTuple):
    """Nonzero entries of Gamma, by target and then by regulator."""

    regulator: Integers
    target: Integers
    effect: Floats
    std_effect: Floats

    def into(self, target: int) -> slice:
        """The rows of this target's equation."""
        return slice(*self.target.searchsorted([target, target + 1]))

    @classmethod
    def standardised(cls, regulators: Integers, target: int, std_effect: Floats, length: Floats) -> "Edges":
        """One target's edges, from a fit on genes that were each divided by their `length`."""
        effect = std_effect * length[target] / length[regulators]
        return cls(regulators, np.full(len(regulators), target), effect, std_effect)

    @classmethod
    def join(cls, parts: Iterable["Edges"]) -> "Edges":
        empty = cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


class Fitter(Protocol):
    """A method that is ready to fit the equations of a system, on a sample of it."""

    system: System
    sample: Sample

    def select(self, targets: Iterable[int]) -> Edges: ...
