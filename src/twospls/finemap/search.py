"""Find the loci that act on each target, and weigh the explanations of each given the others."""

import math
from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import entry_point
from twospls.finemap.design import Design
from twospls.finemap.explanations import NO_GENE, Explanations, Priors
from twospls.finemap.model import EVIDENCE, GENE, KIND, LEAST_ODDS, MARKER, ODDS, POINTS, Trait, weigh

# Targets share matrix products in blocks. A chunk takes whole blocks, so chunks cannot change a bit.
BLOCK = 64
_MOST_EFFECTS, _SAMPLES_PER_EFFECT, _SWEEPS = 10, 8, 3
_MOST_WEAK = 100  # explanations that make no effect. The other targets of their cause may yet raise them
_COLLINEAR = 1e-4

# A search asks for the products of some rows with all rows, and is sent them.
_Search = Generator[list[int], Floats, tuple[Floats, Integers]]


class _Effect(NamedTuple):
    marker: int
    gene: int


def in_blocks(targets: Sequence[int]) -> list[Sequence[int]]:
    return [targets[start : start + BLOCK] for start in range(0, len(targets), BLOCK)]


def search(design: Design, priors: Priors, blocks: Iterable[Sequence[int]]) -> Explanations:
    return Explanations.join(part for block in blocks for part in _block(design, priors, block))


def into_loci(design: Design, markers: Floats | Integers) -> Integers:
    """Number the loci of markers that are given best first. Each takes those at the same locus as its best."""
    return _into_loci(markers.astype(np.int64), design.rows, design.chromosome, design.linkage)


def _block(design: Design, priors: Priors, targets: Sequence[int]) -> Iterable[Explanations]:
    searches = {target: _Target(design, priors, target).search() for target in targets if design.genes[target].any()}
    wanted, results = {target: next(each) for target, each in searches.items()}, {}
    while wanted:
        products, start = design.rows[[row for rows in wanted.values() for row in rows]] @ design.rows.T, 0
        for target, rows in list(wanted.items()):
            try:
                wanted[target] = searches[target].send(products[start : start + len(rows)])
            except StopIteration as end:
                results[target] = end.value
                del wanted[target]
            start += len(rows)
    for target, (table, signal) in sorted(results.items()):
        whole = np.array([np.full(len(table), target), signal, *table[:, [KIND, GENE, MARKER]].T], np.int32)
        yield Explanations._make([*whole, table[:, EVIDENCE], table[:, POINTS:]])


class _Target:
    """Adds the best effect while one is likelier than not, and then chooses each again given the rest."""

    def __init__(self, design: Design, priors: Priors, target: int) -> None:
        self._design, self._rates, self._target = design, priors.rates, target
        self._markers, links = len(design.markers), design.links.of(target)
        # Its own state was fitted to it, and would take in the effect of a regulator that lies near it.
        state = design.typed[links.marker] != links.marker
        self._own, self._allowed = links, np.ones(self._markers, dtype=bool)
        self._allowed[links.marker[state]] = False
        self._cis = np.bincount(links.marker, links.prior, self._markers)[design.typed].astype(float)
        self._products: dict[int, Floats] = {}

    def search(self) -> _Search:
        """Ends with rows as `weigh` gives them, and the number of each one's signal."""
        own, most = self._own, min(max(self._design.freedom // _SAMPLES_PER_EFFECT, 1), _MOST_EFFECTS)
        typed = self._design.typed[own.marker]
        effects = [_Effect(int(typed[own.cis.argmax()]), NO_GENE)] if own.cis.sum() > 0.5 else []
        for _ in range(_SWEEPS):
            while True:
                yield from self._fetch(effects)
                rest = self._weigh(effects)[:_MOST_WEAK]
                locus = into_loci(self._design, rest[:, MARKER])
                best = _likeliest(rest[locus == 0])
                if best is None or best in effects or len(effects) >= most:
                    break
                effects.append(best)
            before, signals = effects.copy(), []
            for effect in before:
                others = [other for other in effects if other != effect]
                yield from self._fetch(effects)
                signal = self._weigh(others, effect)
                signals.append(signal[signal[:, ODDS] > signal[:, ODDS].max(initial=0) + LEAST_ODDS])
                best = _likeliest(signal)
                effects = others if best is None or best in others else [*others, best]
            if set(effects) == set(before):
                break
        order, sizes = np.argsort(locus, kind="stable"), [len(signal) for signal in signals]
        numbers = np.r_[np.arange(len(sizes)).repeat(sizes), len(sizes) + locus[order]]
        return np.concatenate([*signals, rest[order]]), numbers

    def _rows(self, effects: Iterable[_Effect]) -> list[int]:
        rows = ((effect.marker, self._markers + effect.gene)[: 1 + (effect.gene != NO_GENE)] for effect in effects)
        return list(dict.fromkeys(row for pair in rows for row in pair))

    def _fetch(self, effects: list[_Effect]) -> Generator[list[int], Floats, None]:
        if rows := [row for row in (self._markers + self._target, *self._rows(effects)) if row not in self._products]:
            self._products.update(zip(rows, (yield rows), strict=True))

    def _weigh(self, conditions: list[_Effect], at: _Effect | None = None) -> Floats:
        """The explanations at one effect's locus, or else anywhere."""
        design, row, given = self._design, self._markers + self._target, self._rows(conditions)
        basis, count, allowed = np.empty((len(given) + 1, len(design.rows)), np.float32), 0, self._allowed
        for each in given:
            count = _extend(basis, count, self._products[each], each)
        basis = basis[: _extend(basis, count, self._products[at.marker], at.marker) if at else count]
        if at:
            allowed = allowed & design.same_locus(at.marker, slice(None), self._products[at.marker][: self._markers])
        trait = Trait(self._products[row], self._cis, int(design.counted_as[self._target]), design.freedom, 1.0)
        return weigh(trait, basis, basis[:, row].copy(), count, allowed, design.causes, self._rates)


def _likeliest(signal: Floats) -> _Effect | None:
    """What to condition on: the locus if it is likelier than not, and its gene if that is."""
    if not len(signal):
        return None
    top, gene, share = signal[0, ODDS], signal[0, GENE], np.exp(signal[:, ODDS] - signal[0, ODDS])
    if top + math.log(total := share.sum()) < 0:
        return None
    return _Effect(int(signal[0, MARKER]), int(gene) if 2 * (share @ (signal[:, GENE] == gene)) > total else NO_GENE)


@entry_point(runtime=True)
def _extend(basis: Floats, count: int, products: Floats, row: int) -> int:
    """Add a row's products, less what the first `count` orthonormal vectors hold. Returns the new count."""
    new = basis[count]
    for i in range(len(new)):
        new[i] = products[i]
    for k in range(count):
        vector, weight = basis[k], basis[k, row]
        for i in range(len(new)):
            new[i] -= weight * vector[i]
    if new[row] <= _COLLINEAR:
        return count
    scale = np.float32(1 / math.sqrt(new[row]))
    for i in range(len(new)):
        new[i] *= scale
    return count + 1


@entry_point(runtime=True)
def _into_loci(marker: Integers, rows: Floats, chromosome: Integers, linkage: float) -> Integers:
    locus, count = np.full(len(marker), -1, np.int32), 0
    for lead in range(len(marker)):
        if locus[lead] < 0:
            locus[lead], vector = count, rows[marker[lead]]
            for other in range(lead + 1, len(marker)):
                if locus[other] < 0 and chromosome[marker[other]] == chromosome[marker[lead]]:
                    correlation, second = np.float32(0), rows[marker[other]]
                    for i in range(len(vector)):
                        correlation += vector[i] * second[i]
                    if abs(correlation) >= linkage:
                        locus[other] = count
            count += 1
    return locus
