"""Correct the search where it conditioned on a gene that the target itself moves.

If that gene is only a target of the target, its other regulators seem to act on the target too. If it is also a
regulator, in a feedback loop, their slope among samples of one genotype is not the effect, and can even have the other
sign. The search then takes the gene's level for a variant, and cannot explain away what comes through it.
"""

import numpy as np
import pandas as pd
from scipy import sparse, special

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.finemap.design import Design
from twospls.finemap.local import paired_products

_LIKELY = 0.5
_LONGEST = 4  # a longer loop returns too little of the target to matter
_FIRM, _FIRM_BESIDE_OTHERS = 25.0, 10.0  # the squared score of a cis-eQTL that can serve as an instrument
_MEDIATED, _DIRECT = 9.0, 16.0  # squared scores at which each is as likely as not
_RIDGE = 1e-6  # two regulators can share a marker
_SHOWS, _DROP = 2.0, 1.5  # an edge is doubted if its marker's z score is under the first, and fell by the second


def probability_real(pull: Floats, score: Floats) -> Floats:
    """The chance that an edge is real, if its marker had the score `pull` in the search and has `score` on its own."""
    score = score * np.sign(pull)
    lost = (np.maximum(np.abs(pull) - score, 0) / _DROP) ** 4
    return np.asarray(1 - lost / (1 + lost) * special.expit(2 * (_SHOWS - score)))


def refit_loops(design: Design, pairs: pd.DataFrame) -> pd.DataFrame:
    """`pairs`, with the regulators of a target in a loop fitted again by two-stage least squares."""
    gene, target, marker, pull = (pairs[name].to_numpy() for name in ("gene", "target", "marker", "pull"))
    level, effect, probability = (pairs[name].to_numpy().copy() for name in ("level", "effect", "probability"))
    likely = np.flatnonzero(probability > _LIKELY)
    firm = design.freedom * paired_products(design.genes, design.markers, gene[likely], marker[likely]) ** 2 > _FIRM
    looped = firm & _in_loops(gene[likely], target[likely], len(design.genes))
    by_level = looped | (firm & level[likely])
    for each in np.unique(target[likely[looped]]):
        own = target[likely] == each
        rows = likely[own]
        slope, direct = _refit(design, each, gene[rows], marker[rows], pull[rows], by_level[own])
        probability[rows] *= direct
        rows, slope = rows[np.isfinite(slope)], slope[np.isfinite(slope)]
        level[rows], effect[rows] = True, slope * design.length[each] / design.length[gene[rows]]
    return pairs.assign(level=level, effect=effect, probability=probability)


def _in_loops(gene: Integers, target: Integers, genes: int) -> Booleans:
    """By edge: whether a short path leads back from its target to its gene."""
    reach = step = sparse.csr_array((np.ones(len(gene), bool), (gene, target)), (genes, genes))
    for _ in range(_LONGEST - 2):
        reach = step + reach @ step
    return np.asarray(reach[target, gene]) if len(gene) else np.zeros(0, bool)


def _refit(
    design: Design, target: int, genes: Integers, markers: Integers, pull: Floats, by_level: Booleans
) -> tuple[Floats, Floats]:
    """By regulator: the slope on its level or NaN, and the chance that it still has an effect beside the others.

    A regulator that does not act `by_level` enters as its marker, and so does the target's own cis-eQTL.
    """
    instruments = design.markers[np.r_[markers, design.links.of(target).cis_markers()]].astype(float)
    causes, response = instruments.copy(), design.genes[target].astype(float)
    causes[np.flatnonzero(by_level)] = design.genes[genes[by_level]]
    ridge = _RIDGE * np.eye(len(instruments))
    weights = np.linalg.solve(instruments @ instruments.T + ridge, instruments)
    first_stage = weights @ causes.T
    fitted = first_stage.T @ instruments
    inverse = np.linalg.inv(fitted @ fitted.T + ridge)
    slope, alone = inverse @ fitted @ response, weights @ response / np.diag(first_stage)
    variance = np.diag(inverse) * max(np.sum((response - slope @ causes) ** 2), _RIDGE) / design.freedom
    mediated = special.expit(((alone - slope) ** 2 / variance - _MEDIATED) / 2)
    direct = 1 - mediated * special.expit((_DIRECT - slope**2 / variance) / 2)
    known = by_level & (design.freedom / np.diag(inverse)[: len(genes)] > _FIRM_BESIDE_OTHERS)
    score = (slope * np.sign(np.diag(first_stage)) / np.sqrt(variance))[: len(genes)]
    direct = np.minimum(direct[: len(genes)], np.where(known, probability_real(pull, score), 1))
    return np.where(known, slope[: len(genes)], np.nan), direct
