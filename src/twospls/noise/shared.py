"""Noise that most genes share, learnt from their residuals."""

from typing import NamedTuple

import numpy as np
from scipy import special

from twospls.base.arrays import Floats
from twospls.estimator.sample import row_space, unit_residuals

_BEYOND_CHANCE = 1.25  # the median |r| of pairs. Sparse networks leave 1.0 to 1.1, and real yeast over 2
_AT_THE_LOCUS = np.sqrt(0.5)  # the |r| of a gene's cis-eQTL with it
_MOST_GENES = 1000  # whose pairs are counted
_FALSE_ALARM = 0.001
_FALSE_LOCUS = 0.05  # the chance of sparing a locus that does not act. It would become a hotspot


class Shared(NamedTuple):
    directions: Floats  # orthonormal rows
    variances: Floats  # along them, where independent noise has 1

    def whitening(self, rows: Floats) -> Floats:
        return np.asarray(rows - (rows @ self.directions.T * (1 - 1 / np.sqrt(self.variances))) @ self.directions)


def is_shared(residuals: Floats, with_edges: Floats | None = None) -> bool:
    """Whether most pairs of `residuals` are clearly more correlated than chance makes them, by a sign test.

    A sparse network relates few pairs. A dense one relates all, but then most of what the genes shared `with_edges` has
    gone with the edges that were found, and the rest is put down to those that were not.
    """
    if not len(pairs := _correlations(residuals)):
        return False
    chance = np.sqrt(special.betaincinv(0.5, (residuals.shape[1] - 1) / 2, 0.5))
    least = _BEYOND_CHANCE * chance
    if with_edges is not None:
        least = max(least, (chance + np.median(_correlations(with_edges))) / 2)
    return bool(special.bdtr(np.count_nonzero(pairs <= least), len(pairs), 0.5) < _FALSE_ALARM)


def _correlations(rows: Floats) -> Floats:
    rows = rows[rows.any(axis=1)]
    rows = rows[:: len(rows) // _MOST_GENES + 1]
    return np.asarray(np.abs(rows @ rows.T)[np.triu_indices(len(rows), 1)])


def shared_noise(residuals: Floats) -> Shared:
    """The principal components above the Marchenko-Pastur bulk, with the variances of the spiked covariance model.

    A component counts only as far as the median gene shows it too. That of a regulator's targets leaves this gene
    alone, and whitening it would remove their edges.
    """
    rows = residuals[residuals.any(axis=1)].astype(float)
    if not len(rows):
        return Shared(rows, np.zeros(0))
    directions, ratio = row_space(rows)[0], rows.shape[1] / len(rows)
    squares = (rows @ directions.T) ** 2
    mean, median = squares.mean(axis=0), np.median(squares, axis=0)
    seen = np.minimum(mean / np.median(mean), median / np.median(median)) * _median_of_bulk(ratio)
    above = seen > (1 + np.sqrt(ratio)) ** 2
    middle = (seen[above] + 1 - ratio) / 2
    return Shared(directions[above], middle + np.sqrt(middle**2 - seen[above]))


def among_few(residuals: Floats, markers: Floats) -> Shared:
    """Among few genes, one regulator's targets can be most, and the median gene says little.

    So the leading components count only while most pairs are still correlated, and no marker predicts the next one.
    """
    (directions, variances), count = shared_noise(residuals), 0
    while (
        count < len(variances)
        and is_shared(unit_residuals(residuals, directions[:count])[0])
        and not len(loci_in(Shared(directions[count, None], variances[count, None]), markers))
    ):
        count += 1
    return Shared(directions[:count], variances[:count])


def loci_in(shared: Shared, markers: Floats) -> Floats:
    """Orthonormal rows for the markers that the shared noise predicts better than chance: the broad hotspots.

    A locus may move a part of one large component, or a little of many. Each test gets half of the error rate, and the
    components share theirs by their variances.
    """
    directions, loci = shared.directions, np.zeros((0, markers.shape[1]))
    left = np.ones(len(markers))  # of each marker's variance, once the loci are taken out
    while len(markers) and len(loci) < len(directions) < (freedom := markers.shape[1] - len(loci)):
        each = (markers @ directions.T.astype(markers.dtype)) ** 2
        together = ((markers @ row_space(directions)[0].T.astype(markers.dtype)) ** 2).sum(axis=1)
        explained = (np.column_stack([together, each]) / np.maximum(left, 0.5)[:, None]).clip(0, 1).round(5)
        terms = np.r_[len(directions), np.ones(len(directions))]
        chance = special.betaincc(terms / 2, (freedom - terms) / 2, explained.max(axis=0))
        chance /= np.r_[1, shared.variances / shared.variances.sum()] / 2
        if chance.min() > _FALSE_LOCUS / len(markers):
            break
        locus = unit_residuals(markers[explained[:, chance.argmin()].argmax()].astype(float), loci)[0]
        loci, left = np.vstack([loci, locus]), left - (markers @ locus.astype(markers.dtype)) ** 2
        directions = unit_residuals(directions, loci)[0]
    return loci


def with_a_driver(loci: Floats, cis: Floats, residuals: Floats) -> Floats:
    """Those at which lies the very gene that, within genotypes, follows the locus's targets best.

    A regulator of most genes looks like shared noise, and this tells it apart. `residuals` lack the `cis` effects.
    """
    within = unit_residuals(residuals, loci)[0]
    best = np.abs(loci @ residuals.T @ within @ within.T).argmax(axis=1)
    return np.asarray(loci[np.abs(np.einsum("ij,ij->i", loci, cis[best])) > _AT_THE_LOCUS])


def _median_of_bulk(ratio: float) -> float:
    """Of the non-zero eigenvalues of independent noise, with `ratio` samples for each gene."""
    angle = (np.arange(1000) + 0.5) * np.pi / 1000
    value = 1 + ratio - 2 * np.sqrt(ratio) * np.cos(angle)
    mass = np.cumsum(np.sin(angle) ** 2 / value)
    return float(np.interp(mass[-1] / 2, mass, value))
