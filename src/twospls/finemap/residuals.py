"""Each signal's target, less what else explains it."""

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.compiler import allocating, entry_point
from twospls.finemap.design import NO_GENE, Design, Posterior

_REAL = 0.8  # more than co-expression can give: a target's own targets must stay in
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
        markers, gene = len(design.markers), self.best.gene
        terms = np.column_stack([best.marker, np.where(gene == NO_GENE, NO_GENE, markers + gene)]).astype(np.int64)
        self._signals = markers + best.target.astype(np.int64), terms, np.bincount(signal, probability) > _REAL

    def of(self, signals: Integers) -> Floats:
        """In the units of the design's rows."""
        return _residuals(self._design.rows, np.array(signals, np.int64), *self._signals)


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


@entry_point(runtime=True)
def _residuals(rows: Floats, signals: Integers, target: Integers, terms: Integers, real: Booleans) -> Floats:
    """Each signal's target less the terms of the target's other real signals.

    `target`, `terms` and `real` are by signal. The first two hold numbers of `rows`: a marker, and a gene or NO_GENE.
    """
    result = np.empty((len(signals), rows.shape[1]))
    for index, signal in enumerate(signals):
        first = stop = signal
        while first > 0 and target[first - 1] == target[signal]:
            first -= 1
        while stop < len(target) and target[stop] == target[signal]:
            stop += 1
        given, count = np.empty(2 * (stop - first) + 2, np.int64), 0
        for other in range(first, stop):
            for row in terms[other]:
                if real[other] and other != signal and row != NO_GENE:
                    given[count] = row
                    count += 1
        # The signal's own marker is fitted too, so that a linked condition does not take a share of its effect.
        given[count], given[count + 1] = terms[signal, 0], target[signal]
        slopes = _slopes(rows, given[: count + 2])
        for i in range(rows.shape[1]):
            result[index, i] = rows[target[signal], i]
        for k in range(count):
            for i in range(rows.shape[1]):
                result[index, i] -= slopes[k] * rows[given[k], i]
    return result


@allocating
def _slopes(rows: Floats, given: Integers) -> Floats:
    """Of the last of these rows on the others, by Gauss-Jordan elimination."""
    size = len(given) - 1
    system = np.empty((size + 1, size + 1))
    for j in range(size):
        for k in range(j, size + 1):
            first, second, total = rows[given[j]], rows[given[k]], 0.0
            for i in range(len(first)):
                total += np.float64(first[i]) * second[i]
            system[j, k] = system[k, j] = total + _RIDGE * (j == k)
    for pivot in range(size):
        for k in range(pivot + 1, size + 1):
            system[pivot, k] /= system[pivot, pivot]
            for j in range(size):
                system[j, k] -= (j != pivot) * system[j, pivot] * system[pivot, k]
    return system[:size, size]
