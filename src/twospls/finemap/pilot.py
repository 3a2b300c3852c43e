"""Learn the noise and the priors that the search needs, from a first search of some targets."""

import numpy as np

from twospls.estimator.sample import row_space, unit_residuals
from twospls.finemap.design import Design
from twospls.finemap.explanations import NO_GENE, Priors
from twospls.finemap.links import Links
from twospls.finemap.prepare import Prepared
from twospls.finemap.priors import pool
from twospls.finemap.search import in_blocks, search
from twospls.noise.covariance import Noise, covariance, first_whitening
from twospls.noise.kinship import by_kinship

_MOST_TARGETS = 2000
_FLAT = 0.1  # the share of the search's priors that stays flat, so that it keeps what the pilot did not meet


def learn(data: Prepared) -> tuple[Noise, Priors]:
    """The noise is learnt from residuals: first of the cis effects, and then also of the edges that this reveals."""
    fitted = Links.between(data.neighbours, data.markers, data.genes).fitted(data.markers, data.genes)
    residuals, real = unit_residuals(data.genes - fitted, fitted[:0])[0], data.typed == np.arange(len(data.typed))
    with_edges = residuals[data.original]
    kinship = by_kinship(data.markers, np.where(real, data.chromosome, -1), with_edges)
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
