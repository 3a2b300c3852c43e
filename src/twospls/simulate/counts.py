"""A simulated study as RNA-seq would deliver it."""

import dataclasses

import numpy as np
import pandas as pd

from twospls.simulate.system import Simulation

_MEDIAN_READS, _GENE_SPREAD, _LIBRARY_SPREAD = 300, 1.5, 0.3  # spreads are standard deviations of natural logs
_SAMPLE_SPREAD = 0.5
_DISPERSION = 0.01


def count_tables(data: Simulation, seed: int = 1) -> dict[str, pd.DataFrame]:
    """The input tables by config key, with negative binomial counts and whole genotypes.

    The log of a count's mean is the sum of its gene's level, its library's size and its standardised expression,
    halved. The scale of the effects is thus lost, but not their signs.
    """
    random, expression = np.random.default_rng(seed), data.expression.to_numpy()
    samples, genes = expression.shape
    logs = _SAMPLE_SPREAD * (expression - expression.mean(axis=0)) / expression.std(axis=0)
    logs += random.normal(0, _GENE_SPREAD, genes) + random.normal(0, _LIBRARY_SPREAD, (samples, 1))
    counts = random.poisson(random.gamma(1 / _DISPERSION, _DISPERSION * _MEDIAN_READS * np.exp(logs)))
    return dataclasses.replace(
        data,
        expression=pd.DataFrame(counts, data.expression.index, data.expression.columns),
        genotypes=data.genotypes.round().astype(np.int8),
    ).tables()
