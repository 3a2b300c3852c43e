"""What `stop_early` would have given and cost, by the shards of a full run: `python -m benchmarks.rounds FOLDER`.

The share of fits is counted. The CPU time is estimated, by timing a few replicates on each round's own targets.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.common import show, timed
from twospls.base.arrays import Floats
from twospls.base.chunks import chunk_names
from twospls.bootstrap.looks import looks
from twospls.bootstrap.replicates import run_replicate
from twospls.bootstrap.shards import Shard, fingerprint
from twospls.bootstrap.stopping import LEVEL, boundaries, risk
from twospls.bootstrap.tally import Support, merge
from twospls.estimator.sample import bootstrap_sample
from twospls.estimator.system import Edges
from twospls.methods import prepare
from twospls.network.consensus import stable
from twospls.plan.rounds import round_shards
from twospls.storage import npz
from twospls.storage.shard_files import shard_names
from twospls.study import Study

# What every job does before its work: it starts Python and loads the compiled solver.
START = """
import sys
from twospls import job
from twospls.bootstrap import reuse
from twospls.storage import npz
from twospls.bootstrap.replicates import run_replicate
from twospls.study import Study
system = npz.load(sys.argv[1], Study, mapped=True).system
run_replicate(system, 1, "min", 0, system.targets[:1])
"""


def replay(folder: Path, study: Study, edges: Edges, config: dict[str, Any], level: float) -> tuple[Support, Support]:
    """The full run, and the same with rounds."""
    replicates, stamp = config["bootstrap"]["replicates"], fingerprint(study, **estimator(config))

    def shards() -> Iterator[tuple[str, Shard]]:
        for name in shard_names(config["bootstrap"]):
            yield name, npz.load(folder / "bootstrap" / f"{name}.npz", Shard)

    stops = boundaries(looks(replicates), config["consensus"]["min_frequency"], level)
    return merge(study, edges, shards(), stamp, replicates), merge(
        study, edges, shards(), stamp, replicates, None, stops
    )


def estimator(config: dict[str, Any]) -> dict[str, Any]:
    return {"seed": config["seed"], "rule": config["rule"], "method": config.get("method", "2spls")}


def seconds(study: Study, sets: list[Any], repeats: int, seed: int, rule: str, method: str) -> tuple[float, Floats]:
    """What one replicate takes with no target, and with each set of them, all timed on the same resamples."""
    system = study.system

    def set_up(replicate: int) -> None:
        prepare(system, bootstrap_sample(system.covariates, seed, replicate), rule, method).select([])

    run_replicate(system, seed, rule, 0, system.targets[:1], method)  # loads the solver
    shared = np.mean([timed(set_up, replicate)[1] for replicate in range(repeats)])
    each = [
        [timed(run_replicate, system, seed, rule, replicate, own, method)[1] if len(own) else 0 for own in sets]
        for replicate in range(repeats)
    ]
    return float(shared), np.mean(each, axis=0)


def start_seconds(folder: Path) -> float:
    """On the clock, and without Snakemake's own share."""
    started = time.monotonic()
    subprocess.run([sys.executable, "-c", START, folder / "work" / "study.npz"], check=True)
    return time.monotonic() - started


def main(folder: Path, repeats: int, level: float) -> None:
    config = json.loads((folder / "provenance.json").read_bytes())["config"]
    bootstrap, min_frequency = config["bootstrap"], config["consensus"]["min_frequency"]
    replicates, study = bootstrap["replicates"], npz.load(folder / "work" / "study.npz", Study)
    if bootstrap.get("stop_early") or not looks(replicates):
        sys.exit(f"{folder} is not of a full run with more than one round's replicates.")
    stage2 = [f"stage2/{name}" for name in chunk_names(config["chunks"]["stage2"])]
    fit = stage2 if estimator(config)["method"] == "2spls" else ["baseline_fit"]
    edges = Edges.join(npz.load(folder / "work" / f"{name}.npz", Edges) for name in fit)

    full, early = replay(folder, study, edges, config, level)
    theirs, ours = (stable(pd.DataFrame({"frequency": each.frequency}), min_frequency) for each in (full, early))
    both = (theirs & ours).sum()
    print(f"Stable edges: {theirs.sum():,} in the full run, {ours.sum():,} with rounds, {both:,} in both")
    print(
        f"Shared: {both / max(theirs.sum(), 1):.1%} of the full run's, {both / max(ours.sum(), 1):.1%} of the rounds'"
    )
    print(
        f"At a level of {level:g}:",
        risk(boundaries(looks(replicates), min_frequency, level), replicates, min_frequency),
    )

    ends, targets = [*looks(replicates), replicates], study.system.targets
    sets, sizes = [np.unique(edges.target[early.behind >= end]) for end in ends], np.diff(ends, prepend=0)
    shared, times = seconds(study, [targets, *sets], repeats, **estimator(config))
    counts, whole = np.array(list(map(len, sets))), replicates * times[0]
    table = {"up_to": ends, "targets": counts, "left_after": [*counts[1:], 0], "seconds_each": times[1:]}
    show("Rounds", table | {"percent_of_full_cpu": 100 * sizes * times[1:] / whole})
    fits, cpu, start = sizes @ counts, sizes @ times[1:], start_seconds(folder)
    jobs, full_jobs = len([*round_shards(bootstrap, replicates), *looks(replicates)]), len([*shard_names(bootstrap)])
    print(f"\nA full replicate takes {times[0]:.3g} CPU s, of which {shared / times[0]:.1%} is paid for any target")
    print(f"Fits: {fits:,} of {replicates * len(targets):,}, or {fits / replicates / len(targets):.2%}")
    print(f"CPU time, estimated from {repeats} replicates: {cpu:,.0f} s of {whole:,.0f}, or {cpu / whole:.2%}")
    share = (cpu + jobs * start) / (whole + full_jobs * start)
    print(f"With {start:.1f} s to start each of {jobs:,} jobs against {full_jobs:,}: {share:.2%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="replicates to time")
    parser.add_argument("--level", type=float, default=LEVEL, help="to try other boundaries than the workflow's")
    with threadpool_limits(1):
        main(**vars(parser.parse_args()))
