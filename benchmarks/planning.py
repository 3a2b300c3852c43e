"""What Snakemake needs to plan a run, and what each cluster job pays to parse the workflow."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import run_workflow, scratch, show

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
        }
        rounds = [{case: measure() for case, measure in cases.items()} for _ in range(ROUNDS)]
    medians = {case: sorted(each[case] for each in rounds)[ROUNDS // 2] for case in cases}
    bare = medians["A Snakefile of one rule"]
    show("Dry runs", [{"case": case, "seconds": seconds, "ratio": seconds / bare} for case, seconds in medians.items()])


if __name__ == "__main__":
    main()
