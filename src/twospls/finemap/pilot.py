"""Learn the noise and the priors that the search needs, from a first search of some targets."""

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import row_space, unit_residuals
from twospls.finemap.design import Design
from twospls.finemap.explanations import NO_GENE, Priors
from twospls.finemap.links import Links
from twospls.finemap.prepare import Prepared
from twospls.finemap.priors import pool
from twospls.finemap.search import in_blocks, search
from twospls.noise.covariance import Noise, covariance, first_whitening
from twospls.noise.kinship import are_related, by_kinship

_MOST_TARGETS = 2000
_FLAT = 0.1  # the share of the search's priors that stays flat, so that it keeps what the pilot did not meet


def learn(data: Prepared) -> tuple[Noise, Priors]:
    """The noise is learnt from residuals: first of the cis effects, and then also of the edges that this reveals."""
    real, fitted = data.typed == np.arange(len(data.typed)), _cis_effects(data, data)
    chromosome = np.where(real, data.chromosome, -1)
    if are_related(data.markers, chromosome):  # a local marker would take up a part of each gene's ancestry
        kinship = by_kinship(data.markers, chromosome, data.genes[data.original])
        fitted = _cis_effects(data, data.whitened(kinship.whitening))
    residuals = unit_residuals(data.genes - fitted, fitted[:0])[0]
    kinship = by_kinship(data.markers, chromosome, with_edges := residuals[data.original])
    design = Design.of(data.whitened(first_whitening(kinship, with_edges, data.markers)))
    targets = np.flatnonzero(data.original)[:: -(-data.original.sum() // _MOST_TARGETS)].tolist()
    posterior, priors = pool(design, search(design, Priors.flat(), in_blocks(targets)), len(targets))

    named = posterior[posterior["gene"] != NO_GENE].sort_values("probability", ascending=False, kind="stable")
    edges = named.groupby(["target", "gene"], as_index=False).agg({"marker": "first", "probability": "sum"})
    for target, own in edges[edges["probability"] > 0.5].groupby("target"):
        terms = np.vstack([fitted[target], data.genes[own["gene"]], data.markers[own["marker"]]]).astype(float)
        residuals[target] = unit_residuals(data.genes[target].astype(float), row_space(terms)[0])[0]
    noise = covariance(kinship, fitted[data.original], with_edges, residuals[data.original], data.markers[real])
    rates = (1 - _FLAT) * priors.rates + _FLAT * Priors.flat().rates
    return noise, Priors(rates)


def _cis_effects(data: Prepared, whitened: Prepared) -> Floats:
    """By gene, on the samples of `data`. They are chosen and fitted on the `whitened` ones."""
    best, fitted = Links.between(data.neighbours, whitened.markers, whitened.genes).likely(), np.zeros_like(data.genes)
    scale = np.divide(whitened.length, data.length, out=np.ones(len(data.length)), where=whitened.length > 0)
    slope = best.correlation * scale[len(data.markers) + best.gene] / scale[best.marker]
    fitted[best.gene] = slope[:, None] * data.markers[best.marker]
    return fitted
