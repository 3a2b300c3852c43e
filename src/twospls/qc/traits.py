"""Put the traits on the individuals that passed QC, and drop those that cannot be mapped."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, first_names
from twospls.base.privacy import FEWEST
from twospls.estimator.sample import FOLDS, full_sample
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes


def check_traits(traits: Matrix, clean: Phenotypes, individuals: pd.DataFrame) -> tuple[Matrix, Audit]:
    """`individuals` has the `individual` of each `sample` that was averaged. Their traits are averaged too."""
    audit, kept = Audit.of("trait", traits.rows), clean.expression.columns
    owner = dict(zip(individuals["sample"], individuals["individual"], strict=True))
    table = pd.DataFrame(traits.values.T, traits.columns).rename(index=owner)
    values = table.groupby(level=0).mean().reindex(kept).to_numpy().T

    freedom, varying, left = np.zeros((3, len(values)))
    for number, row in enumerate(values):
        if (known := ~np.isnan(row)).any():
            sample = full_sample(clean.covariates.values[:, known])
            freedom[number], left[number] = sample.freedom, sample.standardise(row[known])[1]
            varying[number] = known.sum() - np.unique(row[known], return_counts=True)[1].max()
    audit.drop(freedom + 1 < FOLDS, f"known in under {FOLDS} samples, beyond those that the covariates take")
    audit.drop(varying < FEWEST, f"off its commonest value in under {FEWEST} samples")
    audit.drop(left == 0, "explained by the covariates")
    dropped = audit.dropped().groupby("reason", sort=False)["trait"]
    said = "; ".join(f"{first_names(own, 10)}: {reason}" for reason, own in dropped)
    if not audit.kept.any():
        raise InputError(
            f"No trait can be mapped. {said}.", "Check the table of `traits`. A trait must not be a covariate too."
        )
    if said:
        audit.warn(f"Left out traits that cannot be mapped. {said}.")
    return Matrix(traits.rows[audit.kept], kept, values[audit.kept]), audit
