"""The likelihood: the Bayes factors of every explanation of one trait, given what already explains it.

All vectors have unit length, and only their products are needed. With the conditions taken out of all three,

    r = the correlation of the trait with a marker,
    a = the correlation of a gene with that marker,
    c = the correlation of the trait with the gene, once the marker is taken out of both.

A Bayes factor is that of the regression on the marker, times f(c | r, a, kind) / f0(c). `r` shows that the locus acts.
`c` chooses among its genes, and only by a bounded factor: f0 is how c is spread over all genes, nearly all of which
do not regulate the trait. docs/finemapping.md gives the equations, and docs/benchmarks.md what each part is worth.
"""

import math
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.compiler import allocating, entry_point
from twospls.finemap.explanations import BARE, CIS, GRID, LEVEL, NO_GENE, SIZES, VARIANT

# The second axis of the grid, whose weights are learnt.
_DAMPINGS = np.array([1, 0.75, 0.5, 0.3])  # a level's slope within a genotype over that between genotypes
_SLOPES = np.array([0.1, 0.2, 0.4, 0.7])  # the standard deviation of a variant's c

_WINDOW = 0.1  # f0 counts the genes whose |c| is within this share of the candidate's
_STRONG = 0.4  # the standard deviation of c for one more gene, which keeps f0 above 0 beyond all others
_SPARE_GENES = 100  # uncorrelated ones, since a handful of genes say little about how rare co-expression is
_NEIGHBOURS = 0.1  # the share of the genes beside a target that are strongly co-expressed with it
_LEAK = 0.2  # the share of a marker's effect that may be left where the conditions truly explain it
_ANY_LOCUS = 2e-5  # the density of a marker's score, beyond chance, where some locus acts

# What is passed over: a squared score or a log odds under these, and a row that the conditions have used up.
_LEAST_SCORE, LEAST_ODDS = 4.0, -8.0
_LEFT_OF_MARKER, _LEFT_OF_GENE = 0.05, 1e-4
_BINS = 200

# The columns of what `weigh` returns. Those of `Explanations.by_point` follow.
KIND, GENE, MARKER, ODDS, EVIDENCE, POINTS = range(6)


class Causes(NamedTuple):
    """All that could act on a trait, with each one's share of its kind's prior."""

    gene: Integers  # these six are by link between a gene and one of its local markers
    marker: Integers
    level: Floats
    variant: Floats
    correlation: Floats  # a
    no_cis: Floats  # the probability that the gene has no cis-eQTL
    bare: Floats  # by marker
    decoy: Booleans  # by gene: whether it counts in f0


class Trait(NamedTuple):
    products: Floats  # with all markers and then all genes
    cis: Floats  # by marker: its prior of being the trait's own cis-eQTL
    itself: int  # the gene that it is, if any
    freedom: int
    scale: float  # of the grids of sizes and slopes
    tail: float = 0.0  # if given, f0 counts at least one gene, which fades by this power beyond the runner-up


@entry_point(runtime=True)
def weigh(
    trait: Trait, basis: Floats, on_basis: Floats, conditions: int, allowed: Booleans, causes: Causes, rates: Floats
) -> Floats:
    """A row for each explanation that is worth weighing, the best first.

    Args:
        basis: the products of orthonormal vectors with all rows. The first `conditions` are taken out of everything.
            One more may follow, for the locus: it is taken out only of the genes that give f0.
        on_basis: the trait's products with those vectors.
        allowed: the markers to consider.
    """
    markers, freedom = len(allowed), trait.freedom - conditions
    left, product = np.ones(len(trait.products), np.float32), trait.products.copy()
    unexplained = _take_out(left, product, basis[:conditions], on_basis, 0, 1.0)
    size, stronger = _decoys(
        left, product, basis[conditions:], on_basis[conditions:], unexplained, causes.decoy, trait.itself
    )
    runner_up = math.atanh(_bounded(np.count_nonzero(stronger >= 2) / _BINS))  # the second highest |c|
    bulk, least = _bulk(stronger, freedom), _LEAST_SCORE / (1 + len(basis) - conditions)

    score = np.empty(len(left), np.float32)
    for row in range(len(left)):  # in a loop of its own, which is vectorised
        score[row] = np.float32(freedom / unexplained) * product[row] ** 2 / max(left[row], np.float32(_LEFT_OF_GENE))
    found, count = np.empty((2 * markers + 2 * len(causes.gene), POINTS + GRID**2), np.float32), 0
    for marker in range(markers):
        if not allowed[marker] or left[marker] < _LEFT_OF_MARKER:
            score[marker] = -np.inf
        elif score[marker] > least:
            r = _on_locus(trait.products[marker], product[marker], left[marker], unexplained, freedom)
            for kind, prior in ((CIS, trait.cis[marker]), (BARE, causes.bare[marker])):
                if prior > 0:
                    top = _on_marker(found[count], r, left[marker] * trait.scale**2, freedom)
                    count += _keep(found[count], kind, NO_GENE, marker, top + math.log(prior), rates)

    for link in range(len(causes.gene)):
        gene, marker = causes.gene[link], causes.marker[link]
        row = markers + gene
        if score[marker] + score[row] < 2 * least or gene == trait.itself or left[row] < _LEFT_OF_GENE:
            continue
        shared = causes.correlation[link]
        for k in range(conditions):
            shared -= basis[k, marker] * basis[k, row]
        a = _bounded(shared / math.sqrt(left[marker] * left[row]))
        r = _bounded(product[marker] / math.sqrt(left[marker] * unexplained))
        c = _bounded((product[row] / math.sqrt(left[row] * unexplained) - a * r) / math.sqrt((1 - a * a) * (1 - r * r)))
        if freedom * (r * r + c * c) < 2 * least:
            continue
        r = _on_locus(trait.products[marker], product[marker], left[marker], unexplained, freedom)
        fewest = min(runner_up / max(math.atanh(abs(c)), 1e-9), 1) ** trait.tail if trait.tail else 0.0
        null = _null(c, size[gene], fewest, stronger, bulk, freedom, _NEIGHBOURS * (trait.cis[marker] > 0))
        null *= _dragging(r, a, c, causes.no_cis[link], freedom)
        if causes.level[link] > 0:
            top = _on_marker(found[count], r, left[marker] * (trait.scale * a) ** 2, freedom)
            _by_level(found[count], r, a, c, bulk, freedom, trait.scale)
            count += _keep(found[count], LEVEL, gene, marker, top + math.log(causes.level[link] / null), rates)
        if causes.variant[link] > 0:
            top = _on_marker(found[count], r, left[marker] * trait.scale**2, freedom)
            for slope in range(GRID):
                density = _normal(math.sqrt(freedom) * c, bulk + freedom * (trait.scale * _SLOPES[slope]) ** 2)
                for point in range(POINTS + slope, POINTS + GRID**2, GRID):
                    found[count, point] *= density
            count += _keep(found[count], VARIANT, gene, marker, top + math.log(causes.variant[link] / null), rates)
    return found[np.argsort(-found[:count, ODDS], kind="mergesort")]


@allocating
def _on_locus(alone: float, product: float, left: float, unexplained: float, freedom: int) -> float:
    """r, discounted for what leaks past the conditions: genes are measured with error, and act not quite linearly."""
    explained_away = (alone * left - product) / math.sqrt(left * unexplained)
    return _bounded(product / math.sqrt(left * unexplained * (1 + freedom * (_LEAK * explained_away) ** 2)))


@allocating
def _on_marker(row: Floats, r: float, scale: float, freedom: int) -> float:
    """Fill the grid with the Bayes factors of the regression on the marker, as shares of the highest.

    Returns the log of that. The slope's prior is normal, with `scale` times the variance that the grid gives.
    """
    top = -np.inf
    for size in range(GRID):
        ratio = freedom * scale * SIZES[size] ** 2
        row[size] = -(freedom * math.log1p(-r * r * ratio / (1 + ratio)) + math.log1p(ratio)) / 2
        top = max(top, row[size])
    for size in range(GRID):
        share = math.exp(row[size] - top)
        for slope in range(GRID):
            row[POINTS + GRID * size + slope] = share
    return top


@allocating
def _by_level(row: Floats, r: float, a: float, c: float, bulk: float, freedom: int, scale: float) -> None:
    """Multiply by the density of c's score if the gene's level is the cause: r / a tells the slope that c shows."""
    root = math.sqrt(freedom)
    for size in range(GRID):
        doubt = 1 / (a * a + 1 / (freedom * (scale * SIZES[size]) ** 2))  # the posterior variance of the slope's score
        for point in range(GRID):
            reach = _DAMPINGS[point] * math.sqrt(1 - a * a)
            mean = root * _bounded(reach * doubt * a * r / math.sqrt(1 - r * r))
            variance = bulk + reach**2 * doubt + mean**2 / (1 + freedom * a * a)
            row[POINTS + GRID * size + point] *= _normal(root * c - mean, variance)


@allocating
def _null(
    c: float, own_bin: float, fewest: float, stronger: Floats, bulk: float, freedom: int, neighbour: float
) -> float:
    """f0 of c's score: a normal bulk, and the other genes near c that the bulk does not account for."""
    first, stop = int(abs(c) * (1 - _WINDOW) * _BINS), min(int(abs(c) * (1 + _WINDOW) * _BINS) + 1, _BINS)
    z, step, genes = math.sqrt(freedom) * c, math.sqrt(freedom) / _BINS, stronger[0]
    by_chance = math.erfc(first * step / math.sqrt(2 * bulk)) - math.erfc(stop * step / math.sqrt(2 * bulk))
    others = max(stronger[first] - stronger[stop] - (first <= own_bin < stop) - genes * by_chance, fewest)
    strong = (1 / (genes + 1) + neighbour) * _normal(z, bulk + freedom * _STRONG**2)
    return float(_normal(z, bulk) + others / (2 * step * (stop - first)) / (genes + _SPARE_GENES) + strong)


@allocating
def _dragging(r: float, a: float, c: float, no_cis: float, freedom: int) -> float:
    """A gene that fits its marker by chance drags the genes that are co-expressed with it along.

    This is how much likelier that makes r without any effect. It fades as it becomes certain that the locus acts.
    """
    z, dragged = math.sqrt(freedom) * r, math.sqrt(freedom) * c * a
    plain = _normal(z, 1.0)
    return ((1 - no_cis) * plain + no_cis * _normal(z - dragged, 1 - c * c) + _ANY_LOCUS) / (plain + _ANY_LOCUS)


@allocating
def _decoys(
    left: Floats, product: Floats, locus: Floats, on_locus: Floats, unexplained: float, decoy: Booleans, itself: int
) -> tuple[Floats, Floats]:
    """By gene: its bin of |c|, or one past the last if it is no decoy. And by bin: the genes from there on."""
    first = len(left) - len(decoy)
    left, size = left[first:].copy(), product[first:].copy()
    scale = np.float32(_BINS / math.sqrt(_take_out(left, size, locus, on_locus, first, unexplained)))
    for gene in range(len(left)):  # in a loop of its own, which is vectorised
        place = min(scale * abs(size[gene]) / math.sqrt(max(left[gene], np.float32(1e-9))), np.float32(_BINS - 1))
        size[gene] = place if (left[gene] > np.float32(_LEFT_OF_GENE)) & decoy[gene] & (gene != itself) else _BINS
    counts = np.zeros(_BINS + 1)
    for gene in range(len(left)):
        counts[int(size[gene])] += 1
    counts[_BINS] = 0
    for index in range(_BINS - 1, -1, -1):
        counts[index] += counts[index + 1]
    return size, counts


@allocating
def _bulk(stronger: Floats, freedom: int) -> float:
    """The variance of the scores of c, from their median, less a standard error's worth of genes. At least 1."""
    half = stronger[0] / 2 + math.sqrt(_SPARE_GENES)
    for index in range(_BINS):
        if stronger[index + 1] <= half < stronger[index]:
            median = (index + (stronger[index] - half) / (stronger[index] - stronger[index + 1])) / _BINS
            return max(freedom * (median / 0.6745) ** 2, 1.0)
    return 1.0


@allocating
def _take_out(left: Floats, product: Floats, basis: Floats, on_basis: Floats, first: int, unexplained: float) -> float:
    """Of the rows from `first` on: lower their variances and their products with the trait. Returns the trait's."""
    for k in range(len(basis)):
        vector, weight = basis[k, first:], on_basis[k]
        unexplained -= weight * weight
        for i in range(len(left)):
            left[i] -= vector[i] * vector[i]
            product[i] -= weight * vector[i]
    return max(unexplained, _LEFT_OF_GENE)


@allocating
def _keep(row: Floats, kind: int, gene: int, marker: int, evidence: float, rates: Floats) -> bool:
    mixed = 1e-300
    for point in range(GRID**2):
        mixed += row[POINTS + point] * rates[kind, point]
    row[KIND], row[GENE], row[MARKER], row[EVIDENCE], row[ODDS] = (
        kind,
        gene,
        marker,
        evidence,
        evidence + math.log(mixed),
    )
    return bool(row[ODDS] > LEAST_ODDS)


@allocating
def _bounded(correlation: float) -> float:
    return min(max(correlation, -0.9994), 0.9994)


@allocating
def _normal(value: float, variance: float) -> float:
    return math.exp(-value * value / variance / 2) / math.sqrt(2 * math.pi * variance) + 1e-30
