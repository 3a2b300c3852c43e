"""Learn the priors from all targets together, so that the targets of one cause vote for it.

Each cause has a rate of targets with a gamma prior. Its prior odds for one target then grow linearly with the number
of its other targets, as in Polya's urn.
"""

import numpy as np
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.design import BARE, CIS, LEVEL, NO_GENE, VARIANT, Design, Explanations

_ROUNDS = 10
_GAMMA_RATE = 1.5
# A gene also has targets that are too weak to vote: this many for each voter at 100 samples, and fewer with more.
_UNSEEN = 2.0
_FIRST_GUESS, _SHRINKAGE = 1.0, 0.05  # each kind starts with one cause, and gets a little of the others' count
_FIRST_EFFECTS = 0.7  # of each kind for each target, until the targets are pooled
_WEAK_LOCUS = 0.2  # in standard deviations of the target


def cause_weights(design: Design) -> tuple[Floats, Floats]:
    """By gene: its weight as a cause by its level, and by a variant."""
    gene, genes = design.candidates.gene, len(design.genes)
    level, variant = (np.bincount(gene, each, genes) for each in (design.candidates.level, design.candidates.variant))
    return level.astype(float), variant.astype(float)


def starting_priors(design: Design) -> Floats:
    """By kind: the prior odds that one marker or gene acts on one target."""
    return np.asarray(np.r_[1, _FIRST_EFFECTS / np.maximum(_possible_causes(design)[1:], 10)])


def causes(design: Design, found: Explanations) -> Integers:
    """By explanation: its gene, or after all genes its marker."""
    return np.where(found.gene == NO_GENE, len(design.genes) + found.marker, found.gene)


class Competition:
    """Within each signal the explanations compete, and together they compete with there being no effect."""

    def __init__(self, evidence: Floats, signal: Integers, ceiling: Floats | float = np.inf) -> None:
        """`ceiling` is, by signal, the highest log odds that an effect can reach."""
        self._starts, self._ceiling = np.flatnonzero(np.diff(signal, prepend=-1)), ceiling
        self._sizes = np.diff(self._starts, append=len(signal))
        self._top = np.maximum.reduceat(evidence, self._starts).astype(float)
        self._factors = np.exp(evidence - self._top.repeat(self._sizes))

    def probabilities(self, prior_odds: Floats) -> Floats:
        odds = self._factors * prior_odds
        total = np.add.reduceat(odds, self._starts)
        odds *= (special.expit(-np.logaddexp(-self._top - np.log(total), -self._ceiling)) / total).repeat(self._sizes)
        return np.asarray(odds)


def pool(design: Design, found: Explanations) -> tuple[Floats, Floats]:
    """Each explanation's probability, and by kind the prior odds of a cause with no other target."""
    targets, room, (level, variant) = len(design.genes), _possible_causes(design), cause_weights(design)
    signal, cause, trans = found.numbers(), causes(design, found).astype(np.intp), found.kind != CIS
    pair = np.unique(cause * targets + found.target, return_inverse=True)[1]
    competition = Competition(found.evidence, signal, _genetic_ceiling(design, found, signal))
    kind, priors = found.kind.astype(np.intp), starting_priors(design)
    probability = competition.probabilities(priors[kind])
    per_voter = 1 + _UNSEEN * 100 / max(design.freedom, 100)
    for _ in range(_ROUNDS):
        votes = probability * trans
        others = np.maximum(np.bincount(cause, votes)[cause] - np.bincount(pair, votes)[pair], 0) * trans
        # The gamma's shape is told by the number of distinct causes, of which a hub is just one.
        distinct = np.bincount(kind, votes / (1 + others), 4)
        distinct = (1 - _SHRINKAGE) * distinct + _SHRINKAGE * distinct[1:].mean() + _FIRST_GUESS
        shape = distinct / room / np.log1p(1 / _GAMMA_RATE)
        of_cause = np.r_[shape[LEVEL] * level + shape[VARIANT] * variant, np.full(len(design.markers), shape[BARE])]
        priors = np.r_[1, shape[1:] / (1 + _GAMMA_RATE) / targets]
        odds = (priors * [1, 1, per_voter, per_voter])[kind] * (1 + others / of_cause[cause])
        probability = competition.probabilities(odds)
    return probability, priors


def _possible_causes(design: Design) -> Floats:
    """By kind: how many causes there could be."""
    return np.maximum([1, len(design.markers), *(weights.sum() for weights in cause_weights(design))], 1)


def _genetic_ceiling(design: Design, found: Explanations, signal: Integers) -> Floats:
    """By signal: the highest log odds that its marker allows. Co-expression and votes alone give even odds at most."""
    score = np.maximum.reduceat(found.pull.astype(float) ** 2, np.flatnonzero(np.diff(signal, prepend=-1)))
    return np.asarray(score * (1 - 1 / (1 + design.freedom * _WEAK_LOCUS**2)) / 2)
