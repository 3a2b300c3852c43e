"""Find the loci that act on each target, and weigh the explanations of each given the others."""

import math
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats
from twospls.finemap.design import BARE, NO_GENE, Design, Explanations
from twospls.finemap.evidence import COEXPRESSION, EVIDENCE, GENE, KIND, MARKER, PULL, Model, weigh
from twospls.finemap.pooling import starting_priors
from twospls.finemap.steps import extend, into_loci, likeliest, with_odds

# Targets share matrix products in blocks. A chunk takes whole blocks, so chunks cannot change a bit.
BLOCK = 64
_MOST_EFFECTS, _SWEEPS = 10, 3
_LEAST_SCORE = 4.0  # squared
# A gene that explains this share of the target, while its marker stays under this squared score, may well be a target
# of the target. Conditioning on it would hide the true regulators.
_ECHO, _ECHO_SCORE = 0.25, 7.0
_LEAST_ODDS, _LEAST_SHARE = np.log(1e-4), np.log(1e-3)
# Of the explanations that make no effect, the best are kept if their Bayes factor passes this, by kind. Pooling may
# yet raise them.
_LEAST_EVIDENCE, _MOST_WEAK = np.array([-np.inf, *np.log([10, 3, 3])]), 100

# A search asks for the products of some rows with all rows, and is sent them.
_Search = Generator[list[int], Floats, Floats]


class _Effect(NamedTuple):
    marker: int
    gene: int


def blocks(design: Design) -> int:
    return -(-len(design.genes) // BLOCK)


def search(design: Design, numbers: Iterable[int]) -> Explanations:
    """For these blocks of targets."""
    priors = np.log(starting_priors(design))
    return Explanations.join(part for number in numbers for part in _block(design, priors, number))


def linkage(design: Design) -> float:
    """The |r| from which two markers are one locus. It stays above what chance gives."""
    return min(max(4 / math.sqrt(design.freedom), 0.4), 0.8)


def linked(design: Design, marker: int, products: Floats) -> Booleans:
    """`products` are the marker's, with all markers."""
    return np.asarray((np.abs(products) >= linkage(design)) & (design.chromosome == design.chromosome[marker]))


def _block(design: Design, priors: Floats, number: int) -> Iterable[Explanations]:
    targets = range(len(design.genes))[number * BLOCK : (number + 1) * BLOCK]
    searches = {target: _Target(design, priors, target).search() for target in targets if design.length[target] > 0}
    wanted, signals = {target: next(each) for target, each in searches.items()}, {}
    while wanted:
        products, start = design.rows[[row for rows in wanted.values() for row in rows]] @ design.rows.T, 0
        for target, rows in list(wanted.items()):
            try:
                wanted[target] = searches[target].send(products[start : start + len(rows)])
            except StopIteration as end:
                signals[target] = end.value
                del wanted[target]
            start += len(rows)
    for target, table in sorted(signals.items()):
        whole = [np.full(len(table), target), table[:, -1], *table[:, [KIND, GENE, MARKER]].T]
        real = table[:, [EVIDENCE, PULL, COEXPRESSION]].T
        yield Explanations._make([*np.array(whole, np.int32), *np.array(real, np.float32)])


class _Target:
    """Adds the best effect while one is likelier than not, and then chooses each again given the rest."""

    def __init__(self, design: Design, priors: Floats, target: int) -> None:
        self._design, self._priors, self._target = design, priors, target
        self._markers, self._own = len(design.markers), design.links.of(target)
        self._floors = np.maximum(_LEAST_ODDS - priors, 0)
        self._floors[BARE] = 0  # the target's own markers are among these
        self._products: dict[int, Floats] = {}
        self._everywhere, self._linkage = np.ones(self._markers, dtype=bool), linkage(design)

    def search(self) -> _Search:
        """Ends with rows as `weigh` gives them, and the number of their signal in a last column."""
        effects = [_Effect(marker, NO_GENE) for marker in self._own.cis_markers().tolist()]
        most = min(max(self._design.freedom // 8, 1), _MOST_EFFECTS)
        for _ in range(_SWEEPS):
            while True:
                yield from self._fetch(effects)
                rest = self._weigh(effects)
                usable = rest[~self._echoes(rest)]
                best = self._best(usable[self._loci(usable, 1) == 0])
                if best is None or best in effects or len(effects) >= most:
                    break
                effects.append(best)
            before, signals = effects.copy(), []
            for effect in before:
                others = [other for other in effects if other != effect]
                yield from self._fetch(effects)
                best = self._best(signal := self._weigh(others, effect))
                effects = others if best is None or best in others else [*others, best]
                signals.append(signal)
            if set(effects) == set(before):
                break
        rest = rest[rest[:, EVIDENCE] > _LEAST_EVIDENCE[rest[:, KIND].astype(np.intp)]][:_MOST_WEAK]
        locus = self._loci(rest, len(rest))
        order = np.argsort(locus, kind="stable")
        numbers = [
            *(np.full(len(signal), number) for number, signal in enumerate(signals)),
            len(signals) + locus[order],
        ]
        return np.column_stack([np.concatenate([*signals, rest[order]]), np.concatenate(numbers)])

    def _rows(self, effects: Iterable[_Effect]) -> list[int]:
        rows = ((effect.marker, self._markers + effect.gene)[: 1 + (effect.gene != NO_GENE)] for effect in effects)
        return list(dict.fromkeys(row for pair in rows for row in pair))

    def _fetch(self, effects: list[_Effect]) -> Generator[list[int], Floats, None]:
        if rows := [row for row in (self._markers + self._target, *self._rows(effects)) if row not in self._products]:
            self._products.update(zip(rows, (yield rows), strict=True))

    def _weigh(self, conditions: list[_Effect], at: _Effect | None = None) -> Floats:
        """The explanations at one effect's locus, or else anywhere, best first."""
        design, row = self._design, self._markers + self._target
        given = self._rows(conditions)
        basis = np.empty((len(given) + 1, len(design.rows)), np.float32)
        count = 0
        for each in given:
            count = extend(basis, count, self._products[each], each)
        basis = basis[: extend(basis, count, self._products[at.marker], at.marker) if at else count]
        allowed = linked(design, at.marker, self._products[at.marker][: self._markers]) if at else self._everywhere
        found = weigh(
            self._products[row],
            basis,
            basis[:, row].copy(),
            count,
            allowed,
            self._target,
            design.freedom,
            design.candidates,
            Model(),
            _LEAST_SCORE / (4 if at else 1),
            self._floors,
        )
        found, odds = with_odds(found, self._own.marker, self._own.prior, self._priors)
        least = max(_LEAST_ODDS, odds.max(initial=0) + _LEAST_SHARE) if at else _LEAST_ODDS
        return np.asarray(found.take((-odds).argsort(kind="stable")[: np.count_nonzero(odds > least)], axis=0))

    def _echoes(self, found: Floats) -> Booleans:
        return (found[:, PULL] ** 2 < _ECHO_SCORE) & (found[:, COEXPRESSION] ** 2 > _ECHO * self._design.freedom)

    def _loci(self, found: Floats, most: int) -> np.ndarray:
        design = self._design
        return into_loci(found[:, MARKER].astype(np.int64), design.rows, design.chromosome, self._linkage, most)

    def _best(self, signal: Floats) -> _Effect | None:
        """What to condition on: the locus if it is likelier than not, and its gene if that is."""
        real, marker, gene = likeliest(signal, self._priors) if len(signal) else (False, 0, 0)
        return _Effect(marker, gene) if real else None
