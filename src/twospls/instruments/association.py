"""The test of one marker against one gene."""

import numpy as np
import scipy

from twospls.base.arrays import Floats


def p_values(correlation: Floats, freedom: int) -> Floats:
    """The two-sided t test of a marker's slope.

    `correlation` is partial on the covariates, and `freedom` is what they and the intercept leave.
    """
    return np.asarray(scipy.special.betainc((freedom - 1) / 2, 0.5, np.clip(1 - correlation**2, 0, 1)))


def correlations_at(p_values: Floats | float, freedom: int) -> Floats:
    """The |r| from which that test gives these p-values."""
    return np.asarray(np.sqrt(1 - scipy.special.betaincinv((freedom - 1) / 2, 0.5, np.minimum(p_values, 1))))


def f_statistics(correlation: Floats, freedom: int) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray((freedom - 1) * correlation**2 / np.clip(1 - correlation**2, 0, 1))
