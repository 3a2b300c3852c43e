"""Correct the miscalled genotypes of a cross from the neighbouring markers.

With miscalls, a gene that follows a locus can stand for it better than its marker does, and so seem to be the cause.
In a cross the true genotypes are a Markov chain along a chromosome, so the correlation of two markers is the product of
those between them. Miscalls break that rule by a known factor, which gives their rate.
"""

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.estimator.sample import unit_residuals

_LEAST_RATE, _MOST_RATE = 0.005, 0.15
_LEAST_TRIPLES = 50
_LINKED = 0.5  # |r| of neighbours
_TYPICAL_MAF = 0.35  # a cross has 0.5
_WHOLE_CALLS = 0.9
_THIRD_CLASS = 0.1  # the share of its rarest genotype from which a marker has three


def correct_miscalls(genotypes: Floats, chromosome: Integers) -> tuple[Floats, float]:
    """The expected true genotypes, and the rate of miscalls. Only those of a cross are changed."""
    placed = np.flatnonzero(chromosome >= 0)
    if len(placed) < _LEAST_TRIPLES:
        return genotypes, 0.0
    lowest, width, top = _coding(genotypes[placed])
    calls = (genotypes[placed] - lowest) / width
    whole = np.isin(calls, range(top + 1))  # the others were filled in, are stray, or are dosages
    calls = calls.clip(0, top)
    frequency = calls.mean(axis=1) / top
    if whole.mean() < _WHOLE_CALLS or np.quantile(np.minimum(frequency, 1 - frequency), 0.25) < _TYPICAL_MAF:
        return genotypes, 0.0

    rows = unit_residuals(calls, np.full((1, calls.shape[1]), calls.shape[1] ** -0.5, np.float32))[0]
    same = np.diff(chromosome[placed]) == 0
    step, skip = np.einsum("ij,ij->i", rows[:-1], rows[1:]) * same, np.einsum("ij,ij->i", rows[:-2], rows[2:])
    usable = np.minimum(np.abs(step[:-1]), np.abs(step[1:])) > _LINKED
    if usable.sum() < max(_LEAST_TRIPLES, len(placed) / 2):
        return genotypes, 0.0
    product = (step[:-1] * step[1:])[usable]
    reliability = float(np.abs(product).sum() / (skip[usable] @ np.sign(product)))
    # A miscall is any other class with equal chance.
    rate = (1 - np.sqrt(np.clip(reliability, 0, 1))) * top / (top + 1)
    if not _LEAST_RATE < rate < _MOST_RATE:
        return genotypes, 0.0
    recombination = np.clip((1 - np.abs(step) / reliability) / 2, 1 / calls.shape[1], 0.5)
    expected = _smoothed(np.where(whole, calls, -1), top + 1, recombination, step < 0, rate)
    return np.concatenate([lowest + width * expected, genotypes[len(placed) :]], dtype=genotypes.dtype), float(rate)


def _coding(genotypes: Floats) -> tuple[Floats, Floats, int]:
    """By marker: its lowest genotype, and the step to the next. And the number of steps, which all markers share.

    A backcross has 0 and 1 at some markers and 1 and 2 at others, by the allele that each counts.
    """
    values = np.rint(genotypes.min()) + np.arange(3, dtype=genotypes.dtype)
    shares = np.stack([(genotypes == value).mean(axis=1) for value in values], axis=1)
    if np.median(shares.min(axis=1)) >= _THIRD_CLASS:
        return values[:1], np.ones(1, genotypes.dtype), 2
    low, high = np.sort(values[np.argsort(shares, axis=1, kind="stable")[:, 1:]], axis=1).T[..., None]
    return low, high - low, 1


def _smoothed(calls: Floats, classes: int, recombination: Floats, flipped: np.ndarray, rate: float) -> Floats:
    """The forward-backward algorithm, for all samples at once. A call of -1 is unknown."""
    states = np.arange(classes)

    def seen(marker: int) -> Floats:
        return np.where(calls[marker][:, None] == states, 1 - rate, rate / (classes - 1))

    def transition(interval: int) -> Floats:
        change = recombination[interval]
        stay = 1 - change
        gamete = np.array([[stay, change], [change, stay]])
        both = np.array([np.convolve(gamete[first], gamete[second]) for first, second in ((0, 0), (0, 1), (1, 1))])
        matrix = gamete if classes == 2 else both
        return matrix[:, ::-1] if flipped[interval] else matrix

    forward, belief = (
        np.empty((*calls.shape, classes), np.float32),
        np.array([1.0, 2.0, 1.0] if classes == 3 else [1, 1]),
    )
    for marker in range(len(calls)):
        belief = (belief @ transition(marker - 1) if marker else belief) * seen(marker)
        forward[marker] = belief = belief / belief.sum(axis=1, keepdims=True)
    expected, ahead = np.empty(calls.shape, np.float32), np.ones(forward.shape[1:])
    for marker in reversed(range(len(calls))):
        posterior = forward[marker] * ahead
        expected[marker] = posterior @ states / posterior.sum(axis=1)
        if marker:
            ahead = (ahead * seen(marker)) @ transition(marker - 1).T
            ahead /= ahead.sum(axis=1, keepdims=True)
    return expected
