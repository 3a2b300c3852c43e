"""The same fit on data with no genetic signal."""

import dataclasses
from typing import NamedTuple

from twospls.confirm.refit import confirm
from twospls.estimator.sample import Stream, full_sample, generator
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


def run_control(
    system: System, permutation: int, seed: int, rule: str, enabled: bool, p_value: float | None, method: str = "2spls"
) -> Control:
    selector = prepare(permuted(system, seed, permutation), full_sample(system.covariates, seed), rule, method)
    edges = selector.select(track(system.targets, "targets"))
    confirmed = int(confirm(selector, edges, p_value).confirmed.sum()) if enabled else None
    return Control(permutation, len(edges.target), confirmed)
