"""What the report's plots need from the large intermediate files."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from twospls.base.arrays import Floats, positions
from twospls.estimator.sample import full_sample
from twospls.qc.components import principal_components
from twospls.read.dataset import Phenotypes
from twospls.read.genotypes.panel import Panel
from twospls.read.positions import Positions


@dataclass(frozen=True)
class Diagnostics:
    """Arrays by sample are in the order of the cleaned expression."""

    components: Floats  # the first two x sample, or fewer if the expression has no more
    explained: Floats  # by component: its share of the variance
    missing_expression: Floats  # by sample: a share of the values as given, as is the next
    missing_genotypes: Floats
    freedom: Floats  # by regulator: of its ridge fit; empty for a method without one
    positions: Positions  # of the genes, if known


def diagnose(
    raw: Phenotypes, clean: Phenotypes, panel: Panel, genotypes: Iterable[Floats], freedom: Floats, placed: Positions
) -> Diagnostics:
    samples = clean.expression.columns
    directions = principal_components([clean.expression.values], clean.covariates, 2, "expression").values
    genes, _ = full_sample(clean.covariates.values).standardise(clean.expression.values)
    explained = np.sum((genes @ directions.T) ** 2, axis=0) / np.sum(genes**2)
    no_call = sum((np.isnan(block).sum(axis=0) for block in genotypes), np.zeros(len(panel.samples)))
    return Diagnostics(
        components=directions * np.sqrt(explained * len(samples) * len(genes))[:, None],
        explained=explained,
        missing_expression=np.isnan(raw.expression.values).mean(axis=0)[positions(raw.expression.columns, samples)],
        missing_genotypes=no_call[positions(panel.samples, samples)] / len(panel.markers),
        freedom=freedom,
        positions=placed,
    )
