"""The control of the consensus: how many edges are confirmed and stable once the genes are moved."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from twospls.base.progress import track
from twospls.bootstrap.looks import CONTROL_REPLICATES
from twospls.bootstrap.replicates import resample
from twospls.bootstrap.stopping import Boundary
from twospls.confirm import refit
from twospls.confirm.findings import Confirmation, Control
from twospls.confirm.shuffles import with_genes_moved
from twospls.estimator.sample import full_sample
from twospls.estimator.system import Edges
from twospls.methods import prepare
from twospls.network.consensus import reaches
from twospls.study import Study


def likely_causes(
    study: Study, finemapped: pd.DataFrame | None, edges: Edges, confirmation: Confirmation | None
) -> dict[int, list[int]]:
    """By target, as rows of the study: fine-mapping's likely regulators or, if that is off, the confirmed ones."""
    pairs, causes = list[tuple[int, int]](), dict[int, list[int]]()
    if finemapped is not None:
        likely = finemapped[finemapped["probability"] > 0.5]
        pairs += zip(
            *(pd.Index(study.genes).get_indexer(likely[side]) for side in ("regulator", "target")), strict=True
        )
    elif confirmation:
        pairs += zip(edges.regulator[confirmation.confirmed], edges.target[confirmation.confirmed], strict=True)
    for regulator, target in sorted(pairs):
        if min(regulator, target) >= 0:
            causes.setdefault(int(target), []).append(int(regulator))
    return causes


def moved_control(
    study: Study,
    causes: dict[int, list[int]],
    permutation: int,
    confirm: bool,
    p_value: float | None,
    replicates: int,
    min_frequency: float,
    **estimator: Any,
) -> Control:
    """`replicates` are the bootstrap's, of which it repeats a few. `estimator` is seed, rule and method."""
    seed, replicates = estimator["seed"], min(replicates, CONTROL_REPLICATES)
    system = with_genes_moved(study.system, causes, seed, permutation)
    fitter = prepare(system, full_sample(system.covariates, seed), estimator["rule"], estimator["method"])
    edges = fitter.select(track(system.targets, "targets"))
    confirmed = int(refit.confirm(fitter, edges, p_value).confirmed.sum()) if confirm else None
    del fitter  # each replicate needs room for its own tables
    if not replicates:
        return Control(permutation, len(edges.target), confirmed)
    # A target stops as soon as the remaining replicates cannot change any of its edges' verdicts.
    needed = int(np.argmax(reaches(np.arange(replicates + 1) / replicates, min_frequency)))
    looks = [Boundary(done, needed - 1 - (replicates - done), needed) for done in range(1, replicates)]
    runs = track([range(number, number + 1) for number in range(replicates)], "replicates")
    support = resample(replace(study, system=system), edges, replicates, runs, looks, **estimator)
    return Control(permutation, len(edges.target), confirmed, int(reaches(support.frequency, min_frequency).sum()))
