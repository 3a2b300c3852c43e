"""Test each selected edge by classical 2SLS, on instruments that belong to its regulator.

With about as many instruments as samples, stage 1 carries each gene's noise into stage 2, and
co-expression comes out as regulation. A regulator's own markers carry only its genetics.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from twospls.arrays import Booleans, Floats
from twospls.confirm import wald
from twospls.confirm.threshold import default_threshold
from twospls.estimator.system import Edges, Fitter

_SARGAN_LEVEL = 0.01


class Confirmation(NamedTuple):
    """By edge. The estimates are NaN where the instruments do not identify the effect."""

    threshold: float
    effect: Floats
    standard_error: Floats
    p_value: Floats

    @property
    def confirmed(self) -> Booleans:
        return self.p_value < self.threshold


def confirm(selector: Fitter, edges: Edges, threshold: float | None = None) -> Confirmation:
    """`edges` are what `selector` found for the system's targets. It fits other genes if they are needed."""
    threshold = threshold or default_threshold(selector.system.regulators)
    refit = _Refit(selector, edges, threshold)
    estimates = [refit.test(target) for target in np.unique(edges.target).tolist()]
    rows = [wald.EFFECT, wald.STANDARD_ERROR, wald.STATISTIC, wald.FREEDOM]
    effect, error, statistic, freedom = np.hstack([np.zeros((len(rows), 0)), *estimates])[rows]
    p_value = np.where(freedom > 0, 2 * special.stdtr(np.maximum(freedom, 1), -statistic), 1.0)
    # A marker that fits its gene by chance fits the co-expressed genes too, and passes the Wald
    # test. So an edge is only as certain as its regulator's instruments.
    p_value = np.maximum(p_value, [refit.instrument_p_value(regulator) for regulator in edges.regulator.tolist()])
    unit = np.where(np.isfinite(error), edges.effect / edges.std_effect, np.nan)
    return Confirmation(threshold, effect * unit, error * unit, p_value)


class _Refit:
    def __init__(self, selector: Fitter, edges: Edges, threshold: float) -> None:
        self._selector, self._edges, self._threshold = selector, edges, threshold
        self._system, self._sample = selector.system, selector.sample
        self._fitted = set(self._system.targets.tolist())
        self._genes, _ = self._sample.standardise(self._system.expression[: self._system.regulators])
        self._markers, _ = self._sample.standardise(self._system.genotypes)
        self._critical = np.r_[np.inf, -special.stdtrit(np.arange(1, self._sample.freedom + 1), threshold / 2)]
        # Each is needed again for every gene that it helps to test.
        self.selected, self.on_own_markers = cache(self._selected), cache(self._on_own_markers)
        self.parents, self.instrument_p_value = cache(self._parents), cache(self._instrument_p_value)

    def test(self, target: int) -> Floats:
        """The standardised estimates of `wald.eliminate`, for each selected regulator.

        Much of a regulator's variance can come from its own regulators. Their markers are then its
        best instruments, and are added if they agree with the rest. They disagree if such a parent
        also reaches the target by another route.
        """
        sources = [
            [gene, *(parent for parent in self.parents(gene) if parent != target)] for gene in self.selected(target)
        ]
        if any(len(genes) > 1 for genes in sources):
            pooled, sargan, surplus = self._eliminate(target, sources)
            if surplus == 0 or special.chdtrc(surplus, sargan) > _SARGAN_LEVEL:
                return pooled
        return self.on_own_markers(target)

    def _selected(self, gene: int) -> list[int]:
        edges = self._edges if gene in self._fitted else self._selector.select([gene])
        return list(edges.regulator[edges.into(gene)].tolist())

    def _on_own_markers(self, gene: int) -> Floats:
        return self._eliminate(gene, [[regulator] for regulator in self.selected(gene)])[0]

    def _parents(self, gene: int) -> list[int]:
        """The regulators that their own markers confirm."""
        statistic, freedom = self.on_own_markers(gene)[[wald.STATISTIC, wald.FREEDOM]]
        passed = zip(self.selected(gene), statistic > self._critical[freedom.astype(int)], strict=True)
        return [parent for parent, passes in passed if passes and self.instrument_p_value(parent) < self._threshold]

    def _instrument_p_value(self, gene: int) -> float:
        """Of the gene's markers: alone, or beside its regulators, whose effects can drown theirs."""
        selected = self.selected(gene)
        vectors = np.concatenate(
            [self._genes[selected], self._markers[self._system.markers(gene)], self._genes[[gene]]]
        )
        gram, given = vectors @ vectors.T, len(selected)
        tests = (
            wald.partial_f(part, count, self._sample.freedom)
            for part, count in ((gram, given), (gram[given:, given:].copy(), 0))
        )
        return float(min(special.fdtrc(rank, freedom, statistic) for statistic, rank, freedom in tests))

    def _response(self, gene: int) -> Floats:
        if gene < len(self._genes):
            return np.asarray(self._genes[gene])
        return self._sample.standardise(self._system.expression[gene])[0]

    def _eliminate(self, target: int, sources: list[list[int]]) -> tuple[Floats, float, int]:
        """`sources` lists, for each selected regulator, the genes whose markers are its instruments."""
        response, regulators = self._response(target), self._genes[self.selected(target)]
        # Where the markers cannot tell two regulators apart, the one closer to the target stands for both.
        order = np.argsort(-np.abs(regulators @ response), kind="stable")
        instruments, uses = self._instruments([sources[i] for i in order])
        own = self._markers[self._system.markers(target)]
        vectors = np.concatenate([own, self._markers[instruments], regulators[order], response[None]])
        estimates, sargan, surplus = wald.eliminate(
            vectors @ vectors.T, len(own), uses, self._sample.freedom, self._critical
        )
        return estimates[:, order.argsort()], sargan, surplus

    def _instruments(self, sources: list[list[int]]) -> tuple[list[int], Booleans]:
        """The markers of all these genes, and which of them each list brings."""
        columns: dict[int, int] = {}
        cells = [
            (row, columns.setdefault(marker, len(columns)))
            for row, genes in enumerate(sources)
            for gene in genes
            for marker in range(len(self._markers))[self._system.markers(gene)]
        ]
        uses = np.zeros((len(sources), len(columns)), dtype=bool)
        for cell in cells:
            uses[cell] = True
        return list(columns), uses
