"""Samples to look at: outliers, and likely swaps. None is dropped."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats
from twospls.base.errors import first_names
from twospls.estimator.sample import full_sample
from twospls.estimator.slopes import regress
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes
from twospls.study import Study

_MAD_TO_SD = 1.4826
# Swaps are sought only if the typical sample fits its own genotypes this many SDs better than others'.
_DETECTABLE = 4
_ODDS = 1000  # for a swap, to flag a sample
_BLOCK = 256


def outliers(expression: Floats, covariates: Floats, limit: float) -> dict[int, float]:
    """Samples far from the rest across all genes, with their robust z scores."""
    rows, _ = full_sample(covariates).standardise(expression)
    score = _robust_z(np.log(np.mean(rows**2, axis=0) + 1e-12))
    return {int(sample): float(score[sample]) for sample in np.flatnonzero(score > limit)}


def swaps(study: Study) -> dict[int, tuple[int, float]] | None:
    """Samples whose expression does not fit their own cis genotypes, with the best match and their own fit.

    A fit is the log-likelihood of a sample's expression under one individual's genotypes at each
    gene's strongest instrument, in SDs over all individuals. None if the cis effects are too weak.
    """
    system = study.system
    sample = full_sample(system.covariates)
    correlation, _ = regress(system, sample)
    order = np.lexsort([-np.abs(correlation), system.owner])
    best = order[np.unique(system.owner[order], return_index=True)[1]]
    spread = np.sqrt(np.maximum(1 - correlation[best] ** 2, 0.01))[:, None]
    observed = sample.standardise(system.expression[: system.regulators])[0] / spread
    expected = sample.standardise(system.genotypes[best])[0] * correlation[best, None] / spread

    own, match = np.zeros(system.samples), np.zeros(system.samples, dtype=int)
    for start in range(0, system.samples, _BLOCK):
        part = np.arange(start, min(start + _BLOCK, system.samples))
        fit = observed[:, part].T @ expected - np.sum(expected**2, axis=0) / 2
        own[part], match[part] = _robust_z(fit)[np.arange(len(part)), part], fit.argmax(axis=1)
    typical = np.median(own)
    if typical < _DETECTABLE:
        return None
    # A stranger's genotypes fit as N(0, 1), and a sample's own as the others' own do.
    log_odds = (np.minimum(own - typical, 0) / max(float(_spread(own)[0]), 1)) ** 2 / 2 - np.maximum(own, 0) ** 2 / 2
    misfit = (log_odds > np.log(_ODDS)) & (match != np.arange(len(own)))
    return {int(index): (int(match[index]), float(own[index])) for index in np.flatnonzero(misfit)}


def flag_samples(clean: Phenotypes, study: Study, outlier_z: float, check_swaps: bool) -> tuple[pd.DataFrame, Audit]:
    """A row for each flag, and an audit that says what was looked for and found."""
    audit = Audit.of("sample", clean.expression.columns)
    scores = outliers(clean.expression.values, clean.covariates.values, outlier_z) if outlier_z else {}
    outlying, swapped = (
        {audit.names[index]: score for index, score in scores.items()},
        swaps(study) if check_swaps else None,
    )
    if outlier_z:
        lead = f"Outlying in expression (robust z over {outlier_z:g})"
        audit.note(f"{lead}: {first_names(outlying)}.", shareable=f"{lead}: {len(outlying) or 'none'}.")
    if check_swaps:
        found = "cannot be told, as the cis effects are too few or weak" if swapped is None else f"{len(swapped):,}"
        audit.note(f"Likely swaps: {found}.")
    if outlying:
        lead, advice = "Samples with outlying expression were kept", "See qc/flagged_samples.tsv."
        audit.warn(f"{lead}: {first_names(outlying)}. {advice}", shareable=f"{lead}: {len(outlying):,}. {advice}")
    if swapped:
        rest = (
            "does not fit their own cis genotypes, so they may be swapped. qc/flagged_samples.tsv has their best "
            "matches; a `sample_map` can correct them."
        )
        audit.warn(
            f"The expression of {first_names(study.samples[list(swapped)])} {rest}",
            shareable=f"The expression of {len(swapped):,} of the samples {rest}",
        )
    rows = [(name, "outlier", score, "") for name, score in outlying.items()]
    rows += [
        (study.samples[index], "swap", fit, study.samples[match]) for index, (match, fit) in (swapped or {}).items()
    ]
    return pd.DataFrame(rows, columns=["sample", "flag", "score", "best_match"]), audit


def _spread(values: Floats) -> Floats:
    centred = values - np.median(values, axis=-1, keepdims=True)
    return np.asarray(_MAD_TO_SD * np.median(np.abs(centred), axis=-1, keepdims=True))


def _robust_z(values: Floats) -> Floats:
    scale = _spread(values)
    return np.asarray((values - np.median(values, axis=-1, keepdims=True)) / np.where(scale > 0, scale, np.inf))
