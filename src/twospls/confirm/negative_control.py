"""The same fit on data from which the signal was taken: all genetics, or only the effects in trans."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.arrays import Floats
from twospls.confirm.refit import confirm
from twospls.estimator.sample import Stream, full_sample, generator, row_space
from twospls.estimator.system import System
from twospls.methods import prepare
from twospls.progress import track


class Control(NamedTuple):
    permutation: int
    edges: int
    confirmed: int | None  # None if confirmation is off


def permuted(system: System, seed: int, permutation: int) -> System:
    """Give each sample another's genotypes. Co-expression, linkage and the choice of instruments stay."""
    order = generator(seed, Stream.NEGATIVE_CONTROL, permutation).permutation(system.samples)
    return dataclasses.replace(system, genotypes=system.genotypes[:, order])


def with_cis_kept(system: System, seed: int, permutation: int) -> System:
    """Instruments stay as strong as they were, so unlike `permuted` this can show a faulty confirmation."""
    sample = full_sample(system.covariates)
    (rest, length), markers = sample.standardise(system.expression), sample.standardise(system.genotypes)[0]
    for gene in range(system.regulators):
        own = row_space(markers[system.markers(gene)])[0]
        rest[gene] -= (own @ rest[gene]) @ own
    fitted = system.expression - rest * length[:, None]
    return dataclasses.replace(system, expression=shuffle_residuals(system.expression, fitted, seed, permutation))


def shuffle_residuals(expression: Floats, fitted: Floats, seed: int, permutation: int) -> Floats:
    """Give each sample another's residuals, of all genes together so that co-expression stays."""
    order = generator(seed, Stream.CIS_KEPT_CONTROL, permutation).permutation(expression.shape[1])
    return np.asarray(fitted + (expression - fitted)[:, order])


def run_control(
    system: System,
    permutation: int,
    seed: int,
    rule: str,
    enabled: bool,
    p_value: float | None,
    method: str = "2spls",
    keep_cis: bool = False,
) -> Control:
    shuffled = (with_cis_kept if keep_cis else permuted)(system, seed, permutation)
    selector = prepare(shuffled, full_sample(system.covariates, seed), rule, method)
    edges = selector.select(track(system.targets, "targets"))
    confirmed = int(confirm(selector, edges, p_value).confirmed.sum()) if enabled else None
    return Control(permutation, len(edges.target), confirmed)


def control_table(
    given: Control, shuffled: Sequence[Control], cis_kept: Sequence[Control], finemapped: Sequence[int]
) -> pd.DataFrame:
    """`finemapped` has the count as given and then one for each of `cis_kept`, or nothing."""
    table = pd.DataFrame([given, *shuffled, *cis_kept])
    table.insert(0, "genotypes", ["given"] + ["permuted"] * len(shuffled) + ["cis_kept"] * len(cis_kept))
    counted = table.index[table["genotypes"] != "permuted"][: len(finemapped)]
    return table.assign(finemapped=pd.Series(finemapped, counted, dtype="Int64"))
