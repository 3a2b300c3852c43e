"""2SLS: least squares at both stages, with every other gene in each equation, and Wald tests."""

from collections.abc import Iterable

import numpy as np
from scipy import linalg, special

from twospls.base.arrays import Floats
from twospls.base.errors import NotApplicable
from twospls.estimator.sample import NEGLIGIBLE, Sample, row_space
from twospls.estimator.system import Edges, System

ERROR_RATE = 0.04  # per target, shared among its candidate regulators (Bonferroni)
_INSTEAD = "Use the method 2spls, which has no such limit."


class Equations:
    def __init__(self, system: System, sample: Sample) -> None:
        if sample.freedom <= len(system.genotypes):
            samples = "distinct samples in this resample" if sample.weights.max() > 1 else "samples"
            raise NotApplicable(
                f"2SLS needs more samples than instruments. There are {len(system.genotypes):,} instruments and "
                f"{len(sample.individuals):,} {samples}, less {len(sample.covariates)} for the mean and covariates.",
                _INSTEAD,
            )
        self._system, self._freedom = system, sample.freedom
        self._markers, _ = sample.standardise(system.genotypes)
        self._genes, self._length = sample.standardise(system.expression)
        self._span = row_space(self._markers)[0]
        self._predicted = self._genes @ self._span.T  # stage 1, in coordinates of the instruments' span

    def select(self, targets: Iterable[int]) -> Edges:
        return Edges.join(map(self._fit, targets))

    def _fit(self, target: int) -> Edges:
        count, genes, predicted = self._system.regulators, self._genes, self._predicted
        others = np.flatnonzero((np.arange(count) != target) & (self._length[:count] > 0))
        if self._length[target] == 0 or not len(others):
            return Edges.join([])
        own = row_space(self._markers[self._system.markers(target)])[0]
        observed, design = np.vstack([genes[others], own]), np.vstack([predicted[others], own @ self._span.T])
        estimate, p_value = _wald(genes[target], observed, predicted[target], design, self._freedom)
        passed = np.flatnonzero(p_value[: len(others)] < ERROR_RATE / max(count - 1, 1))
        return Edges.standardised(others[passed], target, estimate[passed], self._length)


def _wald(response: Floats, observed: Floats, projected: Floats, design: Floats, freedom: int) -> tuple[Floats, Floats]:
    """The estimates and their p-values. The variance comes from the residual of the observed columns."""
    columns = len(design)
    triangle = np.asarray(np.linalg.qr(np.vstack([design, projected]).T, mode="r"))
    if len(triangle) < columns or np.abs(triangle.diagonal()[:columns]).min() < NEGLIGIBLE:
        raise NotApplicable("2SLS cannot tell the regulators apart: some genes' instruments are collinear.", _INSTEAD)
    inverse, _ = linalg.lapack.dtrtri(triangle[:columns, :columns])
    estimate = inverse @ triangle[:columns, columns]
    variance = np.sum((response - estimate @ observed) ** 2) / (freedom - columns)
    error = np.sqrt(max(variance, NEGLIGIBLE**2) * np.sum(inverse**2, axis=1))
    return estimate, 2 * special.stdtr(freedom - columns, -np.abs(estimate) / error)
