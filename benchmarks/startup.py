"""What a small run costs, nearly all of it start-up, against a Snakefile with one empty script."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, job_costs, scratch, show, with_childrens_cpu

ROUNDS = 5
EMPTY = [sys.executable, "-m", "snakemake", "--cores", "1"]
TUTORIAL = [str(Path(sys.executable).with_name("twospls")), "run", "--cores", "1"]


def cpu_seconds(command: list[str], folder: Path) -> float:
    return with_childrens_cpu(subprocess.run, command, cwd=folder, capture_output=True, check=True)[1]


def empty(folder: Path) -> float:
    folder.mkdir()
    (folder / "Snakefile").write_text("rule one:\n    output: touch('done')\n    script: 'empty.py'\n")
    (folder / "empty.py").touch()
    return cpu_seconds(EMPTY, folder)


def tutorial(folder: Path) -> float:
    shutil.copytree(ROOT / "resources" / "example", folder)
    (folder / "none.yaml").write_text("{bootstrap: {replicates: 0}, datasets: {liver: {traits: null}}}")
    return cpu_seconds([*TUTORIAL, "results/liver/report.html", "--configfile", "config.yaml", "none.yaml"], folder)


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # every job would compile the sources again
    with scratch() as name:
        folder = Path(name)
        tutorial(folder / "warm")  # compiles the solver, if need be
        rounds = np.array([[empty(folder / f"e{at}"), tutorial(folder / f"t{at}")] for at in range(ROUNDS)])
        show("The tutorial's jobs", job_costs(folder / "t0" / "logs" / "liver"))
    (bare, ours), ratios = np.median(rounds, axis=0), rounds[:, 1] / rounds[:, 0]
    print(f"\nOne empty script: {bare:.2f} CPU s. The tutorial without its bootstrap: {ours:.1f} CPU s.")
    print(f"Ratio: {ours / bare:.1f}; in single rounds {ratios.min():.1f} to {ratios.max():.1f}.")


if __name__ == "__main__":
    main()
