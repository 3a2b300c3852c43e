"""Each job's request for memory against its peak: every rule at three sizes, and reading in every format.

Arguments choose among `usual`, `regulators`, `samples` and `formats`, which needs plink2.
The default is all. It exits with 1 if a request falls short.
"""

import dataclasses
import os
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import yaml

from benchmarks.common import ROOT, run_workflow, scratch, show, write_inputs
from twospls.simulate.system import Simulation, numbered, simulate


class Shape(NamedTuple):
    genes: int
    regulators: int
    markers: int
    samples: int
    targets: int  # of the fit, which takes them one at a time. Fine-mapping searches all genes


SIZES = {
    "usual": Shape(6_216, 722, 3_244, 112, 722),  # the paper's yeast
    "regulators": Shape(10_000, 7_220, 10_000, 112, 200),
    "samples": Shape(6_216, 722, 3_244, 1_120, 100),
}
SETTINGS = {
    "qc": {"genotype_pcs": 2},
    "chunks": {"stage1": 1, "stage2": 1, "finemap": 1},  # the most that one job can get
    "bootstrap": {"replicates": 1},
    "negative_control": {"permutations": 1},
}
CHROMOSOMES, SPACING = 16, 5_000
FORMAT_MARKERS, FORMAT_GENES = 100_000, 62_160
FAST_GZIP = {"method": "gzip", "compresslevel": 3}
BESIDE_MB = 350  # on SLURM, two processes of Snakemake share the job's memory


def study(shape: Shape) -> Simulation:
    """Each regulator lies on its marker. The other genes lie between markers, and so have no instrument."""
    data = simulate(shape.genes, shape.samples, instrumented=shape.regulators, noise=0.5)
    random, others = np.random.default_rng(1), numbered("x", shape.markers - shape.regulators)
    calls = pd.DataFrame(random.binomial(2, 0.5, (shape.samples, len(others))), data.genotypes.index, others)
    genotypes = data.genotypes.astype(int).join(calls)
    slots = random.permutation(shape.markers)
    between = random.integers(shape.markers, size=shape.genes - shape.regulators)
    own = np.concatenate([slots[: shape.regulators], between])
    start = (own // CHROMOSOMES + 1) * SPACING + SPACING // 2 * (np.arange(shape.genes) >= shape.regulators)
    genes = {"gene": data.expression.columns, "chrom": own % CHROMOSOMES + 1, "start": start, "end": start}
    markers = {"marker": genotypes.columns, "chrom": slots % CHROMOSOMES + 1}
    return dataclasses.replace(
        data,
        genotypes=genotypes,
        gene_positions=pd.DataFrame(genes),
        marker_positions=pd.DataFrame(markers | {"position": (slots // CHROMOSOMES + 1) * SPACING}),
    )


def run_size(folder: Path, shape: Shape) -> list[str]:
    """Like `run_formats`, it returns the files that it asked for, if not all."""
    data = study(shape)
    (folder / "targets.txt").write_text("\n".join(list(data.instruments)[-shape.targets :]))
    targets = "targets.txt" if shape.targets < shape.regulators else "instrumented"
    config = {"datasets": {"data": write_inputs(folder, data.tables())}, "targets": targets} | SETTINGS
    run_workflow(folder, config, "--cores", "1")
    return []


def run_formats(folder: Path) -> list[str]:
    """Each large file is a data set of its own, with small ones beside it."""
    samples = [f"per{number}" for number in range(SIZES["usual"].samples)]
    calls = np.random.default_rng(1).binomial(2, 0.1, (FORMAT_MARKERS, len(samples))).astype("int8")
    genotypes = pd.DataFrame(calls, pd.Index(numbered("m", FORMAT_MARKERS), name="marker"), samples)
    expression = normal(FORMAT_GENES, samples)
    small = {"expression": expression[:10].reset_index(), "genotypes": genotypes[:10].reset_index()}
    pair = pd.DataFrame({"gene": expression.index[:1], "marker": genotypes.index[:1]})
    beside = write_inputs(folder, small | {"instruments": pair})
    files = {"expression": expression_files(folder, expression), "genotypes": genotype_files(folder, genotypes)}
    datasets = {f"{key}-{name}": beside | {key: name} for key, names in files.items() for name in names}
    targets = [f"results/{name}/work/phenotypes.npz" for name in datasets]
    run_workflow(folder, {"datasets": datasets}, "--cores", "1", "--", *targets)
    return targets


def expression_files(folder: Path, values: pd.DataFrame) -> list[str]:
    counts = values.clip(1).sub(1).mul(3).astype("int32")  # mostly zeros, which pack well
    values.round(4).to_csv(folder / "values.tsv", sep="\t")
    values.to_parquet(folder / "values.parquet")
    counts.to_parquet(folder / "counts.parquet")
    counts.to_csv(folder / "counts.csv.gz", compression=FAST_GZIP)
    counts.T.to_csv(folder / "turned-counts.csv")
    described = counts.assign(Description="na")[["Description", *counts]].rename_axis("Name").to_csv(sep="\t")
    (folder / "counts.gct").write_text("#1.2\n{}\t{}\n".format(*counts.shape) + described)
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in [("gene", *values), *values[: len(values) // 5].itertuples(name=None)]:
        sheet.append(row)
    book.save(folder / "values.xlsx")
    return [path.name for pattern in ("values.*", "*counts.*") for path in sorted(folder.glob(pattern))]


def genotype_files(folder: Path, calls: pd.DataFrame) -> list[str]:
    calls.to_csv(folder / "calls.csv.gz", compression=FAST_GZIP)
    calls.to_parquet(folder / "calls.parquet")
    turned = calls.T.rename_axis(index="id", columns=None)
    turned.to_parquet(folder / "turned.parquet")
    write_rows(folder / "turned.csv", turned, np.array(["0.01", "0.98", "1.97"]))
    write_rows(folder / "rqtl.csv", turned, np.array(["AA", "AB", "BB"]), "," + ",".join("1" * len(calls)))
    control = {"crosstype": "f2", "geno": "turned.csv", "genotypes": {"0.01": 1, "0.98": 2, "1.97": 3}}
    (folder / "rqtl2.yaml").write_text(yaml.safe_dump(control))
    plink(folder, "--dummy", str(len(turned)), str(len(calls)), "0.01", "acgt", "--seed", "1", "--make-pgen")
    plink(folder, "--pfile", "calls", "--make-bed")
    for export in (["vcf", "bgz"], ["bcf"], ["bgen-1.2", "bits=8"], ["A"]):
        plink(folder, "--pfile", "calls", "--export", *export)
    suffixes = ("csv.gz", "parquet", "vcf.gz", "bcf", "bed", "pgen", "bgen", "raw")
    return [*(f"calls.{suffix}" for suffix in suffixes), "turned.csv", "turned.parquet", "rqtl.csv", "rqtl2.yaml"]


def write_rows(path: Path, calls: pd.DataFrame, codes: Any, *under_header: str) -> None:
    """A row for each sample. pandas is slow to write so many columns."""
    rows = (",".join([name, *codes[row].tolist()]) for name, row in zip(calls.index, calls.to_numpy(), strict=True))
    path.write_text("\n".join([",".join(["id", *calls]), *under_header, *rows, ""]))


def normal(genes: int, samples: list[str]) -> pd.DataFrame:
    values = np.random.default_rng(1).normal(size=(genes, len(samples)))
    return pd.DataFrame(values, pd.Index(numbered("g", genes), name="gene"), samples)


def plink(folder: Path, *arguments: str) -> None:
    subprocess.run(
        ["plink2", *arguments, "--threads", "1", "--out", "calls"], cwd=folder, check=True, capture_output=True
    )


def compare(folder: Path, targets: list[str]) -> pd.DataFrame:
    """Each finished job's request, as Snakemake works it out for the first attempt, and its peak."""
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--configfile", "config.yaml"]
    plan = subprocess.run(
        [*command, "--dry-run", "--forceall", "--", *targets], cwd=folder, check=True, capture_output=True, text=True
    )
    rows = []
    for rule, log, asked in re.findall(r"(?s)rule (\w+):\n.*?log: (\S+).*?mem_mb=(\d+)", plan.stdout + plan.stderr):
        (peak,) = re.findall(r"(\d+) MB at the peak", (folder / log).read_text())
        rows.append({"data": Path(log).parts[1], "rule": rule, "asked_mb": int(asked), "peak_mb": int(peak)})
    table = pd.DataFrame(rows)
    return table.assign(spare_mb=table["asked_mb"] - table["peak_mb"] - BESIDE_MB)


def main(*chosen: str) -> None:
    runs: dict[str, Callable[[Path], list[str]]] = {name: partial(run_size, shape=SIZES[name]) for name in SIZES}
    runs["formats"] = run_formats
    is_short = False
    with scratch() as cache:
        os.environ["TWOSPLS_CACHE_DIR"] = cache  # so that the first run pays for compiling
        for name in chosen or runs:
            with scratch() as folder:
                table = compare(Path(folder), runs[name](Path(folder)))
            show(name, table)
            is_short |= bool((table["spare_mb"] < 0).any())
    sys.exit(is_short)


if __name__ == "__main__":
    main(*sys.argv[1:])
