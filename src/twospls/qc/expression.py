"""Drop genes that carry no information, and normalise and fill in the rest."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Matrix
from twospls.base.errors import InputError, first_names
from twospls.config.defaults import DEFAULTS
from twospls.estimator.sample import full_sample
from twospls.qc import normalise, scale
from twospls.qc.audit import Audit
from twospls.qc.codes import refuse_codes
from twospls.qc.components import principal_components
from twospls.qc.covariates import NO_CATEGORIES, check_covariates
from twospls.qc.gaps import fill_gaps
from twospls.qc.losses import by_covariate
from twospls.read.dataset import Phenotypes

_FEW_GENES = 100  # fewer are too few for size factors, unless they are most of the genes
_VARYING_SHARE = 0.1  # in fewer samples, a rare allele can fit a gene by chance
_NORMALISATIONS = {
    "tmm": ("TMM", normalise.tmm_sizes),
    "median_of_ratios": ("the median of ratios", normalise.median_of_ratios_sizes),
}


class ExpressionSettings(NamedTuple):
    """What to do to the expression, by config key."""

    max_gene_missing: float = DEFAULTS["qc"]["max_gene_missing"]
    min_expression: float | None = DEFAULTS["qc"]["min_expression"]
    min_expressed_share: float = DEFAULTS["qc"]["min_expressed_share"]
    min_varying_share: float | None = DEFAULTS["qc"]["min_varying_share"]
    normalisation: str | None = DEFAULTS["qc"]["normalisation"]
    log: bool | None = DEFAULTS["qc"]["log"]
    inverse_normal: bool = DEFAULTS["qc"]["inverse_normal"]
    expression_pcs: int = DEFAULTS["qc"]["expression_pcs"]
    check_codes: bool = DEFAULTS["qc"]["check_codes"]
    decorrelate: bool = DEFAULTS["decorrelate"]


def clean_phenotypes(
    expression: Matrix,
    covariates: Matrix,
    treatment: ExpressionSettings,
    levels: Mapping[str, list[str]] = NO_CATEGORIES,
    filters: bool = True,
    source: str = "",
) -> tuple[Phenotypes, Audit, Audit]:
    """The cleaned data, and the audits of the genes and of the covariates. See `check_genes` for `filters`."""
    usable, audit = check_covariates(covariates, levels)
    expression, gene_audit = check_genes(expression, usable, treatment, filters, source)
    if treatment.expression_pcs:
        components = principal_components([expression.values], usable, treatment.expression_pcs, "expression")
        usable, audit = check_covariates(Matrix.stack([covariates, components]), levels)
        audit.note(
            "Principal components of the expression can hold true trans effects. Adjusting for them removes those too."
        )
    if usable.rows.size:
        whole = by_covariate(usable.rows, levels)
        audit.note(f"Used: {first_names(usable.rows, 30)}.", shareable=f"Used: {first_names(whole, 30)}.")
    return Phenotypes(expression, usable), gene_audit, audit


def check_genes(
    expression: Matrix, covariates: Matrix, treatment: ExpressionSettings, filters: bool = True, source: str = ""
) -> tuple[Matrix, Audit]:
    """Without `filters`, a gene that only carries no information stays. One that would give false edges still goes."""
    audit, values = Audit.of("gene", expression.rows), expression.values
    missing, limit = np.isnan(values).mean(axis=1), treatment.max_gene_missing
    audit.drop((missing > limit) & filters, f"over {limit:g} of the values missing", missing)
    varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
    audit.drop(~varies & filters, "constant")
    if treatment.min_expression is not None:
        share, needed = np.mean(values >= treatment.min_expression, axis=1), treatment.min_expressed_share
        audit.drop(share < needed, f"at least {treatment.min_expression:g} in under {needed:g} of the samples", share)
    least = treatment.min_varying_share
    if least := _VARYING_SHARE * treatment.decorrelate if least is None else least:
        share = _varying_share(values)
        audit.drop((share < least) & varies, f"off its commonest value in under {least:g} of the samples", share)
    if not filters and not audit.kept.all():
        audit.warn(f"Left out genes that hardly vary: {first_names(audit.names[~audit.kept])}.")
    _check_any_left(audit)
    treatment = _for_the_scale(values, treatment, audit)
    if treatment.check_codes:
        is_transformed = treatment.normalisation in _NORMALISATIONS or treatment.log or treatment.inverse_normal
        refuse_codes(expression, source, 0 if is_transformed else limit, bool(treatment.log))
    values = _transform(expression, audit, treatment)
    values = scale.without_absurd_values(values, audit, limit * treatment.decorrelate)
    predictors = covariates.values if treatment.decorrelate else covariates.values[:0]
    filled = fill_gaps(values, predictors)
    audit.drop((full_sample(covariates.values).standardise(filled)[1] == 0) & filters, "explained by the covariates")
    _check_any_left(audit)
    filling = "what the covariates predict" if len(predictors) else "their gene's mean"
    audit.note(f"Missing values replaced by {filling}: {np.isnan(values[audit.kept]).sum():,}.")
    return Matrix(expression.rows[audit.kept], expression.columns, filled[audit.kept]), audit


def _check_any_left(audit: Audit) -> None:
    if not audit.kept.any():
        raise InputError(
            f"No gene passed QC ({audit.explain()}).", "Check the expression file, or relax the limits under `qc`."
        )


def _varying_share(values: Floats) -> Floats:
    """By gene: the share of its known values that differ from the commonest."""
    counts = (np.unique(row[~np.isnan(row)], return_counts=True)[1] for row in values)
    return np.array([(each.sum() - each.max(initial=0)) / max(each.sum(), 1) for each in counts])


def _for_the_scale(values: Floats, treatment: ExpressionSettings, audit: Audit) -> ExpressionSettings:
    """Settle what the config leaves open."""
    if treatment.normalisation in (None, "none") and scale.are_raw_counts(values):
        if treatment.normalisation is None and treatment.decorrelate:
            audit.warn(
                "The expression looks like raw counts, so it was normalised. `qc: normalisation` overrules that."
            )
            log = not treatment.inverse_normal if treatment.log is None else treatment.log
            return treatment._replace(normalisation="tmm", log=log)
        audit.warn(
            "The expression looks like raw counts and is not normalised, so sequencing depth will link all genes. "
            "Set `qc: {normalisation: tmm, inverse_normal: true}`."
        )
    return treatment


def _transform(expression: Matrix, audit: Audit, treatment: ExpressionSettings) -> Floats:
    values, known = expression.values, expression.values[~np.isnan(expression.values)]
    method = _NORMALISATIONS.get(treatment.normalisation or "none")
    if (method or treatment.log) and np.any(known < 0):
        raise InputError(
            f"`qc: normalisation` and `qc: log` need counts, but the expression goes down to {known.min():g}.",
            "Turn them off for values that are already on a log scale.",
        )
    if method:
        name, estimate = method
        counts = values[audit.kept]
        sizes = np.nansum(counts, axis=0)
        if not np.all(sizes > 0) or not np.all((sizes := estimate(counts)) > 0):
            raise InputError(
                f"{name} finds no counts to compare in the samples {first_names(expression.columns[~(sizes > 0)])}.",
                "Remove empty samples. For sparse counts, use `tmm`.",
            )
        usable = len(normalise.without_zeros(counts))
        if treatment.normalisation == "median_of_ratios" and usable < min(_FEW_GENES, len(counts) / 2):
            audit.warn(
                f"The size factors are estimated from only {usable} genes, those with no count of zero. "
                "For sparse counts, use `tmm`."
            )
        sizes = sizes / np.exp(np.log(sizes).mean())
        values = values / sizes
        span = f"size factors run from {sizes.min():.2f} to {sizes.max():.2f}"
        audit.note(f"Normalised by {name}; {span}.", shareable=f"Normalised by {name}.")
    if treatment.log:
        values = np.log2(values + 1)
        audit.note("Transformed to log2(value + 1).")
    if treatment.inverse_normal:
        values = normalise.inverse_normal(values)
        audit.note("Each gene's values replaced by normal quantiles.")
    return values
