"""The Bayes factors of every explanation of one trait, given what already explains it.

All vectors have unit length, and only their products are needed. With the conditions taken out of all three,

    z = the score of the trait on a marker,
    a = the correlation of a gene with that marker,
    r = the correlation of the trait with the gene, once the marker is taken out of both.

`z` shows that the locus acts. `r` chooses among the genes at the locus, and only by a bounded factor, since
co-expression is common without regulation.
"""

import math
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.compiler import allocating, entry_point
from twospls.finemap.design import BARE, LEVEL, NO_GENE, VARIANT, Candidates

# The columns of what `weigh` returns.
KIND, GENE, MARKER, EVIDENCE, PULL, COEXPRESSION = range(6)
_BINS = 1000
_LEFT_OF_MARKER, _LEFT_OF_GENE = 0.05, 1e-4  # the least variance that the conditions must leave
_MEDIAN_OF_NORMAL = 0.6745
SPARE_DECOYS = 100  # a study of a few genes says little about how rare co-expression is
_FEW_DECOYS = 15  # a gene with fewer before it is weighed however weak its marker is
_DECOY_WEIGHT = 0.6
_COEXPRESSION = 0.3  # the spread of r, where it is not chance
_SILENT = 0.02  # the share of variants whose gene's expression shows nothing
# The slope on a gene's residual over that on its genetic part. Measurement error lowers it, and a null allele's
# residual is nothing else. That is likelier the more of the gene's variance its marker explains.
_RATIO, _RATIO_SD, _NULL_RATIO, _NULL_RATIO_SD = 0.8, 0.25, 0.15, 0.2
_NULL_ALLELE, _NULL_ALLELE_SLOPE = 0.03, 0.3
_CIS_ODDS = 0.3
_CERTAIN = 10.0  # the z^2 / 2 at which a locus is as likely to act as not, over the whole genome
_SHARP = 50.0  # the z^2 from which evidence grows only by its logarithm
_LEAK = 0.15


class Model(NamedTuple):
    """Sizes are in standard deviations of the trait, per standard deviation of the cause."""

    locus_size: float = 0.25
    gene_size: float = 0.45
    variant_size: float = 0.2
    variant_slope: float = 0.5  # a variant's effect grows with r
    decoy_power: float = 1.0  # a gene's evidence falls with this power of its rank among all genes


@entry_point(runtime=True)
def weigh(
    trait: Floats,
    basis: Floats,
    on_basis: Floats,
    conditions: int,
    allowed: Booleans,
    itself: int,
    freedom: int,
    candidates: Candidates,
    model: Model,
    least: float,
    floors: Floats,
) -> Floats:
    """A row for each explanation that is worth weighing.

    Args:
        trait: its products with all markers and then all genes.
        basis: the same for orthonormal vectors. The first `conditions` are taken out of everything. Any others
            are taken out only where genes are ranked as decoys.
        on_basis: the trait's products with those vectors.
        allowed: the markers to consider.
        itself: the gene that the trait is, if any.
        least: the squared score under which a marker is passed over, unless co-expression makes up for it.
        floors: by kind, the log Bayes factor under which an explanation is left out.
    """
    markers, freedom = len(allowed), freedom - conditions
    left, product = np.ones(len(trait), np.float32), trait.copy()
    unexplained = max(_take_out(left, product, basis, on_basis, 0, conditions, 1.0), _LEFT_OF_GENE)
    stronger, spread = _decoys(left, product, basis, on_basis, conditions, unexplained, markers, itself, freedom)
    found, count = np.empty((markers + 2 * len(candidates.gene), 6)), 0
    root, among_best = math.sqrt(freedom), unexplained * (np.sum(stronger >= _FEW_DECOYS) / _BINS) ** 2

    # Where many genes are co-expressed with the trait, a good rank among them says less.
    crowding = _DECOY_WEIGHT * math.log(3 + stronger[int(_bounded(3.5 * spread / root) * _BINS)])
    crowding /= len(trait) - markers + SPARE_DECOYS

    score = np.zeros(markers, np.float32)
    for marker in range(markers):  # in a loop of its own, which is vectorised
        usable = allowed[marker] & (left[marker] > np.float32(_LEFT_OF_MARKER))
        score[marker] = np.float32(freedom / unexplained) * product[marker] ** 2 / left[marker] if usable else 0
    for marker in range(markers):
        if score[marker] > least:
            z = _score(trait[marker], product[marker], left[marker], unexplained, freedom)
            evidence = _fit(z) + math.log(_heavy(z, 1 + freedom * left[marker] * model.locus_size**2))
            count = _add(found, count, floors, BARE, NO_GENE, marker, evidence, (z, 0.0))

    for link in _promising(candidates, score, least, left[markers:], product[markers:], among_best, itself):
        gene, marker = candidates.gene[link], candidates.marker[link]
        row = markers + gene
        shared = candidates.correlation[link]
        for k in range(conditions):
            shared -= basis[k, marker] * basis[k, row]
        a = _bounded(shared / math.sqrt(left[marker] * left[row]))
        on_marker = _bounded(product[marker] / math.sqrt(left[marker] * unexplained))
        on_gene = product[row] / math.sqrt(left[row] * unexplained)
        r = _bounded((on_gene - a * on_marker) / math.sqrt((1 - a * a) * (1 - on_marker**2)))
        if score[marker] + freedom * r * r < 2.25 * least:
            continue
        z = _score(trait[marker], product[marker], left[marker], unexplained, freedom)

        # Co-expression by chance or by confounding: mostly weak, and as often strong as it is among the decoys.
        noise, rank = max(spread * candidates.spread[link], 1.0) ** 2, 1.0 + stronger[int(abs(r) * _BINS)]
        rare = min(crowding * (rank if model.decoy_power == 1 else rank**model.decoy_power), 1.0)
        weak, strong = _normal(root * r, noise), _normal(root * r, noise + freedom * _COEXPRESSION**2)
        without = _dragging(z, a, r, freedom, model) * (weak + rare * strong)

        if candidates.level[link] > 0:
            fits = candidates.level[link] * _mediation(on_marker, a, r, noise, freedom, model)
            evidence = _fit(z) + math.log(_heavy(z, 1 + freedom * (a * model.gene_size) ** 2) * fits / without)
            count = _add(found, count, floors, LEVEL, gene, marker, evidence, (z, root * r))
        if candidates.variant[link] > 0:
            size = freedom * left[marker] * (model.variant_size**2 + (model.variant_slope * r) ** 2)
            fits = candidates.variant[link] * ((1 - _SILENT) * strong + _SILENT * weak)
            evidence = _fit(z) + math.log(_heavy(z, 1 + size) * fits / without)
            count = _add(found, count, floors, VARIANT, gene, marker, evidence, (z, root * r))
    return found[:count].copy()


@allocating
def _promising(
    candidates: Candidates, score: Floats, least: float, left: Floats, product: Floats, among_best: float, itself: int
) -> Integers:
    """The links with a good marker, or with a gene that is among the most co-expressed. Branches would cost more."""
    needed = np.empty(len(left), np.float32)
    for gene in range(len(left)):
        lowest = np.float32(least) if product[gene] ** 2 < np.float32(among_best) * left[gene] else np.float32(0)
        needed[gene] = lowest if (left[gene] > np.float32(_LEFT_OF_GENE)) & (gene != itself) else np.float32(np.inf)
    genes, markers = candidates.gene, candidates.marker
    links, count = np.empty(len(genes), np.int64), 0
    for link in range(len(genes)):
        links[count] = link
        count += score[np.uint64(markers[link])] > needed[np.uint64(genes[link])]
    return links[:count]


@allocating
def _mediation(on_marker: float, a: float, r: float, noise: float, freedom: int, model: Model) -> float:
    """The density of r's score if the gene's level is the cause: the marker tells the slope that r should show."""
    rest, after, root = 1 - a * a, 1 - on_marker**2, math.sqrt(freedom)
    precision = a * a + after / (freedom * model.gene_size**2)
    expected = root * on_marker * a / precision * math.sqrt(rest / after)
    doubt = rest / precision + expected**2 / (1 + freedom * a * a)
    usual = _normal(root * r - _RATIO * expected, noise + _RATIO**2 * doubt + (_RATIO_SD * expected) ** 2)
    damped = _normal(
        root * r - _NULL_RATIO * expected,
        noise + (_NULL_RATIO**2 + _NULL_RATIO_SD**2) * doubt + (_NULL_RATIO_SD * expected) ** 2,
    )
    null = _NULL_ALLELE + _NULL_ALLELE_SLOPE * a**4
    return (1 - null) * usual + null * damped


@allocating
def _dragging(z: float, a: float, r: float, freedom: int, model: Model) -> float:
    """A gene that fits the marker by chance drags the genes that are co-expressed with it along.

    This is how much likelier that makes z without any effect. It bears on whether the locus acts and not on the gene
    that it acts through, so it fades as the locus becomes certain.
    """
    own, null, acts = _z(a, freedom), _normal(z, 1.0), math.exp(-_CERTAIN)
    by_chance = _normal(own, 1.0)
    by_chance /= by_chance + _CIS_ODDS * _heavy(own, 1 + freedom * model.locus_size**2)
    return ((1 - by_chance) * null + by_chance * _normal(z - r * own, 1 - r * r) + acts) / (null + acts)


@allocating
def _take_out(
    left: Floats, product: Floats, basis: Floats, on_basis: Floats, first: int, stop: int, unexplained: float
) -> float:
    for k in range(first, stop):
        vector, weight = basis[k], on_basis[k]
        unexplained -= weight * weight
        for i in range(len(left)):
            left[i] -= vector[i] * vector[i]
            product[i] -= weight * vector[i]
    return unexplained


@allocating
def _decoys(
    left: Floats,
    product: Floats,
    basis: Floats,
    on_basis: Floats,
    conditions: int,
    unexplained: float,
    markers: int,
    itself: int,
    freedom: int,
) -> tuple[Integers, float]:
    """By bin of |r|: how many genes are more co-expressed with the trait. And the spread of their scores."""
    left, product = left.copy(), product.copy()
    unexplained = max(_take_out(left, product, basis, on_basis, conditions, len(basis), unexplained), _LEFT_OF_GENE)
    left, product, scale = left[markers:], product[markers:], np.float32(_BINS / math.sqrt(unexplained))
    for gene in range(len(left)):  # in a loop of its own, which is vectorised
        size = min(scale * abs(product[gene]) / math.sqrt(max(left[gene], np.float32(1e-9))), np.float32(_BINS - 1))
        product[gene] = size if left[gene] > np.float32(_LEFT_OF_GENE) else np.float32(_BINS)
    counts = np.zeros(_BINS + 1, np.int64)
    for gene in range(len(left)):
        counts[int(product[gene])] += gene != itself
    counts = counts[:_BINS]
    stronger, median, half = np.zeros(_BINS, np.int64), 0.0, (counts.sum() + SPARE_DECOYS / 5) / 2
    for index in range(_BINS - 2, -1, -1):
        stronger[index] = stronger[index + 1] + counts[index + 1]
        if median == 0 and stronger[index] >= half:
            median = (index + 1.5) / _BINS
    return stronger, max(median * math.sqrt(freedom) / _MEDIAN_OF_NORMAL, 1.0)


@allocating
def _score(alone: float, product: float, left: float, unexplained: float, freedom: int) -> float:
    """A condition is measured with error, so a share of what it explains away leaks through. That is no evidence."""
    correlation = _bounded(product / math.sqrt(left * unexplained))
    explained_away = alone * math.sqrt(left) - product / math.sqrt(left)
    inflation = 1 + _LEAK**2 * freedom * explained_away**2 / unexplained
    return _z(correlation, freedom) / math.sqrt(inflation)


@allocating
def _z(correlation: float, freedom: int) -> float:
    """The root of the likelihood ratio statistic to second order, so that a perfect fit has a finite score."""
    return correlation * math.sqrt((freedom - 1.5) * (1 + correlation**2 / 2))


@allocating
def _fit(z: float) -> float:
    """z^2 / 2, but growing slowly once the locus is certain: a few miscalled samples must not rule out a marker."""
    return z * z / 2 if z * z < _SHARP else _SHARP * (1 + math.log(z * z / _SHARP)) / 2


@allocating
def _add(
    found: Floats, count: int, floors: Floats, kind: int, gene: int, at: int, evidence: float, z: tuple[float, float]
) -> int:
    """A gene's links of one kind add up in one row, under the best one's marker. Returns the new count."""
    if evidence < floors[kind]:
        return count
    place, total = count, evidence
    for earlier in range(max(count - 2, 0), count):
        if gene != NO_GENE and found[earlier, GENE] == gene and found[earlier, KIND] == kind:
            place, total = earlier, _log_sum(evidence, found[earlier, EVIDENCE])
    row = found[place]
    if place == count or evidence > row[EVIDENCE]:
        row[KIND], row[GENE], row[MARKER], row[PULL], row[COEXPRESSION] = kind, gene, at, z[0], z[1]
    row[EVIDENCE] = total
    return max(count, place + 1)


@allocating
def _bounded(correlation: float) -> float:
    return min(max(correlation, -0.9994), 0.9994)


@allocating
def _normal(value: float, variance: float) -> float:
    """Like the other density here, without the factor 1 / sqrt(2 pi)."""
    return math.exp(-value * value / variance / 2) / math.sqrt(variance) + 1e-200


@allocating
def _heavy(value: float, variance: float) -> float:
    """Student's t with 3 degrees of freedom, so that an effect far larger than usual is still an effect."""
    return 0.9213 / ((1 + value * value / variance / 3) ** 2 * math.sqrt(variance))


@allocating
def _log_sum(first: float, second: float) -> float:
    gap = abs(first - second)
    return max(first, second) + (math.log1p(math.exp(-gap)) if gap < 10 else 0.0)
