"""Instruments as a user would have them: mapped from the data by the workflow's own cis step."""

import dataclasses

import numpy as np
import pandas as pd

from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError
from twospls.config.defaults import DEFAULTS
from twospls.estimator.sample import full_sample
from twospls.instruments.cis import Settings, map_instruments
from twospls.instruments.windows import find_windows
from twospls.qc.components import principal_components
from twospls.simulate.system import Simulation

CROSS = Settings()
# The choices of docs/qc.md for human data.
HUMAN = CROSS._replace(window=1_000_000, test="permutation")
_GENOTYPE_PCS = 3
_BLOCK = 10_000


def with_mapped_instruments(data: Simulation, settings: Settings) -> Simulation:
    """Some true cis-eQTL are missed, and some instruments are chance or a neighbour's. There may be none."""
    assert data.gene_positions is not None
    assert data.marker_positions is not None
    genes, markers = (table.astype({"chrom": str}) for table in (data.gene_positions, data.marker_positions))
    common = _common(data.genotypes)
    windows = find_windows(
        genes, markers[markers["marker"].isin(common.columns)], settings.window, ("genes", "markers")
    )
    covariates = np.zeros((0, len(data.expression))) if data.covariates is None else data.covariates.to_numpy().T
    expression, sample = _matrix(data.expression), full_sample(covariates)
    try:
        pairs = map_instruments(expression, lambda: _blocks(common), sample, windows, settings).pairs
    except InputError:  # no gene has one
        pairs = []
    instruments: dict[str, list[str]] = {}
    for gene, marker in sorted(pairs):
        instruments.setdefault(gene, []).append(marker)
    return dataclasses.replace(data, instruments=instruments)


def with_genotype_components(data: Simulation) -> Simulation:
    """Adds the covariates that stand in for ancestry."""
    blocks = (block.values for block in _blocks(_common(data.genotypes)))
    top = principal_components(blocks, Matrix.without_rows(names(data.genotypes.index)), _GENOTYPE_PCS, "genotype")
    return dataclasses.replace(data, covariates=pd.DataFrame(top.values.T, top.columns, top.rows))


def _common(genotypes: pd.DataFrame) -> pd.DataFrame:
    calls = genotypes.to_numpy()
    frequency = (calls.mean(axis=0) - calls.min()) / max(np.ptp(calls), 1)
    return genotypes.loc[:, np.minimum(frequency, 1 - frequency) >= DEFAULTS["qc"]["min_maf"]]


def _matrix(table: pd.DataFrame) -> Matrix:
    return Matrix(names(table.columns), names(table.index), table.to_numpy().T)


def _blocks(genotypes: pd.DataFrame) -> list[Matrix]:
    return [_matrix(genotypes.iloc[:, start : start + _BLOCK]) for start in range(0, genotypes.shape[1], _BLOCK)]
