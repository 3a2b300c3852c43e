"""Both kinds together."""

from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import unit_residuals
from twospls.noise.kinship import Kinship
from twospls.noise.shared import loci_in, shared_noise

_BLOCK = 4096
_ROUNDING = 1e-6  # a row that keeps less of its length is single precision's error


class Noise(NamedTuple):
    kinship: Kinship
    whitening: Floats  # of both
    directions: int  # of shared noise
    loci: Floats  # after the kinship's whitening: orthonormal rows for the broad hotspots
    beside_loci: Floats  # and the whitening of what these leave. Empty if there are none


def covariance(kinship: Kinship, residuals: Floats, markers: Floats) -> Noise:
    """Broad hotspots are sought among the `markers`."""
    rows = whiten(residuals, kinship.whitening)[0]
    shared = shared_noise(rows)
    loci = loci_in(shared, whiten(markers, kinship.whitening)[0])
    beside = shared_noise(unit_residuals(rows, loci)[0]).whitening() if len(loci) else loci
    return Noise(kinship, kinship.whitening @ shared.whitening(), len(shared.variances), loci, beside)


def whiten(rows: Floats, whitening: Floats) -> tuple[Floats, Floats]:
    """In single precision and with unit length again. Also the lengths that they were divided by."""
    result, length = np.empty((len(rows), whitening.shape[1]), np.float32), np.empty(len(rows))
    for start in range(0, len(rows), _BLOCK):
        part = slice(start, start + _BLOCK)
        product = rows[part] @ whitening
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
        part += whiten(rest, noise.beside_loci)[0] * np.linalg.norm(rest, axis=1, keepdims=True) - rest
    return result
