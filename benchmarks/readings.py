"""The consensus under each reading of what the paper leaves open, from 100 replicates.

The argument is `yeast`, the paper's data, or a data set with a known network, such as `sysgensim/n100`.
"""

import itertools
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks import truth
from benchmarks.common import pairs, run_workflow, scratch, show, study_of, warm_up, yeast
from twospls.base.arrays import Booleans
from twospls.baselines.readings import BIGSEM, Reading, prepare
from twospls.estimator.sample import bootstrap_sample, full_sample
from twospls.estimator.system import Edges, System
from twospls.storage import npz
from twospls.study import Study

REPLICATES, NEEDED, SEED = 100, 80, 1
READINGS = [Reading(*choices) for choices in itertools.product((False, True), repeat=3)]
# With the narrow range, stage 1 all but interpolates whatever GCV counts.
READINGS += [Reading(narrow_ridge=True), Reading(narrow_ridge=True, short_grid=True), BIGSEM]


def stable(system: System, edges: Edges, reading: Reading) -> Booleans:
    """A target is left out of the later replicates once they can no longer change the answer for any of its edges."""
    found = np.zeros(len(edges.target), dtype=int)
    undecided = np.ones(len(found), dtype=bool)
    for replicate in range(REPLICATES):
        selector = prepare(system, bootstrap_sample(system.covariates, SEED, replicate), "min", reading)
        again = pairs(selector.select(np.unique(edges.target[undecided])))
        found += [pair in again for pair in zip(edges.regulator.tolist(), edges.target.tolist(), strict=True)]
        undecided &= (found < NEEDED) & (found + REPLICATES - 1 - replicate >= NEEDED)
    return found >= NEEDED


def mapped(name: str) -> Study:
    """With the instruments that the workflow chooses by default."""
    with scratch() as folder:
        path = "results/known/work/study.npz"
        run_workflow(Path(folder), {"datasets": {"known": truth.files(name)}}, "--cores", "1", path)
        return npz.load(Path(folder, path), Study)


def measure(name: str, study: Study, reading: Reading) -> dict[str, object]:
    system = study.system
    edges = prepare(system, full_sample(system.covariates, SEED), "min", reading).select(system.targets)
    consensus = pd.DataFrame({"regulator": study.genes[edges.regulator], "target": study.genes[edges.target]})
    consensus = consensus[stable(system, edges, reading)]
    row: dict[str, object] = reading._asdict() | {"edges": len(edges.target), "stable": len(consensus)}
    if name == "yeast":
        parts = nx.connected_components(nx.Graph(consensus.to_numpy().tolist()))
        return row | {"subnetworks": sorted(map(len, parts), reverse=True)[:3]}
    known = truth.table(truth.DATA / name / "truth.tsv")[truth.PAIR].drop_duplicates()
    known = known[known["regulator"].isin(study.genes[: system.regulators])]
    known = known[known["target"].isin(study.genes[system.targets])]
    true = int(truth.is_among(consensus, known).sum())
    return row | {"true": true, "power": true / len(known), "fdr": 1 - true / max(len(consensus), 1)}


def main(name: str) -> None:
    warm_up()
    study, rows = study_of(yeast()) if name == "yeast" else mapped(name), []
    for reading in READINGS:
        rows.append(measure(name, study, reading))
        print(rows[-1], file=sys.stderr, flush=True)
    show(f"{name}: {study.system.regulators} regulators and {study.system.samples} samples", rows)


if __name__ == "__main__":
    main(sys.argv[1])
