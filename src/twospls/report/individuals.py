"""Individuals' genotypes and values, which the plots sum up by group."""

import numpy as np

from twospls.base.arrays import Floats, Names, positions
from twospls.estimator.sample import full_sample
from twospls.read.genotypes.panel import Panel
from twospls.report.content import Results
from twospls.storage import npz


def less_covariates(values: Floats, covariates: Floats) -> Floats:
    """In the units of the data, and around their means. Gaps stay."""
    result = np.full(values.shape, np.nan)
    patterns, pattern = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        own = values[cells := np.ix_(pattern == number, known)]
        rows, lengths = full_sample(covariates[:, known]).standardise(own)
        result[cells] = rows * lengths[:, None] + own.mean(axis=1, keepdims=True)
    return result


def genotype_calls(results: Results, markers: list[str], samples: list[str]) -> tuple[Floats, Names]:
    """As the files have them, with missing calls left missing. Also the alleles that they count."""
    panel = npz.load(results.files["genotypes"], Panel)
    rows, columns = positions(panel.markers, markers), positions(panel.samples, samples)
    calls, start = np.empty((len(rows), len(columns))), 0
    for block in npz.blocks(results.files["genotypes"]):
        here = (rows >= start) & (rows < start + len(block))
        calls[here] = block[np.ix_(rows[here] - start, columns)]
        if (start := start + len(block)) > rows.max(initial=0):
            break
    return calls, panel.allele[rows]
