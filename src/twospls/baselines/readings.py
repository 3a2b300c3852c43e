"""2SPLS under other interpretations of what its paper leaves open."""

from typing import NamedTuple

import numpy as np

from twospls.estimator import stage1
from twospls.estimator.sample import FOLDS, Sample
from twospls.estimator.stage2 import Selector
from twospls.estimator.system import System
from twospls.lasso.tuning import Scheme

# The authors' R package, BigSEM 0.2, tries these on markers of variance 1. It also tries 0, where GCV is 0 / 0.
_NARROW_PENALTIES = np.linspace(0.001, 0.1, 100)
# It leaves stage 2 to parcor 0.2-6, which tunes both steps on glmnet's grid for the first. That ends at this share
# of its start if genes outnumber samples.
_SHORT_GRID = 0.01


class Reading(NamedTuple):
    """With none of these, it is twospls's own."""

    apart_in_gcv: bool = False  # GCV counts each copy of an individual in a resample
    apart_in_folds: bool = False  # each copy draws a fold of its own
    pooled_weights: bool = False  # the adaptive weights of every fold come from all samples
    narrow_ridge: bool = False
    short_grid: bool = False  # the adaptive lasso gets only the upper penalties of the first


BIGSEM = Reading(apart_in_gcv=True, apart_in_folds=True, narrow_ridge=True, short_grid=True)


def prepare(system: System, sample: Sample, rule: str, reading: Reading) -> Selector:
    copies = int(sample.weights.sum())
    search = stage1.Search(
        penalties=_NARROW_PENALTIES / copies if reading.narrow_ridge else None,
        freedom=copies - len(sample.covariates) if reading.apart_in_gcv else None,
    )
    predictions = stage1.predict(system, sample, stage1.decompose(system, sample), range(system.regulators), search)
    if reading.apart_in_folds and copies > len(sample.weights):
        rows, root = np.repeat(np.arange(len(sample.weights)), sample.weights.astype(int)), np.sqrt(sample.weights)
        predictions = predictions._replace(fitted=(predictions.fitted / root)[:, rows])
        # The resample and its folds were drawn from the seed, so they can stand in for it.
        fold = np.random.default_rng([*rows, *sample.fold]).permutation(copies) % FOLDS
        sample = Sample(sample.individuals[rows], np.ones(copies), fold, (sample.covariates / root)[:, rows])
    return Selector(
        system, sample, predictions, rule, scheme=Scheme(reading.pooled_weights, _SHORT_GRID * reading.short_grid)
    )
