"""Drop covariates that carry no information, and refuse those that leave too little to analyse."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from twospls.base.arrays import Floats, Matrix, among
from twospls.base.errors import InputError, first_names
from twospls.estimator.sample import FOLDS, NEGLIGIBLE, full_sample, unit_residuals
from twospls.qc.audit import Audit
from twospls.qc.gaps import fill_gaps
from twospls.qc.losses import by_covariate, empty_levels

NO_CATEGORIES: Mapping[str, list[str]] = MappingProxyType({})
_LEAST_LEFT = 0.1  # of the markers' variance. A family leaves a half, and a donor only the miscalls


def check_covariates(covariates: Matrix, levels: Mapping[str, list[str]] = NO_CATEGORIES) -> tuple[Matrix, Audit]:
    """`levels` are those of each category. The first has no row, and is in the audit only if it is lost."""
    empty, rows, samples = empty_levels(covariates, levels), len(covariates.rows), len(covariates.columns)
    audit = Audit.of("covariate", np.concatenate([covariates.rows, empty[~among(empty, covariates.rows)]]))
    audit.drop(among(audit.names, empty), "no sample that is used has this level")
    audit.drop(among(audit.names, covariates.rows[np.isnan(covariates.values.sum(axis=1))]), "no values")
    basis, redundant = np.full((1, samples), samples**-0.5), np.zeros(len(audit.names), dtype=bool)
    for row in np.flatnonzero(audit.kept[:rows]):
        direction, length = unit_residuals(covariates.values[row], basis)
        redundant[row] = length <= np.sqrt(NEGLIGIBLE) * np.std(covariates.values[row]) * np.sqrt(samples)
        if not redundant[row]:
            basis = np.vstack([basis, direction])
    audit.drop(redundant, "constant, or collinear with those before it")
    _check_size(audit, levels, samples)
    if not audit.kept.all():
        lead, dropped = "Dropped covariates that add nothing to the others", audit.names[~audit.kept]
        counts = by_covariate(dropped, levels).items()  # a level may be one individual's
        counted = ", ".join(f"{name!r}" + f" ({count:,} of its levels)" * (name in levels) for name, count in counts)
        audit.warn(f"{lead}: {first_names(dropped, 10)}.", shareable=f"{lead}: {counted}.")
    return covariates.take(audit.kept_names, covariates.columns), audit


def check_markers_vary(calls: Floats, covariates: Matrix, levels: Mapping[str, list[str]]) -> None:
    """Refuse covariates that explain the genotypes, and name the one that does most. Missing `calls` are NaN."""
    if not len(covariates.rows):
        return
    calls = fill_gaps(calls, covariates.values)

    def left(rows: Floats) -> float:
        sample = full_sample(rows)
        return float(np.sum(sample.standardise(calls)[1] ** 2) / sample.freedom)

    if left(covariates.values) < _LEAST_LEFT * left(covariates.values[:0]):
        owners = np.array([next(iter(by_covariate(row, levels))) for row in covariates.rows[:, None]])
        name = min(dict.fromkeys(owners.tolist()), key=lambda name: left(covariates.values[owners == name]))
        raise InputError(
            f"The covariate {name!r} leaves the markers no variation: with it, the covariates explain the genotypes.",
            "Remove it. twospls finds the samples of one donor or line by their genotypes, and allows for relatives.",
        )


def _check_size(audit: Audit, levels: Mapping[str, list[str]], samples: int) -> None:
    counts = by_covariate(audit.names[audit.kept], levels)
    crowded = " and ".join(
        f"{name!r} has {len(levels[name]):,} levels" for name in counts if name in levels and counts[name] > samples / 2
    )
    if samples - audit.kept.sum() < FOLDS:
        cause = f"{crowded}, as an ID would" if crowded else first_names(name for name, _ in counts.most_common())
        raise InputError(
            f"{audit.kept.sum()} covariates leave too few degrees of freedom in {samples} samples: {cause}.",
            f"{'Remove that column. ' * bool(crowded)}Use at most {samples - FOLDS}. "
            "A category with k levels counts as k - 1 covariates.",
        )
    if crowded:
        audit.warn(
            f"The covariate {crowded} for {samples:,} samples, so adjusting for it removes most of their variation."
        )
