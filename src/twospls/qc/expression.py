"""Drop genes and covariates that carry no information, and normalise and fill in the rest."""

from typing import NamedTuple

import numpy as np

from twospls.arrays import Floats, Matrix, impute_means
from twospls.defaults import DEFAULTS
from twospls.errors import InputError, few
from twospls.estimator.sample import FOLDS, NEGLIGIBLE, full_sample, unit_residuals
from twospls.qc import normalise
from twospls.qc.audit import Audit
from twospls.qc.components import principal_components
from twospls.read.dataset import Phenotypes

# In units of the gene's spread: far beyond biology on a log scale, so probably a code for "missing".
_ABSURD = 1000
_COUNTS = 50  # whole numbers that reach this are no log scale
_NORMALISATIONS = {
    "tmm": ("TMM", normalise.tmm_sizes),
    "median_of_ratios": ("the median of ratios", normalise.median_of_ratios_sizes),
}


def check_covariates(covariates: Matrix) -> tuple[Matrix, Audit]:
    audit, samples = Audit.of("covariate", covariates.rows), len(covariates.columns)
    audit.drop(np.isnan(covariates.values.sum(axis=1)), "no values")
    basis, redundant = np.full((1, samples), samples**-0.5), np.zeros(len(audit.names), dtype=bool)
    for row in np.flatnonzero(audit.kept):
        direction, length = unit_residuals(covariates.values[row], basis)
        redundant[row] = length <= np.sqrt(NEGLIGIBLE) * np.std(covariates.values[row]) * np.sqrt(samples)
        if not redundant[row]:
            basis = np.vstack([basis, direction])
    audit.drop(redundant, "constant, or collinear with those before it")
    if not audit.kept.all():
        audit.warn(f"Dropped covariates that add nothing to the others: {few(audit.names[~audit.kept])}.")
    if samples - audit.kept.sum() < FOLDS:
        raise InputError(
            f"{audit.kept.sum()} covariates leave too little freedom in {samples} samples: {few(audit.kept_names)}.",
            f"Use at most {samples - FOLDS}. A column of text counts once for each of its levels but one.",
        )
    return covariates.take(audit.kept_names, covariates.columns), audit


class Treatment(NamedTuple):
    """What to do to the expression, by config key."""

    max_gene_missing: float = DEFAULTS["qc"]["max_gene_missing"]
    min_expression: float | None = DEFAULTS["qc"]["min_expression"]
    min_expressed_share: float = DEFAULTS["qc"]["min_expressed_share"]
    normalisation: str = DEFAULTS["qc"]["normalisation"]
    log: bool = DEFAULTS["qc"]["log"]
    inverse_normal: bool = DEFAULTS["qc"]["inverse_normal"]
    expression_pcs: int = DEFAULTS["qc"]["expression_pcs"]


def clean_phenotypes(expression: Matrix, covariates: Matrix, treatment: Treatment) -> tuple[Phenotypes, Audit, Audit]:
    """The cleaned data, and the audits of the genes and of the covariates."""
    usable, audit = check_covariates(covariates)
    expression, gene_audit = check_genes(expression, usable, treatment)
    if treatment.expression_pcs:
        components = principal_components([expression.values], usable, treatment.expression_pcs, "expression")
        usable, audit = check_covariates(Matrix.stack([covariates, components]))
        audit.note("Expression components can hold true trans effects, which are then removed with them.")
    if usable.rows.size:
        audit.note(f"Used: {few(usable.rows, 30)}.")
    return Phenotypes(expression, usable), gene_audit, audit


def check_genes(expression: Matrix, covariates: Matrix, treatment: Treatment) -> tuple[Matrix, Audit]:
    audit, values = Audit.of("gene", expression.rows), expression.values
    missing = np.isnan(values).mean(axis=1)
    audit.drop(
        missing > treatment.max_gene_missing, f"over {treatment.max_gene_missing:g} of the values missing", missing
    )
    audit.drop(~(np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)), "constant")
    if treatment.min_expression is not None:
        share, needed = np.mean(values >= treatment.min_expression, axis=1), treatment.min_expressed_share
        audit.drop(share < needed, f"at least {treatment.min_expression:g} in under {needed:g} of the samples", share)
    values = _transform(expression, audit, treatment)
    filled = impute_means(values)
    audit.drop(full_sample(covariates.values).standardise(filled)[1] == 0, "explained by the covariates")
    if not audit.kept.any():
        raise InputError(
            f"No gene passed QC ({audit.explain()}).", "Check the expression file, or raise `qc: max_gene_missing`."
        )
    audit.note(f"Missing values replaced by their gene's mean: {np.isnan(values[audit.kept]).sum():,}.")
    kept = Matrix(expression.rows[audit.kept], expression.columns, filled[audit.kept])
    _warn_of_absurd_values(kept, audit)
    return kept, audit


def _transform(expression: Matrix, audit: Audit, treatment: Treatment) -> Floats:
    values, known = expression.values, expression.values[~np.isnan(expression.values)]
    if (
        treatment.normalisation == "none"
        and known.size
        and known.min() >= 0
        and known.max() > _COUNTS
        and np.all(known % 1 == 0)
    ):
        audit.warn(
            "The expression looks like raw counts and is not normalised, so sequencing depth will link all genes. "
            "Set `qc: {normalisation: tmm, inverse_normal: true}`."
        )
    if (treatment.normalisation != "none" or treatment.log) and np.any(known < 0):
        raise InputError(
            f"`qc: normalisation` and `qc: log` need counts, but the expression goes down to {known.min():g}.",
            "Turn them off for values that are already on a log scale.",
        )
    if treatment.normalisation != "none":
        name, estimate = _NORMALISATIONS[treatment.normalisation]
        counts = values[audit.kept & ~np.isnan(values).any(axis=1)]
        sizes = counts.sum(axis=0)
        if not np.all(sizes > 0) or not np.all((sizes := estimate(counts)) > 0):
            raise InputError(
                f"{name} finds no counts to compare in the samples {few(expression.columns[~(sizes > 0)])}.",
                "Remove empty samples. For sparse counts, use `tmm`.",
            )
        sizes = sizes / np.exp(np.log(sizes).mean())
        values = values / sizes
        audit.note(f"Normalised by {name}; size factors run from {sizes.min():.2f} to {sizes.max():.2f}.")
    if treatment.log:
        values = np.log2(values + 1)
        audit.note("Transformed to log2(value + 1).")
    if treatment.inverse_normal:
        values = normalise.inverse_normal(values)
        audit.note("Each gene's values replaced by normal quantiles.")
    return values


def _warn_of_absurd_values(expression: Matrix, audit: Audit) -> None:
    distance = np.abs(expression.values - np.median(expression.values, axis=1, keepdims=True))
    typical = np.median(distance, axis=1, keepdims=True)
    absurd = (distance > _ABSURD * typical) & (typical > 0)
    if absurd.any():
        values, counts = np.unique(expression.values[absurd], return_counts=True)
        audit.warn(
            f"{absurd.sum():,} expression values, such as {values[counts.argmax()]:g}, lie over {_ABSURD:,} median "
            f"deviations from their gene's median, in {few(expression.rows[absurd.any(axis=1)])}. They were kept "
            "and dominate those genes. If they stand for missing values, list them under `missing_values`."
        )
