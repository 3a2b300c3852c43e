"""Both stages of twospls beside a glmnet script at several shapes, in CPU time on one thread.

All get the decorrelated samples, and take turns for several rounds, so that a busy machine slows them alike. Whoever
fits only an even sample of the targets is scaled up. The arguments name the shapes; without any, all are run.
"""

import multiprocessing
import os
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import twospls
from benchmarks import machine
from benchmarks.common import isolated, pairs, show, study_of, timed, warm_up, yeast
from benchmarks.scripted import Found, Problem, glmnet, lars
from twospls import steps
from twospls.base.arrays import Integers
from twospls.estimator.both_stages import estimate, prepare
from twospls.estimator.sample import Sample, bootstrap_sample, full_sample
from twospls.estimator.system import System
from twospls.finemap.gather import gather
from twospls.finemap.run import Model
from twospls.simulate.system import Simulation, simulate

ROUNDS, _FIRST_TARGETS = 3, 20
_AVX2 = {"OPENBLAS_CORETYPE": "Haswell", "NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


class Shape(NamedTuple):
    simulated: dict[str, int] | None  # or else the paper's yeast
    ours: int  # targets in each round
    peers: dict[Callable[[Problem, Integers], tuple[Found, float]], int]


SHAPES = {
    "yeast": Shape(None, 722, {glmnet: 20, lars: 5}),
    "2000x1000": Shape({"genes": 2000, "samples": 1000}, 400, {glmnet: 5}),
    "300x500": Shape({"genes": 300, "samples": 500}, 300, {glmnet: 5}),
    "300x5000": Shape({"genes": 300, "samples": 5000}, 300, {glmnet: 5}),
    "20000x500": Shape({"genes": 20_000, "samples": 500, "instrumented": 10_000}, 100, {glmnet: 5}),
}


def ours(system: System, sample: Sample, targets: Integers) -> float:
    """Stage 1 and the solver's tables count once, and the given targets are scaled up.

    The solver's arrays grow with its first large models. If targets are scaled up, a few others pay for that once.
    """
    warm_up()
    selector, stage1 = timed(prepare, system, sample, "min")
    first = timed(selector.select, np.setdiff1d(system.targets, targets)[:_FIRST_TARGETS])[1]
    return stage1 + first + timed(selector.select, targets)[1] * len(system.targets) / len(targets)


def held_to_avx2(*arguments: Any) -> float:
    """`ours`, with both BLAS and the solver kept from AVX-512."""
    with mock.patch.dict(os.environ, _AVX2), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(ours, *arguments).result()


def spread(system: System, count: int, turn: int) -> Integers:
    """Other targets in each round, if there are enough."""
    positions = np.linspace(0, len(system.targets), ROUNDS * count, endpoint=False).astype(int)
    return system.targets.take(positions[turn::ROUNDS])


def decorrelated(data: Simulation) -> tuple[System, float]:
    """What the default fits, and the CPU seconds of learning the samples' covariance and taking it out."""
    study, inputs = study_of(data), twospls.make_dataset(data.expression, data.genotypes).inputs
    genome = gather(inputs, steps.without_filters(inputs, decorrelate=False), inputs.gene_map, study.pairs())
    model, learning = timed(Model.of, genome)
    study, applying = timed(steps.decorrelated, study, model.noise, model.data.turn)
    return study.system, learning + applying


def compare(name: str, shape: Shape) -> None:
    data = simulate(**shape.simulated, noise=1, hidden_factors=5) if shape.simulated else yeast()  # type: ignore[arg-type]
    system, noise_seconds = decorrelated(data)
    sample = full_sample(system.covariates, 1)
    problem, found = Problem.of(system, sample), {peer: Found() for peer in shape.peers}
    rows: list[tuple[str, float, float]] = []
    for turn in range(ROUNDS):
        targets = spread(system, shape.ours, turn)
        rows.append(("twospls", *isolated(ours, system, sample, targets)))
        rows.append(("a replicate", *isolated(ours, system, bootstrap_sample(system.covariates, 1, turn), targets)))
        if machine.has("avx512f") and not shape.simulated:
            rows.append(("held to AVX2", held_to_avx2(system, sample, targets), np.nan))
        for peer, count in shape.peers.items():
            edges, seconds = peer(problem, spread(system, count, turn))
            rows.append((peer.__name__, seconds * len(system.targets) / count, np.nan))
            found[peer] |= edges

    table = pd.DataFrame(rows, columns=["method", "cpu_seconds", "peak_mb"]).groupby("method", sort=False)
    summary = table.agg(cpu_seconds=("cpu_seconds", "mean"), sd=("cpu_seconds", "std"), peak_mb=("peak_mb", "max"))
    summary["times_faster_than_glmnet"] = summary["cpu_seconds"]["glmnet"] / summary["cpu_seconds"]
    summary.loc["twospls", "noise_seconds"] = noise_seconds
    summary["with_the_noise"] = summary["cpu_seconds"]["glmnet"] / (summary["cpu_seconds"] + summary["noise_seconds"])
    for peer, theirs in found.items():
        genes = np.concatenate([spread(system, shape.peers[peer], turn) for turn in range(ROUNDS)])
        mine = pairs(estimate(system, sample, genes, "min"))
        agreement = len(genes), len(mine & theirs) / len(mine), len(theirs) / len(mine)
        summary.loc[peer.__name__, ["genes", "finds_of_our_edges", "its_edges_over_ours"]] = agreement
    show(f"{name}, the mean of {ROUNDS} rounds", summary.reset_index())


def main(names: list[str]) -> None:
    if not shutil.which("Rscript"):
        sys.exit("The benchmark needs R and glmnet: on Debian, install r-cran-glmnet.")
    if unknown := set(names).difference(SHAPES):
        sys.exit(f"There is no shape {', '.join(unknown)}. Choose from {', '.join(SHAPES)}.")
    warm_up()
    print(machine.describe())
    for name in names or SHAPES:
        compare(name, SHAPES[name])


if __name__ == "__main__":
    main(sys.argv[1:])
