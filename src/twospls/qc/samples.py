"""Match samples by name, and drop those with too little data."""

from collections.abc import Iterable

import numpy as np

from twospls.base.arrays import Floats, Names, among, positions
from twospls.base.errors import InputError, first_names
from twospls.estimator.sample import FOLDS
from twospls.qc.audit import Audit, log
from twospls.qc.losses import by_covariate, warn_of_levels
from twospls.read.dataset import Phenotypes
from twospls.read.genotypes.panel import Panel

_ALLOWANCE = 0.75  # of the usual call rate, in the limit that a message suggests


def check_samples(
    phenotypes: Phenotypes, panel: Panel, genotypes: Iterable[Floats], min_call_rate: float, max_missing: float
) -> Audit:
    expression, covariates = phenotypes.expression, phenotypes.covariates
    audit = Audit.of("sample", np.union1d(np.union1d(expression.columns, panel.samples), covariates.columns))
    audit.drop(~among(audit.names, expression.columns), "no expression")
    audit.drop(~among(audit.names, panel.samples), "no genotypes")
    audit.drop(~among(audit.names, covariates.columns), "no covariates")
    shared = audit.kept_names

    def by_sample(values: Floats) -> Floats:
        spread = np.full(len(audit.names), np.nan)
        spread[positions(audit.names, shared)] = values
        return spread

    call_rate = by_sample(_presence(genotypes, panel.samples, shared))
    audit.drop(call_rate < min_call_rate, f"call rate under {min_call_rate:g}", call_rate)
    missing = by_sample(np.round(1 - _presence([expression.values], expression.columns, shared), 12))
    audit.drop(missing > max_missing, f"over {max_missing:g} of the expression missing", missing)
    unknown = np.isnan(covariates.take(covariates.rows, shared).values)
    audit.drop(by_sample(unknown[~unknown.all(axis=1)].sum(axis=0)) > 0, "a covariate is missing")

    gaps = by_covariate(covariates.rows[unknown.any(axis=1) & ~unknown.all(axis=1)], phenotypes.levels)
    kept, which = int(audit.kept.sum()), f" Covariates with missing values: {first_names(gaps, 10)}." * bool(gaps)
    if kept < FOLDS:
        fix = "Check that the files name the samples alike, or relax the limits under `qc`."
        if np.sum(call_rate < min_call_rate) > len(shared) / 2:
            usual = np.nanmedian(call_rate)
            limits = ", ".join(f"min_{kind}_call_rate: {usual * _ALLOWANCE:.2f}" for kind in ("sample", "marker"))
            fix = f"Most samples have about {usual:.0%} of their calls. Impute the rest, or set `qc: {{{limits}}}`."
        raise InputError(
            f"Only {kept} of {len(audit.names)} samples are usable, and cross-validation needs {FOLDS}. "
            f"{audit.explain()}.{which}",
            fix,
        )
    if kept < len(audit.names):
        lead, reasons = f"Using {kept:,} of {len(audit.names):,} samples.", f"({audit.explain()}).{which}"
        audit.warn(
            f"{lead} Left out {first_names(audit.names[~audit.kept])} {reasons}",
            shareable=f"{lead} qc/dropped_samples.tsv names those left out {reasons}",
        )
        warn_of_levels(audit, covariates, phenotypes.levels)
    log.info("Usable samples: %s", f"{kept:,}")
    return audit


def _presence(blocks: Iterable[Floats], columns: Names, samples: list[str]) -> Floats:
    """Each sample's share of values. A row that is mostly missing is no sample's fault and does not count."""
    chosen, present, rows = positions(columns, samples), np.zeros(len(samples)), 0
    for block in blocks:
        known = ~np.isnan(block[:, chosen])
        known = known[2 * known.sum(axis=1) > len(samples)]
        present, rows = present + known.sum(axis=0), rows + len(known)
    return present / rows if rows else np.ones(len(samples))
