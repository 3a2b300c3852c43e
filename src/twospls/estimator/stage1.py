"""Stage 1: predict each regulator from all instruments by ridge regression, tuned by GCV."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import Sample, row_space
from twospls.estimator.system import System

# Relative to the mean squared singular value: from next to no shrinkage to next to no fit.
PENALTIES = np.logspace(-6, 4, 101)
# The last digits of a matrix product depend on its shape. Genes are therefore always fitted in the
# same blocks, whatever the chunks, and any chunking gives the same bits.
_BLOCK = 64


class Spectrum(NamedTuple):
    """The SVD of the standardised instruments, which all genes share."""

    vectors: Floats  # component x sample
    values: Floats


class Search(NamedTuple):
    """Departures from the usual search by GCV."""

    penalties: Floats | None = None  # for instruments of unit length
    freedom: int | None = None  # in place of the sample's


_USUAL = Search()


class Predictions(NamedTuple):
    """By regulator: the ridge fit of its standardised expression."""

    fitted: Floats  # regulator x sample
    length: Floats  # of its expression before standardising
    penalty: Floats  # tau, for instruments of unit length
    freedom: Floats  # the trace of the hat matrix
    slope: Floats  # of its expression on the fit; 1 if ridge had shrunk nothing

    @classmethod
    def join(cls, parts: Iterable["Predictions"]) -> "Predictions":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def decompose(system: System, sample: Sample) -> Spectrum:
    return Spectrum(*row_space(sample.standardise(system.genotypes)[0]))


def predict(system: System, sample: Sample, spectrum: Spectrum, genes: range, search: Search = _USUAL) -> Predictions:
    """Fit the regulators in `genes`."""
    regulators, offset = system.expression[: system.regulators], genes.start % _BLOCK
    starts = range(genes.start - offset, max(genes.stop, genes.start + 1), _BLOCK)
    blocks = Predictions.join(_ridge(regulators[start : start + _BLOCK], sample, spectrum, search) for start in starts)
    return Predictions(*(field[offset : offset + len(genes)] for field in blocks))


def _ridge(expression: Floats, sample: Sample, spectrum: Spectrum, search: Search) -> Predictions:
    """GCV(tau) = |y - P y|^2 / (freedom - tr P)^2, with P = U diag(s^2 / (s^2 + tau)) U'.

    The intercept and the covariates must be counted in the freedom. If they are not, GCV prefers
    to interpolate whenever the instruments span the samples, and stage 2 sees the raw expression.
    """
    response, length = sample.standardise(expression)
    squares = spectrum.values**2
    penalties = PENALTIES * (squares.mean() if len(squares) else 1.0)
    penalties = penalties if search.penalties is None else search.penalties
    lost = penalties[:, None] / (squares + penalties[:, None])
    scores = response @ spectrum.vectors.T
    outside = np.sum((response - scores @ spectrum.vectors) ** 2, axis=1)
    residual_freedom = (search.freedom or sample.freedom) - len(squares) + lost.sum(axis=1)
    best = np.argmin((scores**2 @ (lost**2).T + outside[:, None]) / residual_freedom**2, axis=1)

    kept = squares / (squares + penalties[best, None])
    shrunk = scores * kept
    size = np.sum(shrunk**2, axis=1)
    slope = np.divide(np.sum(shrunk * scores, axis=1), size, out=np.ones(len(size)), where=size > 0)
    return Predictions(shrunk @ spectrum.vectors, length, penalties[best], kept.sum(axis=1), slope)
