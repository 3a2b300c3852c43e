"""Test each selected edge by classical 2SLS, on instruments that belong to its regulator.

With about as many instruments as samples, stage 1 carries each gene's noise into stage 2, and
co-expression comes out as regulation. A regulator's own markers carry only its genetics.

The markers of a regulator's own regulators, its parents, sharpen the estimate, but prove nothing: a
bystander, which follows a parent's locus and regulates nothing, fits that locus's other targets too.
"""

from functools import cache
from itertools import compress

import numpy as np
from scipy import special

from twospls.base.arrays import Booleans, Floats
from twospls.confirm import wald
from twospls.confirm.findings import Confirmation, default_threshold
from twospls.estimator.system import Edges, Fitter

_SARGAN_LEVEL = 0.01
_P_VALUE = 2  # the row of a summary
# A loan is the use of a parent's markers as further instruments of a regulator. By regulator: those parents.
_Loans = dict[int, list[int]]


def confirm(selector: Fitter, edges: Edges, threshold: float | None = None) -> Confirmation:
    """`edges` are what `selector` found for the system's targets. It fits other genes if they are needed."""
    threshold = threshold or default_threshold(selector.system.regulators)
    refit = _Refit(selector, edges, threshold)
    estimates = [refit.test(target) for target in np.unique(edges.target).tolist()]
    effect, error, p_value = np.hstack([np.zeros((3, 0)), *estimates])
    # A marker that fits its gene by chance fits the co-expressed genes too, and passes the Wald
    # test. So an edge is only as certain as its regulator's instruments.
    p_value = np.maximum(p_value, [refit.instrument_p_value(regulator) for regulator in edges.regulator.tolist()])
    unit = np.where(np.isfinite(error), edges.effect / edges.std_effect, np.nan)
    return Confirmation(threshold, effect * unit, error * unit, p_value)


def _summary(estimates: Floats) -> Floats:
    """The effects, standard errors and Wald p-values of estimates from `wald`."""
    statistic, freedom = estimates[wald.STATISTIC], estimates[wald.FREEDOM]
    p_value = np.where(freedom > 0, 2 * special.stdtr(np.maximum(freedom, 1), -statistic), 1.0)
    return np.array([estimates[wald.EFFECT], estimates[wald.STANDARD_ERROR], p_value])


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
        self.upstream = cache(self._upstream)

    def test(self, target: int) -> Floats:
        """The standardised effect, its standard error and the p-value, for each selected regulator.

        An edge must pass both in the joint fit and on its regulator's markers alone. A regulator that passes
        only the first may have displaced the true cause, so the dropped ones are tried again without its loan.
        """
        selected = self.selected(target)
        loans = {gene: parents for gene in selected if (parents := self._other_parents(gene, target))}
        result, undecided = np.zeros((3, len(selected))), np.ones(len(selected), dtype=bool)
        while True:
            joint, loans = self._jointly(target, loans)
            passed = joint[_P_VALUE] < self._threshold
            kept = {gene: loans.get(gene, []) for gene in compress(selected, passed)}
            for column in np.flatnonzero(undecided):
                result[:, column] = self._checked(joint[:, column], target, selected[column], loans, kept)
            carried = loans.keys() & compress(selected, passed & (result[_P_VALUE] >= self._threshold))
            undecided &= ~passed
            if not carried or not undecided.any():
                return result
            loans = {gene: parents for gene, parents in loans.items() if gene not in carried}

    def _jointly(self, target: int, loans: _Loans) -> tuple[Floats, _Loans]:
        """The fit of all selected regulators, and the loans that it used.

        Much of a regulator's variance can come from its parents. Their markers are then its best
        instruments, and are added if they agree with the rest. They disagree if a parent also
        reaches the target by another route, but it takes strong markers of its own to show that.
        """
        if loans:
            sources = [[gene, *loans.get(gene, [])] for gene in self.selected(target)]
            pooled, sargan, surplus = self._eliminate(target, sources)
            if surplus == 0 or special.chdtrc(surplus, sargan) > _SARGAN_LEVEL:
                return _summary(pooled), loans
        return _summary(self.on_own_markers(target)), {}

    def _checked(self, joint: Floats, target: int, gene: int, loans: _Loans, kept: _Loans) -> Floats:
        """One edge's `joint` summary, made no more certain than its regulator's own markers allow."""
        parents = self._other_parents(gene, target)
        # The regulators of a fit share its instruments, so markers lent to one can make any other pass.
        if not parents and not any(kept.values()):
            return joint
        own = self._alone(target, gene, parents, kept)
        # Otherwise the joint estimate may measure what a parent does to the target.
        supported = own[_P_VALUE] < self._threshold and (gene in loans or not parents)
        return np.append((joint if supported else own)[:_P_VALUE], max(joint[_P_VALUE], own[_P_VALUE]))

    def _alone(self, target: int, gene: int, parents: list[int], kept: _Loans) -> Floats:
        """The summary of one edge on its regulator's own markers, beside the other `kept` regulators.

        Its parents and theirs may act on the target by any route. Their markers are held fixed because
        the gene's can be linked to them, and their expression because it is noise to this test.
        """
        near = {*parents, *(each for parent in parents for each in self.parents(parent))} - {gene, target}
        # On a short cycle a parent is also downstream, and its expression would absorb the effect under test.
        downstream = {each for each in near if not self.upstream(each).isdisjoint((gene, target))}
        fixed = sorted(near - downstream.intersection(kept))
        others = [other for other in kept if other != gene and other not in fixed]
        sources = [source for other in others for source in (other, *kept[other]) if source != gene]
        own = self._markers[self._system.markers(gene)]
        instruments = np.concatenate([self._markers[self._instruments([sources])[0]], own])
        held = np.concatenate(
            [
                *(self._system.own(each, self._sample, self._markers) for each in (target, *fixed)),
                self._genes[sorted(near - downstream)],
            ]
        )
        vectors = np.concatenate([held, instruments, self._genes[[*others, gene]], self._response(target)[None]])
        estimates, statistic, rank, freedom = wald.alone(
            vectors @ vectors.T, len(held), len(instruments), len(own), self._sample.freedom
        )
        summary = _summary(estimates)
        if parents:
            # A bystander and the target share the noise of their common cause. Wald's test takes its
            # variance from the fitted effect, and passes too often when they share much of it.
            summary[_P_VALUE] = special.fdtrc(rank, freedom, statistic)
        return summary

    def _other_parents(self, gene: int, target: int) -> list[int]:
        return [parent for parent in self.parents(gene) if parent != target]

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

    def _upstream(self, gene: int) -> set[int]:
        """The parents and their parents."""
        return {each for parent in self.parents(gene) for each in (parent, *self.parents(parent))}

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
        own = self._system.own(target, self._sample, self._markers)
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
