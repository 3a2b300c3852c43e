"""Each signal's target, less what else explains it."""

from functools import cache

import numpy as np

from twospls.arrays import Floats, Integers
from twospls.finemap.design import NO_GENE, Design, Posterior

_RIDGE = 1e-4  # two signals can share a marker


class Residuals:
    def __init__(self, design: Design, posterior: Posterior) -> None:
        found, probability = posterior
        self._design, signal = design, found.numbers()
        starts = np.flatnonzero(np.diff(signal, prepend=-1))
        tops = np.flatnonzero(probability == np.maximum.reduceat(probability, starts)[signal])
        best = found.take(tops[np.diff(signal[tops], prepend=-1) > 0])
        of_gene = np.bincount(signal, probability * (found.gene == best.gene[signal]))
        self.best = best._replace(gene=np.where(of_gene > 0.5, best.gene, NO_GENE))  # by signal
        self._real, self._row = np.bincount(signal, probability) > 0.5, cache(self._residual)

    def of(self, signals: Integers) -> Floats:
        """In the units of the design's rows."""
        return np.array([self._row(signal) for signal in signals.tolist()], float)

    def _residual(self, signal: int) -> Floats:
        design, best = self._design, self.best
        target = best.target[signal]
        others = np.arange(*best.target.searchsorted(np.array([target, target + 1], best.target.dtype)))
        others, row = others[self._real[others] & (others != signal)], design.genes[target]
        if not len(others):
            return np.asarray(row)
        genes = best.gene[others]
        given = np.concatenate([design.markers[best.marker[others]], design.genes[genes[genes != NO_GENE]]])
        # The signal's own marker is fitted too, so that a linked condition does not take a share of its effect.
        both = np.concatenate([given, design.markers[[best.marker[signal]]]], dtype=float)
        slopes = np.linalg.solve(both @ both.T + _RIDGE * np.eye(len(both)), both @ row)
        return np.asarray(row - slopes[:-1] @ given, np.float32)


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))
