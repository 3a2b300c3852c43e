"""The small steps around each weighing. They are compiled because a search takes them many thousands of times."""

import math

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import entry_point
from twospls.finemap.design import BARE, CIS, NO_GENE
from twospls.finemap.evidence import EVIDENCE, GENE, KIND, MARKER

_COLLINEAR = 1e-4
_NEIGHBOURS = 10  # one neighbour in this many follows a gene as closely as a target does


@entry_point(runtime=True)
def extend(basis: Floats, count: int, products: Floats, row: int) -> int:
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
def with_odds(found: Floats, own: Integers, own_prior: Floats, priors: Floats) -> tuple[Floats, Floats]:
    """The rows of `weigh` and those of the target's `own` markers, and the log odds of each.

    Those markers explain the target as any bare marker does, with far higher prior odds. A gene at one of them is a
    neighbour, and neighbours are often co-expressed: they share enhancers, overlap, or are copies. So however closely
    the target follows such a gene, its evidence is only a few times that of the marker alone.
    """
    rows, count, alone = np.empty((len(found) + len(own), found.shape[1])), len(found), np.zeros(len(own))
    for index in range(len(found)):  # the bare markers come first
        place, marker = 0, found[index, MARKER]
        is_own = len(own) > 0 and own[0] <= marker <= own[-1]
        while is_own and own[place] < marker:
            place += 1
        for column in range(found.shape[1]):
            rows[index, column] = found[index, column]
        if not is_own or own[place] != marker:
            continue
        if found[index, KIND] == BARE:
            for column in range(found.shape[1]):
                rows[count, column] = found[index, column]
            alone[place] = found[index, EVIDENCE]
            rows[count, KIND], rows[count, EVIDENCE] = CIS, alone[place] + math.log(own_prior[place])
            count += 1
        else:
            rows[index, EVIDENCE] = min(found[index, EVIDENCE], alone[place] + math.log(_NEIGHBOURS))
    odds = np.empty(count)
    for index in range(count):
        odds[index] = rows[index, EVIDENCE] + priors[int(rows[index, KIND])]
    return rows[:count], odds


@entry_point(runtime=True)
def likeliest(signal: Floats, priors: Floats) -> tuple[bool, int, int]:
    """Of a signal's rows, best first: whether it is likelier than not, its marker, and its gene if that is too."""
    top, total, of_gene = signal[0, EVIDENCE] + priors[int(signal[0, KIND])], 0.0, 0.0
    for row in signal:
        share = math.exp(row[EVIDENCE] + priors[int(row[KIND])] - top)
        total += share
        of_gene += share * (row[GENE] == signal[0, GENE])
    return top + math.log(total) >= 0, int(signal[0, MARKER]), int(signal[0, GENE]) if 2 * of_gene > total else NO_GENE


@entry_point(runtime=True)
def into_loci(marker: Integers, rows: Floats, chromosome: Integers, linkage: float, most: int) -> Integers:
    """Number the loci of markers that are given best first. Each takes those that are linked to its best.

    After `most` loci, the rest get -1.
    """
    locus, count = np.full(len(marker), -1, np.int32), 0
    for lead in range(len(marker)):
        if locus[lead] < 0 and count < most:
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
