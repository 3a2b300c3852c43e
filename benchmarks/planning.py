"""What Snakemake needs to plan a run, and what each cluster job pays to parse the workflow."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml

from benchmarks.common import ROOT, run_workflow, scratch, show, with_childrens_cpu

ROUNDS = 3
SHARD = "results/demo/bootstrap/replicates-1-1.genes-1-of-1.npz"


def bare_snakemake(folder: Path) -> float:
    (folder / "bare.smk").write_text("rule all:\n    output: 'x'\n    shell: 'true'\n")
    started = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "snakemake", "-s", "bare.smk", "-n"], cwd=folder, capture_output=True, check=True
    )
    return time.monotonic() - started


def main() -> None:
    grid = yaml.safe_load((ROOT / "config" / "simulation.yaml").read_text())
    slurm = ["--profile", str(ROOT / "workflow" / "profiles" / "slurm")]
    many = {"bootstrap": {"shard_size": 1}}
    with scratch() as name:
        folder = Path(name)
        run_workflow(folder, many, "--cores", "2", "results/demo/work/study.npz")
        cases: dict[str, Callable[[], float]] = {
            "A Snakefile of one rule": lambda: bare_snakemake(folder),
            "The default config": lambda: run_workflow(folder, {}, "--dry-run"),
            "10,000 shards": lambda: run_workflow(folder, many, "--dry-run"),
            "One job of those, as a node plans it": lambda: run_workflow(
                folder, many, "--dry-run", SHARD, "--allowed-rules", "bootstrap"
            ),
            "The full simulation grid": lambda: run_workflow(folder, grid, "--dry-run"),
            "The same with the SLURM profile": lambda: run_workflow(folder, grid, "--dry-run", *slurm),
        }
        rounds = [{case: with_childrens_cpu(measure) for case, measure in cases.items()} for _ in range(ROUNDS)]
    medians = {case: np.median([each[case] for each in rounds], axis=0) for case in cases}
    _, bare = medians["A Snakefile of one rule"]
    rows = [{"case": case, "seconds": clock, "cpu": cpu, "ratio": cpu / bare} for case, (clock, cpu) in medians.items()]
    show("Dry runs", rows)


if __name__ == "__main__":
    main()
