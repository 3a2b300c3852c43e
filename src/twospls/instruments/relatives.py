"""Kinship, for cis mapping. Among relatives, any marker fits any heritable gene better than chance allows."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Blocks, Floats, Matrix, positions
from twospls.estimator.sample import Sample
from twospls.instruments.windows import Windows
from twospls.noise.covariance import on_samples, turn_from, whiten
from twospls.noise.kinship import are_related, by_kinship

_MOST_MARKERS = 20_000


def kinship_whitening(expression: Matrix, genotypes: Blocks, sample: Sample, windows: Windows) -> Floats:
    """Sample x sample, or empty if the samples are all equally related."""
    spaced = windows.markers[:: len(windows.markers) // (_MOST_MARKERS + 1) + 1]
    turn = turn_from(sample.covariates)
    markers = Matrix.stack(block._replace(values=whiten(block.values, turn)[0]) for block in genotypes(spaced.tolist()))
    calls = markers.values[positions(markers.rows, spaced)]
    chromosome = pd.factorize(windows.chrom)[0][positions(windows.markers, spaced)]
    if are_related(calls, chromosome):
        genes = whiten(expression.values, turn)[0]
        if (kinship := by_kinship(calls, chromosome, genes)).is_evident:
            return on_samples(kinship.whitening, turn)
    return np.zeros((0, 0))
