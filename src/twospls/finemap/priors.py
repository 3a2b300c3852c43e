"""Learn the priors from all targets together, by EM.

Each cause has a rate of targets with a gamma prior. Its prior odds for one target then grow with the number of its
other targets, as in Polya's urn. How common each kind and each point of the grid is, is counted by distinct causes,
of which a hub is just one.
"""

import numpy as np
import pandas as pd

from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, CIS, KINDS, LEVEL, NO_GENE, VARIANT, Explanations, Priors

_ROUNDS = 20
_GAMMA_RATE = 1.5
_DISCOUNT = 1.0  # n other targets count as n^2 / (n + this): two doubtful ones may share nothing but their noise
_NEGLIGIBLE = 1e-4


def pool(design: Design, found: Explanations, targets: int) -> tuple[pd.DataFrame, Priors]:
    """The posterior and the priors, if this many targets were searched, not counting copies.

    The posterior has the columns `signal`, `target`, `kind`, `gene`, `marker` and `probability`. The probabilities of
    a signal add up to the chance that it is real.
    """
    genes, signal, trans = len(design.genes), found.numbers(), found.kind != CIS
    starts = np.flatnonzero(np.diff(signal, prepend=-1))
    top = np.maximum(np.maximum.reduceat(found.evidence, starts), 0).astype(float)
    factor, none = np.exp(found.evidence - top[signal]), np.exp(-top)
    cause = np.where(found.gene == NO_GENE, genes + found.marker, found.gene).astype(np.int64)
    pair = np.unique(cause * genes + design.counted_as[found.target], return_inverse=True)[1]
    level, variant = (np.bincount(design.causes.gene, w, genes) for w in (design.causes.level, design.causes.variant))
    of_kind = [np.flatnonzero(found.kind == kind) for kind in KINDS]
    by_point = [found.by_point[rows] for rows in of_kind]

    rate = Priors.flat().rates.sum(axis=1)
    weights, odds, mixed = Priors.flat().rates / rate[:, None], rate[found.kind], np.empty(len(signal))
    for _ in range(_ROUNDS):
        for kind in KINDS:
            mixed[of_kind[kind]] = by_point[kind] @ weights[kind].astype(np.float32) + 1e-30
        probability = factor * mixed * odds
        probability /= (none + np.add.reduceat(probability, starts))[signal]

        counted = probability * design.original[found.target]
        votes = counted * trans
        others = np.maximum(np.bincount(cause, votes)[cause] - np.bincount(pair, votes)[pair], 0) * trans
        distinct = counted / (1 + others)
        for kind in KINDS:  # each count starts at one, here and below
            counts = weights[kind] * ((distinct / mixed)[of_kind[kind]].astype(np.float32) @ by_point[kind])
            weights[kind] = (counts + 1 / len(counts)) / (counts.sum() + 1)
        shape = (np.bincount(found.kind, distinct, len(KINDS)) + 1) / np.log1p(1 / _GAMMA_RATE)
        of_cause = np.r_[shape[LEVEL] * level + shape[VARIANT] * variant, shape[BARE] * design.causes.bare]
        rate = np.r_[1, shape[BARE:] / (1 + _GAMMA_RATE) / targets]
        odds = rate[found.kind] * (1 + others**2 / (others + _DISCOUNT) / of_cause[cause])

    columns = {"signal": signal, "target": found.target, "kind": found.kind, "gene": found.gene, "marker": found.marker}
    posterior = pd.DataFrame(columns | {"probability": probability})[probability > _NEGLIGIBLE]
    rate = np.r_[1, (np.bincount(found.kind, counted, len(KINDS)) + 1)[BARE:] / targets]
    return posterior.reset_index(drop=True), Priors(weights * rate[:, None])
