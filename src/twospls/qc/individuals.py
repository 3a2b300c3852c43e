"""Samples with one genotype, such as the animals of an inbred line or a donor's time points, are one individual."""

import numpy as np
import pandas as pd
from scipy import sparse

from twospls.base.arrays import Floats, Integers, Matrix, impute_means, positions
from twospls.base.errors import InputError
from twospls.estimator.sample import FOLDS, full_sample
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes

# Squared distances, where two random samples have 1 and two siblings about a half. Miscalls stay under the second.
_EXACT, _SAME, _NEARLY = 0.05, 0.15, 0.3
_CLEAR_GAP = 10  # times as many pairs under `_EXACT` as from there to `_SAME`
_LEAST_MARKERS = 20  # with fewer, one differing call can be further than `_NEARLY`
_CLOSED, _MOST_PAIRS = 0.9, 0.2  # the shares of pairs that are the same: within groups, and among all samples
_BLOCK = 512


def first_of_each(calls: Floats) -> Integers:
    """By sample: the first one that has its genotypes. Missing `calls` are NaN.

    At few loci, samples also agree by chance, and then none is joined. That shows in one of three ways: still more of
    them nearly agree, they form chains and not closed groups, or they are of only a handful of kinds. Among siblings,
    who often nearly agree, a few exact copies still stand out by the gap to them.
    """
    filled, known = impute_means(calls), ~np.isnan(calls)
    varies, alone = np.ptp(filled, axis=1) > 0, np.arange(calls.shape[1])
    if varies.sum() < _LEAST_MARKERS:
        return alone
    known = known[varies].astype(np.float32)
    centred = (filled - filled.mean(axis=1, keepdims=True))[varies].astype(np.float32)
    squares, parts = centred**2, []
    for part in np.array_split(alone, len(alone) // _BLOCK + 1):
        apart = squares[:, part].T @ known + known[:, part].T @ squares - 2 * centred[:, part].T @ centred
        shared = known[:, part].T @ known
        typical = 2 * shared * squares.sum() / known.sum()
        closeness = np.array([apart < limit * typical for limit in (_EXACT, _SAME, _NEARLY)]).sum(0, np.int8)
        closeness[np.arange(len(part)), part] = 0
        parts.append(sparse.csr_array(closeness * (shared >= _LEAST_MARKERS)))
    close = sparse.vstack(parts)
    for least, factor in ((2, 1), (3, _CLEAR_GAP)):
        pairs, nearly = close >= least, np.count_nonzero(close.data == least - 1)
        group = sparse.csgraph.connected_components(pairs, directed=False)[1]
        within = np.sum(np.bincount(group) ** 2) - len(group)
        if max(factor * nearly, _CLOSED * within) < pairs.nnz < _MOST_PAIRS * len(group) ** 2:
            return np.asarray(np.unique(group, return_index=True)[1][group])
    return alone


def as_individuals(clean: Phenotypes, calls: Floats, audit: Audit) -> tuple[Phenotypes, pd.DataFrame]:
    """The mean of each individual's samples, under the first one's name. Also a table of the samples that were joined.

    The mean obeys the same linear model as the samples, in the mean of their covariates.
    """
    samples, first = clean.expression.columns, first_of_each(calls)
    table = pd.DataFrame({"sample": samples, "individual": samples[first]})
    joined, kept = table[table.duplicated("individual", keep=False)], samples[np.unique(first)]
    if joined.empty:
        return clean, joined
    weights = 1 / np.bincount(first)[first]
    mean = sparse.csr_array((weights, (np.arange(len(samples)), positions(kept, samples[first]))))
    expression, covariates = (
        Matrix(each.rows, kept, np.ascontiguousarray(each.values @ mean))
        for each in (clean.expression, clean.covariates)
    )
    found = f"The {len(samples):,} samples have only {len(kept):,} distinct genotypes"
    if (freedom := full_sample(covariates.values).freedom + 1) < FOLDS:
        raise InputError(
            f"{found}, and their covariates leave {freedom}. Cross-validation needs {FOLDS}.",
            "Only individuals with different genotypes tell what a locus does. Add some, or use fewer covariates.",
        )
    audit.warn(f"{found}. Those with one genotype were averaged into one individual; qc/individuals.tsv lists them.")
    return Phenotypes(expression, covariates), joined
