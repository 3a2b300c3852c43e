"""Data, clocks and workflow runs for the benchmarks."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

import twospls
from benchmarks.data import FOLDER, PAPER_FILE
from twospls.base.arrays import Matrix
from twospls.base.memory import peak_megabytes
from twospls.config.simulation import setting_of
from twospls.estimator.system import Edges
from twospls.read import yeast as yeast_source
from twospls.read.frames import listing_of, read_frames
from twospls.simulate.setting import Setting
from twospls.simulate.system import Simulation, simulate
from twospls.storage.tables import write_table
from twospls.study import Study, assemble

ROOT = Path(__file__).parents[1]
Result = TypeVar("Result")


def yeast_file() -> Path:
    """The paper's data: the file that TWOSPLS_YEAST names, or else that of the tests. It is fetched if absent."""
    path = Path(os.environ.get("TWOSPLS_YEAST", FOLDER / PAPER_FILE)).resolve()
    if not path.exists():
        yeast_source.fetch(**yaml.safe_load((ROOT / "config" / "config.yaml").read_text())["yeast"], destination=path)
    return path


def yeast() -> Simulation:
    """The paper's data in the shape of a simulation, with no known edges."""
    tables = yeast_source.convert(yeast_file())
    return Simulation(
        tables["expression"].set_index("gene").T,
        tables["genotypes"].set_index("marker").T,
        tables["instruments"].groupby("gene")["marker"].agg(list).to_dict(),
        pd.DataFrame(columns=["regulator", "target", "effect"]),
    )


def setting(name: str) -> Setting:
    """One of config/simulation.yaml."""
    study = yaml.safe_load((ROOT / "config" / "simulation.yaml").read_text())["simulation"]
    return Setting(**setting_of(study, name))


def write_inputs(folder: Path, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    """Returns the entry for `datasets`."""
    for key, table in tables.items():
        write_table(folder / f"{key}.tsv", table)
    return {key: str(folder / f"{key}.tsv") for key in tables}


def study_of(data: Simulation, covariates: pd.DataFrame | None = None, targets: str = "all") -> Study:
    """Straight to the estimator's arrays, as a simulation needs no QC. `targets` is "all" or "instrumented"."""
    phenotypes, panel, _, calls, _ = read_frames(data.expression, data.genotypes, covariates)
    pairs, genotypes = listing_of(data.instruments).pairs, Matrix(panel.markers, panel.samples, calls)
    wanted = phenotypes.expression.rows.tolist() if targets == "all" else [gene for gene, _ in pairs]
    return assemble(phenotypes.expression, genotypes, phenotypes.covariates, pairs, wanted, {})


def fit(data: Simulation, finemap: bool = False, **options: Any) -> pd.DataFrame:
    return twospls.fit(data.expression, data.genotypes, data.instruments, finemap=finemap, **options).edges


def pairs(edges: Edges) -> set[tuple[int, int]]:
    return set(zip(edges.regulator.tolist(), edges.target.tolist(), strict=True))


def warm_up() -> None:
    """Load the compiled code, and keep BLAS to one thread from here on."""
    fit(simulate(5, 50), finemap=True)
    threadpool_limits(1)


def timed(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """The result and the CPU seconds."""
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def with_childrens_cpu(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """The result, and the CPU seconds of the processes that the call ran."""
    before, result, after = os.times(), function(*arguments, **options), os.times()
    return result, after.children_user + after.children_system - before.children_user - before.children_system


def isolated(function: Callable[..., Result], *arguments: Any) -> tuple[Result, int]:
    """The result of a call in a new process, and that process's peak memory in MB."""
    # A process inherits its parent's peak. The fork server's is next to nothing.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Result], *arguments: Any) -> tuple[Result, int]:
    return function(*arguments), peak_megabytes()


def scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="twospls-benchmark-")


def run_workflow(folder: Path, config: dict[str, Any], *arguments: str) -> float:
    """Run Snakemake in `folder`, and return the seconds on the clock."""
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--configfile", "config.yaml"]
    started = time.monotonic()
    done = subprocess.run([*command, "--scheduler", "twospls", *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.monotonic() - started


def job_costs(logs: Path) -> pd.DataFrame:
    """Each finished job's rule, CPU seconds and peak memory, from its log."""
    found = ((log, re.search(r"([\d.]+) CPU s.*; (\d+) MB", log.read_text())) for log in sorted(logs.rglob("*.log")))
    rows = [(log.relative_to(logs).parts[0].removesuffix(".log"), float(m[1]), int(m[2])) for log, m in found if m]
    return pd.DataFrame(rows, columns=["rule", "cpu_seconds", "peak_mb"])


def show(title: str, rows: Any) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='{:.3f}'.format)}", flush=True)
