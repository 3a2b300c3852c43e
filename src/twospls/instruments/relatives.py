"""Kinship, for cis mapping. Among relatives, any marker fits any heritable gene better than chance allows."""

import pandas as pd

from twospls.base.arrays import Blocks, Matrix, Transform, positions
from twospls.estimator.sample import Sample
from twospls.instruments.windows import Windows
from twospls.noise.covariance import whiten
from twospls.noise.kinship import are_related, by_kinship
from twospls.noise.turn import Turn

_MOST_MARKERS = 20_000


def kinship_whitening(expression: Matrix, genotypes: Blocks, sample: Sample, windows: Windows) -> Transform | None:
    """None if the samples are all equally related."""
    spaced = windows.markers[:: len(windows.markers) // (_MOST_MARKERS + 1) + 1]
    turn = Turn.of(sample.covariates)
    markers = Matrix.stack(
        block._replace(values=whiten(block.values, turn.forth)[0]) for block in genotypes(spaced.tolist())
    )
    calls = markers.values[positions(markers.rows, spaced)]
    chromosome = pd.factorize(windows.chrom)[0][positions(windows.markers, spaced)]
    if are_related(calls, chromosome):
        genes = whiten(expression.values, turn.forth)[0]
        if (kinship := by_kinship(calls, chromosome, genes)).is_evident:
            return turn.on_samples(kinship.whitening)
    return None
