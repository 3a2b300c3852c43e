"""Both kinds together."""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Transform
from twospls.estimator.sample import unit_residuals
from twospls.noise.kinship import Kinship
from twospls.noise.shared import Shared, among_few, is_shared, loci_in, shared_noise, with_a_driver

_BLOCK = 4096
_FEW_GENES = 50
_ROUNDING = 1e-6  # a row that keeps less of its length is single precision's error


class Noise(NamedTuple):
    kinship: Kinship
    shared: Shared  # this and the rest are of rows after the kinship's whitening
    loci: Floats  # orthonormal rows for the broad hotspots
    beside_loci: Shared  # in what these leave
    evident: Shared  # what the network takes out: none, unless it makes most genes correlated

    def whitening(self, rows: Floats) -> Floats:
        return self.shared.whitening(self.kinship.whitening(rows))

    def evident_whitening(self, rows: Floats) -> Floats:
        return self.evident.whitening(self.kinship.whitening(rows))


def first_whitening(kinship: Kinship, with_edges: Floats, markers: Floats) -> Transform:
    """From the residuals of the cis effects."""
    shared = _shared(whiten(with_edges, kinship.whitening)[0], kinship, markers)
    return lambda rows: shared.whitening(kinship.whitening(rows))


def covariance(kinship: Kinship, cis: Floats, with_edges: Floats, residuals: Floats, markers: Floats) -> Noise:
    """The genes are their `cis` effects plus `with_edges`, and `residuals` lack the likely edges too.

    Broad hotspots are sought among the `markers`.
    """
    cis, before, rows = (whiten(each, kinship.whitening)[0] for each in (cis, with_edges, residuals))
    shared = _shared(rows, kinship, markers)
    loci = loci_in(shared, whiten(markers, kinship.whitening)[0])
    beside = _shared(unit_residuals(rows, loci)[0], kinship, markers) if len(loci) else shared
    evident = shared if _are_few(rows) or is_shared(rows, before) else shared_noise(rows[:0])
    if len(evident.variances) and len(driven := with_a_driver(loci, cis, before)):
        evident = _shared(unit_residuals(rows, driven)[0], kinship, markers)
    return Noise(kinship, shared, loci, beside, evident)


def _shared(rows: Floats, kinship: Kinship, markers: Floats) -> Shared:
    return among_few(rows, whiten(markers, kinship.whitening)[0]) if _are_few(rows) else shared_noise(rows)


def _are_few(rows: Floats) -> bool:
    return bool(rows.any(axis=1).sum() < _FEW_GENES)


def whiten(rows: Floats, whitening: Transform) -> tuple[Floats, Floats]:
    """In single precision and with unit length again. Also the lengths that they were divided by."""
    result, length = np.empty((len(rows), whitening(rows[:0]).shape[1]), np.float32), np.empty(len(rows))
    for start in range(0, len(rows), _BLOCK):
        part = slice(start, start + _BLOCK)
        product = whitening(rows[part])
        norm = np.linalg.norm(product, axis=1)
        length[part] = norm * (norm > _ROUNDING * np.linalg.norm(rows[part], axis=1))
        result[part] = product / np.where(length[part] > 0, norm, np.inf)[:, None]
    return result, length


def whiten_beside_loci(rows: Floats, noise: Noise) -> Floats:
    """Whitening takes a broad hotspot for noise. Here each row keeps its correlations with those loci.

    The rest keeps its length. If it shrank, a gene's chance correlation with such a locus would look like an effect.
    """
    result, loci = whiten(rows, noise.kinship.whitening)[0], noise.loci.astype(np.float32)
    for start in range(0, len(rows), _BLOCK):
        part = result[start : start + _BLOCK]
        rest = part - part @ loci.T @ loci
        part += whiten(rest, noise.beside_loci.whitening)[0] * np.linalg.norm(rest, axis=1, keepdims=True) - rest
    return result
