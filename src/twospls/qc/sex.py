"""Sex, from the genotypes. Without it, X would seem to act on every gene that differs between the sexes."""

import numpy as np
import scipy

from twospls.base.arrays import Booleans, Floats, Matrix, names
from twospls.estimator.sample import full_sample
from twospls.qc.audit import Audit

_FEW = 0.1  # a share of calls that errors and the pseudo-autosomal regions can make up, or of samples
_FALSE_ALARM = 0.001
_EXPLAINED = 0.8  # of the sexes' variance, by covariates that have the sex with a few wrong labels


def sex_covariates(on_x: Floats, others: Floats, covariates: Matrix, audit: Audit) -> Matrix:
    """From the calls on X and on the other chromosomes, which run from 0 to 2. Empty if no covariate is needed.

    A male has no heterozygous call on X. In a cross, nor has a female who got one founder's whole X from both parents.
    So the carriers of such an X form a class of their own, within which X does not vary.
    """
    heterozygous = _heterozygous(others)
    single = _heterozygous(on_x) < _FEW * heterozygous
    by_chance = np.prod(1 - _heterozygous(on_x.T))  # which a few markers leave to any female
    if single.all() or scipy.special.bdtrc(single.sum() - 1, len(single), by_chance) > _FALSE_ALARM:
        return Matrix.without_rows(covariates.columns)
    unclear = _founders(on_x, single)
    male, clear = single & ~unclear.any(axis=0), ~unclear.any(axis=0)
    if male.sum() < max(2, _FEW * single.sum()) or heterozygous[male].mean() < _FEW:  # all female, or inbred lines
        return Matrix.without_rows(covariates.columns)
    if _is_explained(male[clear], covariates.values[:, clear]):
        return Matrix.without_rows(covariates.columns)
    audit.warn(
        "No covariate gives the sex, so it was taken from the calls on X and added as one. "
        "If you know each sample's sex, give it under `covariates`."
    )
    labels = ["sex from X", *(f"sex unclear from X ({number + 1})" for number in range(len(unclear)))]
    return Matrix(names(labels), covariates.columns, np.vstack([male, unclear]).astype(float))


def _heterozygous(calls: Floats) -> Floats:
    """By column: the share of its calls."""
    return np.asarray(np.sum(np.abs(calls - 1) < 0.5, axis=0) / np.maximum(np.sum(~np.isnan(calls), axis=0), 1))


def _founders(on_x: Floats, single: Booleans) -> Booleans:
    """Class x sample: the carriers of each X that is common, and that females are seen to have two copies of."""
    low, high = (on_x < 0.5).astype(np.float32), (on_x > 1.5).astype(np.float32)
    unseen = low.T @ ~low[:, ~single].any(axis=1) + high.T @ ~high[:, ~single].any(axis=1)
    left, classes = np.flatnonzero(single & (unseen <= _FEW * len(on_x))), np.zeros((0, len(single)), bool)
    differing = low[:, left].T @ high[:, left]
    alike = differing + differing.T <= _FEW * 2 * high[:, single].var(axis=1).sum()  # of what two random ones have
    while len(left) and alike.sum(axis=1).max() > max(2, _FEW * single.sum()):
        carriers = alike[alike.sum(axis=1).argmax()]
        classes = np.vstack([classes, np.isin(np.arange(len(single)), left[carriers])])
        left, alike = left[~carriers], alike[np.ix_(~carriers, ~carriers)]
    return classes


def _is_explained(male: Booleans, covariates: Floats) -> bool:
    left = full_sample(np.nan_to_num(covariates)).standardise(male.astype(float))[1] ** 2
    return bool(left < (1 - _EXPLAINED) * male.var() * len(male))
